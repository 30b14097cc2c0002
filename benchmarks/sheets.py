"""How often a rightly read sheet of VaR gets a doubt, and how often a fault in one is noticed."""

import io
from collections.abc import Callable, Iterator
from itertools import product

import pandas as pd
from scipy import stats

from benchmarks.measuring import folder_argument, load_folder, print_table, seconds
from evt_core.api.validation import read_validation
from evt_core.data.series import Series
from evt_core.forecast.engine import RESIDUAL_CACHE
from evt_core.reading.options import QuestionError
from tests.support import sheets

RUNS = 200
VAR = "VaR 99%"
FAULTS: dict[str, tuple[str, Callable[[pd.DataFrame], pd.DataFrame]]] = {
    "No fault": ("", lambda frame: frame),
    "In thousands": ("scale", lambda frame: frame.assign(**{VAR: frame[VAR] / 1000})),
    "For ten days": ("scale", lambda frame: frame.assign(**{VAR: frame[VAR] * 10**0.5})),
    "A day early": ("shift", lambda frame: frame.assign(**{VAR: frame[VAR].shift(-1)})),
    "A day late": ("shift", lambda frame: frame.assign(**{VAR: frame[VAR].shift(1)})),
    "Sign reversed": ("sign", lambda frame: frame.assign(**{"P&L": -frame["P&L"]})),
}


def noticed(frame: pd.DataFrame, option: str) -> bool:
    """Say whether a doubt or a question offers this option. With none, whether there is any."""
    try:
        doubts = read_validation(frame, (), "none", {}).sheet.doubts
    except QuestionError as question:
        return option in ("", question.option)
    return any(not option or option in doubt.keep for doubt in doubts)


def shares(frames: list[pd.DataFrame]) -> Iterator[str]:
    for option, spoil in FAULTS.values():
        yield f"{sum(noticed(spoil(frame), option) for frame in frames) / len(frames):.1%}".replace(".0%", "%")


def real(markets: dict[str, Series], size: int, model: Callable) -> list[pd.DataFrame]:
    """Make sheets from stretches of each market, held long."""
    frames = []
    for series in markets.values():
        whole = pd.DataFrame({"P&L": series.returns, VAR: model(series.returns)})[sheets.WARM_UP :]
        for start in range(0, len(whole) - size, size):
            frames.append(whole[start : start + size].set_axis(sheets.dates(size)))
    return frames


def by_hand(data: bytes) -> None:
    """Work out the counts and the attribution alone, in pandas and SciPy."""
    for _, desk in pd.read_csv(io.BytesIO(data), parse_dates=["Date"]).groupby("Desk"):
        for outcome, var in product(("Actual P&L", "Hypothetical P&L"), (VAR, "VaR 97.5%")):
            stats.binomtest(int((-desk[outcome] > desk[var]).sum()), len(desk), 0.01 if var == VAR else 0.025)
        pair = desk["Hypothetical P&L"][-250:], desk["Risk-theoretical P&L"][-250:]
        stats.spearmanr(*pair)
        stats.ks_2samp(*pair)


def speed(desks: int) -> list[object]:
    data = sheets.csv(pd.concat([sheets.desk(1000, seed).assign(Desk=f"Desk {seed}") for seed in range(desks)]))
    alone = seconds(lambda: read_validation(data, (), "none", {}).to_dict())
    peer = seconds(lambda: by_hand(data))
    cold = seconds(lambda: read_validation(data, (), "recommended", {}).to_dict(), before=RESIDUAL_CACHE.forget)
    return [desks, alone, alone / peer, cold]


def main() -> None:
    markets = load_folder(folder_argument(__doc__))
    rows = [
        (style, size, [sheets.styled(style, size, seed) for seed in range(RUNS)])
        for style in sheets.STYLES
        for size in (250, 1000)
    ]
    for name, model in (("EWMA", sheets.ewma), ("Historical", sheets.historical)):
        rows += [(f"{name}, on markets", size, real(markets, size, model)) for size in (250, 1000)]
    print_table(
        ["VaR", "Days", "Sheets", *FAULTS], ([name, size, len(frames), *shares(frames)] for name, size, frames in rows)
    )
    print_table(
        ["Desks of 1,000 days", "Seconds", "Times pandas and SciPy", "With the challenger"], map(speed, (1, 10, 100))
    )


if __name__ == "__main__":
    main()
