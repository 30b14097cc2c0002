"""What the name `recommended` stands for. docs/models.md has the evidence."""

import numpy as np

from evt_core.data.book import Book
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.forecast.options import USUAL_WINDOW
from evt_core.text.names import RECOMMENDED

OPTIONS = ("window", "refit", "expanding", "range", "fraction", "prior", "prior_sd", "book")
FEWEST_RETURNS = 131
"""The least that leave a filter its window, and a month to try it on."""

_PRIOR_SHAPE = 0.1
"""The shape to expect of a market's filtered returns."""
_FRACTION = 0.075
_WIDE_FRACTION = 0.1
_SHORT_WINDOW = 400
"""A window under this takes the wide fraction."""
_MOST_IDLE_SHARE = 0.5
"""A series that is unchanged on more of its last window gets no filter, which would take each idle spell for calm."""

_WINDOW_STEP = 25
"""An automatic window is rounded down to a multiple of this."""
_LEAST_FILTER_WINDOW = 110
"""The shortest automatic window of a series that is long enough for a filter."""
_LEAST_WINDOW = 20
"""The shortest window of any model."""


def is_recommended(model: str) -> bool:
    """Whether a model's text is `recommended`, with or without options."""
    return model.partition(":")[0].strip().lower() == RECOMMENDED


def automatic_window(size: int) -> int:
    """The window for a series of `size` returns: the usual one, or about half of a shorter series."""
    half = size // 2 // _WINDOW_STEP * _WINDOW_STEP
    least = _LEAST_FILTER_WINDOW if size >= FEWEST_RETURNS else _LEAST_WINDOW
    return min(USUAL_WINDOW, max(half, least))


def check_history(series: Series) -> None:
    """Refuse a series that is too short for the recommended model."""
    if len(series.returns) < FEWEST_RETURNS:
        raise InputError(
            f"More history is needed. The recommended model takes at least {FEWEST_RETURNS} returns, and 500 to be "
            f"tested, and this series has {len(series.returns)}. RiskMetrics (ewma-normal) gives a rough "
            f"figure from less."
        )


def stands_for(series: Series | None, window: int | None) -> tuple[str, dict[str, object]]:
    """The model that is recommended for a series, and the options that it has unless they are given.

    With no series, it is the model of any long, traded one.
    """
    options: dict[str, object] = {}
    if series is not None and window is None and len(series.returns) <= USUAL_WINDOW:
        window = automatic_window(len(series.returns))
        options["window"] = window
    window = window or USUAL_WINDOW
    if series is not None:
        if series.one_sided:
            return "pot", options  # claims and rainfall have no volatility, and their tails are not a market's
        if np.mean(series.returns[-window:] == 0) > _MOST_IDLE_SHARE:
            return "hs", options
        options["range"] = None if series.ranges is not None else False
        options["book"] = "both" if isinstance(series, Book) else None
    fraction = _WIDE_FRACTION if window < _SHORT_WINDOW else _FRACTION
    return "range+memory-pot", {"prior": _PRIOR_SHAPE, "fraction": fraction, **options}
