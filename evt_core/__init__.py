"""Extreme-value Value-at-Risk.

These names are the public interface, and later releases keep them working. The modules below them may change.
"""

from evt_core.api import fit_blocks, fit_threshold, load_book, load_series, measure_risk, run_backtest, validate
from evt_core.common import InputError
from evt_core.data.doubts import DataWarning
from evt_core.data.examples import load_example
from evt_core.studies.presets import run_study
from evt_core.version import VERSION

__version__ = VERSION
__all__ = [
    "DataWarning",
    "InputError",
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
