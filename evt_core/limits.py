"""Every bound on what a caller may ask for. Past one, the answer is a refusal that names it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from evt_core.errors import InputError

FILE_BYTES = 50 * 2**20
UNPACKED_BYTES = 500 * 2**20
"""The size that a workbook, or another file that is compressed inside, may unpack to."""
ROWS = 1_000_000
COLUMNS = 2_000
CELLS = 30_000_000
MODELS = 60
LEVELS = 12
SERIES = 30
"""The series in a portfolio."""
HOLDINGS = 200
"""The holdings in a book."""
REPLAYS = 20
DESKS = 200
WORKBOOK_ROWS = 3_000_000
"""The rows in all the sheets of a workbook that is written."""
AR_LAGS = 10
ROLLING_WORK = 3_000_000_000
"""Window length summed over the refits of one model."""
ARCH_REFITS = 20_000
"""Refits of one filter that has no compiled kernel."""
FORECASTS = 12_000_000
"""Models times levels times days, in one run."""
BOOTSTRAP_WORK = 100_000_000
"""Resamples times sample size."""

FEWEST_EXTREMES = 10
"""A fit to fewer exceedances or block maxima than this is refused."""
FEW_EXTREMES = 30
"""A fit to fewer than this is warned of."""


@dataclass(frozen=True)
class Range:
    """A closed interval that a number from outside must lie in."""

    name: str
    low: float
    high: float
    whole: bool = False

    def check(self, value: Any) -> Any:
        """Convert `value`, which may be text, to an int or a float. Raises `InputError` unless it is in the range."""
        try:
            # A float32 is taken as it was typed: 0.99, not 0.9900000095.
            number = float(str(value) if isinstance(value, np.float32 | np.float16) else value)
        except (TypeError, ValueError, OverflowError):
            number = float("nan")
        if not self.low <= number <= self.high or (self.whole and not number.is_integer()):
            kind = "a whole number" if self.whole else "a number"
            raise InputError(
                f"{self.name} must be {kind} from {self.low:,.10g} to {self.high:,.10g}, not {str(value)[:40]!r}."
            )
        return int(number) if self.whole else number


LEVEL = Range("The level", 0.5, 0.99999)
WINDOW = Range("The window", 20, 50_000, whole=True)
REFIT = Range("The refit interval", 1, 50_000, whole=True)
BLOCK = Range("The block length", 1, 5_000, whole=True)
FRACTION = Range("The tail fraction", 0.00001, 0.99)
THRESHOLD = Range("The threshold", -1e15, 1e15)
COUNT = Range("The number of exceedances", 1, ROWS, whole=True)
RUN = Range("The run length", 0, 250, whole=True)
PERIODS = Range("The number of sub-periods", 1, 200, whole=True)
RESAMPLES = Range("The number of resamples", 99, 9_999, whole=True)
HORIZON = Range("The horizon", 1, 250, whole=True)
LAG = Range("An AR lag", 1, 60, whole=True)
ARCH_ORDER = Range("The order p", 1, 5, whole=True)
GARCH_ORDER = Range("The order q", 0, 5, whole=True)
DECAY = Range("lambda", 0.5, 0.99999)
DEGREES = Range("df", 2.05, 500)
THETA = Range("theta", 0.01, 1)
PRIOR = Range("prior, the shape that is expected,", -0.5, 0.9)
PRIOR_SD = Range("prior_sd", 0.001, 100)
PER_YEAR = Range("The number of rows in a year", 0.01, 1e8)
POSITION = Range("The position", 0.01, 1e15)
SCALE = Range("The factor", 1e-12, 1e12)
SHIFT = Range("The shift", -5, 5, whole=True)
AMOUNT = Range("An amount", -1e15, 1e15)
SIMULATED_DAYS = Range("The number of days", 3, ROWS, whole=True)
LOSS = Range("The loss", 0, 1e15)
YEARS = Range("A return period, in years,", 0.001, 100_000)


def is_several(values: object) -> bool:
    """Whether this is a collection of values. Text and a 0-d array are each one value."""
    return isinstance(values, Iterable) and not isinstance(values, str | bytes) and getattr(values, "ndim", 1) > 0


def several(values: Any) -> list[Any]:
    """Make a list of one value or of any collection of them. An array's values keep their own type."""
    if not is_several(values):
        return [values]
    if hasattr(values, "to_numpy"):
        return list(values.to_numpy())
    return list(values)


def check_levels(levels: Iterable[Any]) -> tuple[float, ...]:
    """Check each level and their number, and give them in their order without repeats."""
    checked = tuple(dict.fromkeys(LEVEL.check(level) for level in levels))
    Range("The number of levels", 1, LEVELS, whole=True).check(len(checked))
    return checked


def check_horizons(days: Any, most: int = LEVELS) -> list[int]:
    """Check one number of days or several, and give them in their order without repeats."""
    checked = list(dict.fromkeys(HORIZON.check(horizon) for horizon in several(days)))
    Range("The number of horizons", 1, most, whole=True).check(len(checked))
    return checked


def check_holdings(count: int) -> None:
    """Refuse a book with too many holdings."""
    if count > HOLDINGS:
        raise InputError(f"A book takes at most {HOLDINGS} holdings, and this has {count:,}.")


def affordable_resamples(resamples: int, size: int) -> int:
    """Check the number of resamples, and lower it for a sample so large that they would pass the bound on work."""
    return max(int(RESAMPLES.low), min(RESAMPLES.check(resamples), BOOTSTRAP_WORK // size))


def check_forecasts(count: int) -> None:
    """Refuse a run with too many forecasts. `count` is models times levels times days."""
    if count > FORECASTS:
        raise InputError(f"Models × levels × days come to {count:,}, and the limit is {FORECASTS:,}. Ask for fewer.")
