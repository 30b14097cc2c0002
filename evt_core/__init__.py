"""Extreme-value Value-at-Risk.

These names are the public interface, and later releases keep them working. The modules below them may change.
"""

from evt_core.api.backtesting import run_backtest, run_study, validate
from evt_core.api.description import Description, describe
from evt_core.api.loading import load_book, load_portfolio, load_series, simulate
from evt_core.api.risk import Dependence, Risks, measure_dependence, measure_risk
from evt_core.api.tails import fit_blocks, fit_threshold
from evt_core.api.thresholds import ThresholdScan, scan_thresholds
from evt_core.api.volatility import VolatilityFit, fit_volatility, rank_filters
from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest
from evt_core.book.risk import Risk
from evt_core.charts.plotting import plot, plot_kinds
from evt_core.data.book import Book
from evt_core.data.doubts import DataWarning
from evt_core.data.examples import load_example
from evt_core.data.series import Series
from evt_core.data.simulate import Simulation
from evt_core.errors import InputError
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
    "Dependence",
    "Description",
    "InputError",
    "Record",
    "Risk",
    "Risks",
    "Series",
    "Simulation",
    "StudyResult",
    "ThresholdFit",
    "ThresholdScan",
    "Validation",
    "VolatilityFit",
    "describe",
    "fit_blocks",
    "fit_threshold",
    "fit_volatility",
    "load_book",
    "load_example",
    "load_portfolio",
    "load_series",
    "measure_dependence",
    "measure_risk",
    "plot",
    "plot_kinds",
    "rank_filters",
    "run_backtest",
    "run_study",
    "scan_thresholds",
    "simulate",
    "validate",
]
