"""“Show the code” is run, and its numbers and figures are held against the page's."""

import ast
import re
from dataclasses import asdict, is_dataclass
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evt_core as evt
from callbacks.pages import validate
from callbacks.pages.code.section import script
from callbacks.pages.code.sources import EXAMPLE_FILE
from callbacks.pages.code.writing import literal
from callbacks.pages.replies import SECTIONS
from callbacks.pages.view import View
from callbacks.storage.catalogue import Catalogue
from callbacks.storage.references import Draft, Entry, make_reference, portfolio_reference
from callbacks.storage.store import MemoryStore, Upload
from evt_core.backtest.model_choice import describe_record
from evt_core.charts.figures.base import unpacked
from evt_core.forecast.model_names import named
from evt_core.reading.series.saved_analysis import save_analysis
from evt_core.runtime.hooks import GARCH_KERNELS
from evt_core.studies import lessons
from evt_core.studies.presets import run_study
from evt_core.tails.distributions import Distribution
from evt_core.validation.example import example_file
from layouts.content import Chart, Table, Tiles
from layouts.render import by_region
from layouts.settings import LESSONS, TABS, Settings
from layouts.shell import ROUTES
from tests.support import close, price_csv, random_prices


class Folder:
    """A user's folder of files, and the app that they were loaded into."""

    def __init__(self, path, monkeypatch):
        self.path, self.catalogue, self.monkeypatch = path, Catalogue(MemoryStore()), monkeypatch
        (path / EXAMPLE_FILE).write_bytes(example_file())
        monkeypatch.chdir(path)

    def load(self, name, data, **options):
        (self.path / name).write_bytes(data)
        return self.catalogue.add(Upload(name, data), options=options)

    def view(self, link, **more):
        route, _, query = link.partition("?")
        return View(Settings({**dict(parse_qsl(query)), **more, "page": route}), self.catalogue)

    def run(self, view):
        """What it printed, what it drew, and its variables."""
        printed, drawn = [], []
        self.monkeypatch.setattr(go.Figure, "show", lambda figure: drawn.append(figure))
        names = {"print": lambda *values, **_: printed.extend(values)}
        exec(script(view), names)
        return np.array([*numbers_in(printed)]), drawn, names


@pytest.fixture
def folder(tmp_path, monkeypatch):
    return Folder(tmp_path, monkeypatch)


def numbers_in(value):
    if isinstance(value, pd.DataFrame):
        yield from value.select_dtypes("number").to_numpy(float).ravel()
    elif isinstance(value, evt.ThresholdFit | evt.BlockFit):
        yield from numbers_in([value.location, value.scale, value.shape, value._printout().table])
    elif isinstance(value, evt.ThresholdScan | evt.Description | evt.Crises):
        yield from numbers_in(value._printout().table)
    elif isinstance(value, evt.Record | evt.Risk | evt.Backtest | evt.VolatilityFit | evt.Validation | evt.Dependence):
        yield from numbers_in(
            [value._printout().table, getattr(value, "persistence", ()), getattr(value, "half_life", ())]
        )
    elif is_dataclass(value) and not isinstance(value, evt.Series):
        yield from numbers_in(asdict(value))
    elif isinstance(value, list | tuple | dict | np.ndarray):
        for one in (
            value.values() if isinstance(value, dict) else np.ravel(value) if isinstance(value, np.ndarray) else value
        ):
            yield from numbers_in(one)
    elif isinstance(value, int | float | np.number):
        yield float(value)


def items_of(view, sections):
    """Less those of a closed tab."""
    tabs = TABS.get(view["page"][1:], {})
    closed = set(tabs) - {view[f"tab_{view['page'][1:]}"]} if tabs else set()
    regions = (pair for name in sections for pair in by_region(SECTIONS[name].compute(view)).items())
    return [item for name, items in regions if name not in closed for item in items]


def points(values):
    if isinstance(values, dict):
        return unpacked(values)
    array = np.asarray(values)
    return array.astype("datetime64[ms]").astype(float) if array.dtype.kind == "M" else array


def same_trace(page, own):
    def same(key):
        ours, theirs = points(page[key]), points(own[key])
        if ours.dtype.kind in "UO":
            return ours.tolist() == theirs.tolist()
        return ours.shape == theirs.shape and np.allclose(ours, theirs.astype(float), 1e-9, 0, equal_nan=True)

    return (page["type"], page["name"]) == (own.type, own.name) and all(same(key) for key in "xyz" if key in page)


def is_drawn(chart, drawn):
    traces = chart.figure["data"]
    return any(len(one.data) == len(traces) and all(map(same_trace, traces, one.data)) for one in drawn)


DERIVED = ["% of position", "Share of VaR (%)", "Its loss", "Values", "Threshold"]
"""Columns that a reader can work out from the others."""


def missing(view, sections, numbers, drawn):
    """The page's charts that were not drawn point for point, and its tables and tiles with a number not printed."""
    for item in items_of(view, sections):
        if isinstance(item, Chart) and not is_drawn(item, drawn):
            yield item.title
        elif isinstance(item, Table):
            wanted = np.array(
                [one for one in numbers_in(item.frame.drop(columns=DERIVED, errors="ignore")) if np.isfinite(one)]
            )
            if not np.isclose(wanted[:, None], numbers, 1e-9, 0).any(axis=1).all():
                yield item.title
        elif isinstance(item, Tiles):
            for tile in item.tiles:
                money = tile.detail if "in money" in tile.detail else tile.value
                if found := re.match(r"(−?)\$?([\d,]+\.?(\d*))(?![\d-])", money):
                    shown = float(found[1].replace("−", "-") + found[2].replace(",", ""))
                    if not (np.abs(numbers - shown) <= 0.5000001 * 10.0 ** -len(found[3])).any():
                        yield tile.label


SHORT = "start=2011-01-01&resamples=99"
VIEWS = {
    "/": "overview",
    "/?series=wti&tail=upper&level=0.975&position=2.5m&model=gjr-t&window=500&limit=90k": "overview",
    "/?series=sim-garch&seed=4&start=2014-01-01&window=1000&model=gev": "overview",
    "/book?replay_start=2008-09-30&replay_end=2008-10-31": "book book-crises",
    "/book?tab_book=backtest&model=hs": "book book-backtest",
    "/book?tab_book=pairs&model=hs&second=WTI crude oil&source=residuals&filter=gjr": "book book-pairs",
    "/data?tab_data=statistics&spans=3&block=10&tail=upper": "data data-statistics",
    f"/threshold?{SHORT}&u=1.2": "threshold threshold-stability",
    f"/threshold?{SHORT}&series=sim-t&tab_threshold=rules": "threshold threshold-rules",
    f"/threshold?{SHORT}&count=120&estimator=lmom&tab_threshold=fit": "threshold threshold-checks",
    (
        f"/threshold?{SHORT}&source=residuals&filter=gjr&ar=1+2&innovations=t&tab_threshold=uncertainty"
    ): "threshold threshold-uncertainty",
    f"/threshold?{SHORT}&tail=upper&level=0.995&tab_threshold=tails": "threshold threshold-tails",
    f"/threshold?{SHORT}&run=3&tab_threshold=clusters": "threshold threshold-clusters",
    f"/threshold?{SHORT}&series=example-book&stress_loss=200000&tab_threshold=stress": "threshold threshold-stress",
    "/blocks?theta=runs": "blocks",
    (
        "/blocks?calendar=month&family=glo&period=3&periods=4&axis=squared&tab_blocks=levels&resamples=99"
    ): "blocks blocks-levels",
    (
        "/blocks?source=residuals&filter=ewma&decay=0.97&block_estimator=ml&periods=3&tab_blocks=periods&resamples=99"
    ): "blocks blocks-periods",
    "/volatility?series=sim-garch&filter=egarch&ar=0": "volatility",
    f"/volatility?{SHORT}&filter=range&tab_volatility=horizon&horizon=5&tail=upper": "volatility volatility-horizon",
    "/volatility?start=2017-01-01&p=2&tab_volatility=aic": "volatility volatility-aic",
    f"/backtest?{SHORT}&focus=hs&models=hs;ewma-t;nonsense;pot&refit=5": "backtest backtest-detail",
    f"/backtest?{SHORT}&models=hs;pot&sample=in&tab_backtest=clusters": "backtest backtest-clusters",
    f"/backtest?{SHORT}&models=hs;garch-pot&test_start=2016-01-01&tab_backtest=evidence": "backtest backtest-evidence",
    f"/backtest?{SHORT}&models=hs;pot;ewma-hs&loss=pinball&level=0.96&tab_backtest=choice": "backtest backtest-choice",
    "/backtest?start=2016-01-01&models=hs&map_model=pot&map_metric=p&tab_backtest=map": "backtest backtest-map",
    "/backtest?models=hs;normal&levels=0.99&across=wti;sim-t&tab_backtest=series": "backtest backtest-series",
    "/book?tab_book=holdings&series=nasdaq&model=hs": "book",
    "/data?series=wti": "data",
    "/data?series=nasdaq&tab_data=several": "data",
    "/validate": "validate validate-desk",
    "/validate?challenger=hs&tab_validate=challenger": "validate validate-desk",
    "/validate?challenger=hs&tab_validate=reading": "validate",
    "/validate?desk=Credit&tab_validate=attribution": "validate validate-desk validate-attribution",
    "/validate?challenger=none&tab_validate=year": "validate validate-desk validate-year",
    "/validate?challenger=hs&desk_level=0.975&tab_validate=evidence": "validate validate-desk validate-evidence",
}

LEFT_OUT = re.compile(
    "Yesterday's VaR|Mean wait, if normal|Clusters|With and without|Maximum likelihood against|VaR for one|"
    "Violations, one by one|Violations of|VaR at the worst|The same models|The last 250|Alerts"
)
"""To keep the code to a few lines: comparisons that take a second fit, and rows picked from what it has."""


@pytest.mark.parametrize("link", VIEWS)
def test_the_code_gives_the_pages_numbers_and_figures(folder, link):
    view = folder.view(link)
    numbers, drawn, _ = folder.run(view)
    assert [title for title in missing(view, VIEWS[link].split(), numbers, drawn) if not LEFT_OUT.match(title)] == []


def test_the_comparison_can_fail(folder):
    numbers, drawn, _ = folder.run(folder.view("/threshold?u=2&start=2011-01-01"))
    found = [*missing(folder.view("/threshold?u=2.1&start=2011-01-01"), ["threshold"], numbers, drawn)]
    assert {"Mean residual life", "Tail plot", "QQ plot", "Shape ξ", "Scale σ"} <= set(found)


@pytest.mark.parametrize("settings", ["u=1.5", "source=residuals&filter=gjr&fraction=0.004&estimator=lmom"])
def test_the_rolling_model_is_the_pages(folder, settings):
    view = folder.view(f"/threshold?start=2005-01-01&{settings}")
    record = folder.run(view)[2]["tested"].records[0]
    assert f"{named(record.model)} {describe_record(record)}" in items_of(view, ["threshold-rolling"])[0].hint


def test_every_tab_is_among_the_views():
    views = [(link.partition("?")[0][1:], Settings(dict(parse_qsl(link.partition("?")[2])))) for link in VIEWS]
    opened = {(page, settings[f"tab_{page}"]) for page, settings in views if page in TABS}
    assert opened == {(page, tab) for page, tabs in TABS.items() for tab in tabs}
    assert {link.partition("?")[0] for link in VIEWS} | {"/learn"} == set(ROUTES)


def _wide(names):
    columns = {name: random_prices(700, seed)[1] for seed, name in enumerate(names)}
    return pd.DataFrame(columns, pd.Index(random_prices(700)[0], name="Date"))


def _references(folder):
    wide, long = _wide(["AAA", "BBB", "CCC"]), _wide(["XX", "YY"]).rename_axis(columns="Ticker").stack().rename("Close")
    in_wide, in_long = folder.load("wide.csv", wide.to_csv().encode()), folder.load("long.csv", long.to_csv().encode())
    alone = folder.load("it's mine #1 {x}.csv", price_csv(3000, 5))
    held = (Entry("AAA", 2e6, in_wide), Entry("CCC", -5e5, in_wide), Entry("Unpriced", 1e5), Entry("BBB", 0, in_wide))
    mixed = (held[0], Entry("YY", 1e6, in_long), Entry('"); raise SystemExit #\n', 3e5, alone, True))
    impossible = price_csv(900).replace(b"2010-01-06,", b"2010-01-06,-")
    return {
        "upload": {"series": alone, "start": "2012-01-01"},
        "options": {"series": make_reference(in_wide, {"column": "BBB", "kind": "differences", "name": "Mine"})},
        "cut first": {"series": folder.load("bad.csv", impossible, kind="prices"), "start": "2010-02-01"},
        "portfolio": {"series": portfolio_reference(["sp500", alone], "70%, 30%")},
        "average": {"series": portfolio_reference(["sp500", "nasdaq"], "price")},
        "book": {"series": Draft("Mine", held).reference, "end": "2021-01-01"},
        "mixed book": {"series": Draft("Mine", mixed).reference},
        "saved book": {
            "series": folder.load("saved.json", save_analysis(folder.catalogue.reading("example-book").series, {}))
        },
    }


def test_every_kind_of_series_is_loaded_as_the_page_has_it(folder):
    for name, settings in _references(folder).items():
        view = folder.view("/data", **settings)
        series = folder.run(view)[2]["series"]
        assert (type(series), series.key) == (type(view.series), view.series.key), name


@pytest.mark.parametrize("kind, link", [("losses", "/?u=25"), ("maxima", "/?family=glo"), ("maxima", "/blocks")])
def test_sizes_and_maxima(folder, kind, link):
    sizes = np.random.default_rng(1).gumbel(20, 5, 3000 if kind == "losses" else 80).round(3)
    view = folder.view(
        link, series=folder.load("rain.csv", pd.DataFrame({"mm": sizes}).to_csv(index=False).encode(), kind=kind)
    )
    numbers, drawn, _ = folder.run(view)
    assert [*missing(view, [view["page"][1:] or "overview"], np.append(numbers, sizes.max()), drawn)] == []


@pytest.mark.parametrize("periods, fitted", [(2, True), (3, False)])
def test_sub_periods_too_short_to_fit_are_left_out_as_on_the_page(folder, periods, fitted):
    short = folder.load("short.csv", price_csv(400, 3))  # 19 blocks: 10 and 9, or 7, 6 and 6
    view = folder.view(f"/blocks?tab_blocks=periods&periods={periods}&resamples=99", series=short)
    numbers, drawn, _ = folder.run(view)
    assert [*missing(view, ["blocks", "blocks-periods"], numbers, drawn)] == []
    assert any(isinstance(item, Table) for item in items_of(view, ["blocks-periods"])) == fitted


def test_a_sheet_is_read_with_the_pages_options_and_level(folder):
    sheet = pd.DataFrame(
        {"Date": random_prices(400)[0], "PnL": np.random.default_rng(2).normal(0, 100, 400), "VaR": 0.2}
    )
    view = folder.view(
        "/validate?level=0.975&own_start=2019-03-01&challenger=none",
        own=folder.load("own.csv", sheet.to_csv(index=False).encode(), scale="VaR=1000"),
    )
    assert folder.run(view)[2]["checked"].summary().equals(validate.validation(view).summary())


@pytest.mark.parametrize("name", ["unal", "tolikas-2008"])
def test_a_study(folder, name):
    view = folder.view(f"/learn?lesson={name}&start=2010-01-01")
    _, drawn, names = folder.run(view)
    assert drawn and names["study"].verdict.sentence == run_study(name, view.series).verdict.sentence
    assert len(drawn) == len(names["study"].findings.figures)


def _lesson_numbers(view):
    name, parent, xi = view["lesson"], view["parent"], view["xi"]
    if name == "normal":
        waits = lessons.worst_days(view.series.losses("upper"), 4, view.series.periods_per_year)[1]
        return [*10 ** waits[0], *10 ** waits[1]]
    if name == "maxima":
        return [lessons.maxima_of(parent, 7).law.shape]
    if name == "shape":
        law = Distribution("gpd", 0.0, 1.0, xi)
        return [law.quantile(0.999), law.mean_quantile(0.999) / law.quantile(0.999)]
    if name == "excess":
        return [lessons.mean_excess(parent, 500, 0.3, 5).slope]
    if name == "estimators":
        return [*lessons.small_samples(xi, 30).errors.values()]
    if name == "clustering":
        return [value for one in lessons.clustered_series(0.15, 0.99, 5)[0] for value in (one.violations, one.next_var)]
    found = lessons.power(500, np.array([0.015]))
    return [1 - found.not_green[0], 1 - found.kupiec[0]]


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in LESSONS if name != "threshold"])
def test_a_lessons_experiment(folder, name):
    settings = "tail=upper&worst=4&parent=pareto&maxima_of=7&xi=-0.1&days=500&above=30&seed=5&top=20&size=30&alpha=0.15"
    view = folder.view(f"/learn?lesson={name}&{settings}&tested=500&rate=1.5")
    numbers = folder.run(view)[0]
    assert all(np.isclose(numbers, one, 1e-6, 0).any() for one in _lesson_numbers(view))


@pytest.mark.slow
def test_the_trade_offs_experiment(folder):
    """The page's samples come from a table of quantiles, which is good to five digits."""
    names = folder.run(folder.view("/learn?lesson=threshold&parent=pareto&days=500&top=20"))[2]
    result = lessons.threshold_trade_off("pareto", 500, 0.2)
    assert names["errors"] + result.truth == close(result.estimates[result.fractions == 0.2][0], 1e-5)


@given(st.text() | st.floats(allow_nan=False, allow_infinity=False) | st.dictionaries(st.text(), st.lists(st.text())))
def test_whatever_a_user_typed_stays_a_literal(value):
    assert ast.literal_eval(literal(value)) == value


def test_the_example_sheet_is_named_as_it_is_downloaded(site):
    assert site.section("export", page="/validate", export="example")["download"]["name"] == EXAMPLE_FILE


def test_the_fold_says_why_a_series_has_no_code(site):
    reply = site.section("code", page="/threshold", start="2030-01-01")
    assert reply["state"] == "error" and "Fewer than 3 values" in reply["message"]
    assert "evt.fit_threshold(series, 2.5)" in site.text("code", page="/threshold", u="2.5")


def test_a_first_start_shows_the_code_of_what_is_ready(site, monkeypatch):
    monkeypatch.setattr("evt_core.prepare._pending", [GARCH_KERNELS])
    reply = site.section("code", page="/", model="hs")
    assert reply["state"] == "waiting"
    assert "evt.measure_risk(" in str(reply["regions"])
