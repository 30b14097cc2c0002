"""Extreme-value Value-at-Risk.

These names are the public interface, and later releases keep them working. The modules below them may change.
"""

from evt_core.api import (
    fit_blocks,
    fit_threshold,
    load_book,
    load_series,
    measure_risk,
    run_backtest,
    run_study,
    validate,
)
from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest
from evt_core.book.risk import Risk
from evt_core.common import InputError
from evt_core.data.book import Book
from evt_core.data.doubts import DataWarning
from evt_core.data.examples import load_example
from evt_core.data.series import Series
from evt_core.studies.study import StudyResult
from evt_core.tails.blocks import BlockFit
from evt_core.tails.threshold import ThresholdFit
from evt_core.validation.result import Validation
from evt_core.version import VERSION

__version__ = VERSION
__all__ = [
    "Backtest",
    "BlockFit",
    "Book",
    "DataWarning",
    "InputError",
    "Record",
    "Risk",
    "Series",
    "StudyResult",
    "ThresholdFit",
    "Validation",
    "fit_blocks",
    "fit_threshold",
    "load_book",
    "load_example",
    "load_series",
    "measure_risk",
    "run_backtest",
    "run_study",
    "validate",
]
