"""What the name `recommended` stands for. docs/models.md has the evidence."""

import numpy as np

from evt_core.data.book import Book
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.forecast.options import USUAL_WINDOW

RECOMMENDED = "recommended"
OPTIONS = ("window", "refit", "expanding", "range", "fraction", "prior", "prior_sd", "book")
FEWEST_RETURNS = 131
"""The least that leave a filter its window, and a month to try it on."""
_FRACTION, _WIDE_FRACTION = 0.075, 0.1


def is_named(model: str) -> bool:
    return model.partition(":")[0].strip().lower() == RECOMMENDED


def automatic_window(size: int) -> int:
    """The usual one, or about half of a shorter series."""
    return min(USUAL_WINDOW, max(size // 50 * 25, 110 if size >= FEWEST_RETURNS else 20))


def check_history(series: Series) -> None:
    if len(series.returns) < FEWEST_RETURNS:
        raise InputError(
            f"More history is needed. The recommended model takes at least {FEWEST_RETURNS} returns, and 500 to be "
            f"tested, and this series has {len(series.returns)}. RiskMetrics (ewma-normal) gives a rough "
            f"figure from less."
        )


def stands_for(series: Series | None, window: int | None) -> tuple[str, dict[str, object]]:
    """A model and the options that it has unless they are given. With no series, that of any long, traded one."""
    options: dict[str, object] = {}
    if series is not None and window is None and len(series.returns) <= USUAL_WINDOW:
        options["window"] = window = automatic_window(len(series.returns))
    window = window or USUAL_WINDOW
    if series is not None:
        if series.one_sided:
            return "pot", options  # claims and rainfall have no volatility, and their tails are not a market's
        if np.mean(series.returns[-window:] == 0) > 0.5:
            return "hs", options  # a filter would take each idle spell for calm
        options["range"] = None if series.ranges is not None else False
        options["book"] = "both" if isinstance(series, Book) else None
    return "range+memory-pot", {"prior": 0.1, "fraction": _FRACTION if window >= 400 else _WIDE_FRACTION, **options}
