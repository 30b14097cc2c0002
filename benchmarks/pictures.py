"""Takes the pictures in docs/images from the running product. It needs Pillow."""

import io
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageOps

from tests.support import ROOT, client, random_prices

_FOLDER = ROOT / "docs" / "images"
_PAGES = {
    "overview": "",
    "book": "book",
    "threshold": "threshold?u=2",
    "blocks": "blocks?theme=dark",
    "backtest": "backtest",
    "validate": "validate",
    "learn": "learn?lesson=threshold",
}
_STEPS = 22
_STEP_MILLISECONDS = 90
_TURN_MILLISECONDS = 700
"""How long the film rests at each end of the drag."""


def _picture(page: Any, **options: Any) -> Image.Image:
    return Image.open(io.BytesIO(page.screenshot(**options))).convert("RGB")


def _settled(page: Any, address: str) -> Image.Image:
    page.goto(address)
    client.settle(page)
    page.wait_for_timeout(600)
    return _picture(page)


def _save(picture: Image.Image, name: str) -> None:
    picture.save(_FOLDER / f"{name}.png", optimize=True)


def _uploads() -> dict[str, tuple[str, str, str]]:
    """Give each picture's page, and its file's name and text. The prices have a split that was not adjusted for."""
    days, prices = random_prices(2500, 3, "2015-01-05", 80.0)
    prices[:1700] *= 2
    rows = ((f"{day.item():%d.%m.%Y}", f"{price:.2f}") for day, price in zip(days, prices, strict=True))
    rain = enumerate(np.random.default_rng(2).gumbel(48, 13, 75), 1950)
    return {
        "data": (
            "data",
            "Aktie.csv",
            "Datum;Schlusskurs\n" + "".join(f"{day};{price.replace('.', ',')}\n" for day, price in rows),
        ),
        "maxima": (
            "",
            "Rainfall.csv",
            "Year,Annual maximum (mm)\n" + "".join(f"{year},{depth:.1f}\n" for year, depth in rain),
        ),
    }


def _drag(page: Any, url: str) -> None:
    """Film a drag there and back, with one palette so that only what moves is stored."""
    _settled(page, url + "threshold?u=0.8")
    client.films_ready(page)
    box = page.locator(".drag-area").first.bounding_box()
    frames = []
    for step, share in enumerate(np.linspace(0.16, 0.6, _STEPS)):
        page.mouse.move(box["x"] + share * box["width"], box["y"] + 0.85 * box["height"])
        if step == 0:
            page.mouse.down()
        page.wait_for_timeout(80)
        frames.append(_picture(page))
    page.mouse.up()
    palette = frames[_STEPS // 2].quantize(255, Image.Quantize.FASTOCTREE)
    there_and_back = [*frames, *frames[-2:0:-1]]
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in there_and_back)
    times = [_STEP_MILLISECONDS] * len(there_and_back)
    times[0] = times[_STEPS - 1] = _TURN_MILLISECONDS
    first.save(_FOLDER / "drag.gif", save_all=True, append_images=rest, duration=times, loop=0, optimize=True)


def _phone(page: Any, url: str) -> None:
    page.set_viewport_size({"width": 390, "height": 700})
    screens = [_settled(page, url + route) for route in ("", "threshold?u=2", "backtest")][:2]
    page.locator("#scorecard-title").evaluate("(node) => scrollBy(0, node.getBoundingClientRect().top - 24)")
    sheet = Image.new("RGB", (3 * 410 - 20, 700), "#c6ced9")
    for index, screen in enumerate([*screens, _picture(page)]):
        sheet.paste(screen, (410 * index, 0))
    _save(sheet, "phone")


def _report(page: Any, url: str, folder: Path) -> None:
    _settled(page, url + "?series=example-book&limit=300k")
    with page.expect_download() as download:
        page.get_by_role("button", name="HTML report").click()
    download.value.save_as(folder / "report.html")
    page.set_viewport_size({"width": 860, "height": 1000})
    page.goto((folder / "report.html").as_uri())
    page.wait_for_timeout(1500)
    _save(ImageOps.expand(_picture(page.locator("section").first), 36, "#fff"), "report")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, client.server(Path(folder)) as url, client.browser() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(120_000)
        client.Client(url).result("volatility")
        for name, link in _PAGES.items():
            _save(_settled(page, url + link), name)
        _drag(page, url)
        for name, (route, file, text) in _uploads().items():
            reference = client.Client(url).upload(text.encode(), file)["reference"]
            _save(_settled(page, f"{url}{route}?series={reference}"), name)
        _report(page, url, Path(folder))
        _phone(page, url)


if __name__ == "__main__":
    main()
