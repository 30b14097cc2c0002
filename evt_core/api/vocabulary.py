"""The library's choices, conventions and words, for pages and reports to show and to offer.

Nothing here looks at a series' values: a page gets its figures from the exported functions and their results.
"""

from evt_core.backtest.capital import CHARGES, DESK_LIMITS, VAR_LEVEL
from evt_core.backtest.model_choice import FIRST_STAGES, describe_record
from evt_core.backtest.model_grid import grid_models
from evt_core.backtest.record import LOSSES
from evt_core.backtest.running_evidence import ALERTS
from evt_core.backtest.verdict import COUNT_DOUBT, FAILURE, SIZE_DOUBT, SYMBOLS, TIMING_DOUBT, YEAR
from evt_core.book.charges import WITHHELD
from evt_core.book.dependence import USUAL_QUANTILE
from evt_core.data.calendar import date_text, date_texts, dated_frequency, period_text
from evt_core.data.desks import OUTCOMES
from evt_core.data.examples import EXAMPLES
from evt_core.data.kinds import KINDS
from evt_core.data.simulate import PARENTS, SEEDS
from evt_core.forecast.horizon import SIMULATED_PATHS
from evt_core.forecast.model_names import explained, model_name, named
from evt_core.forecast.options import read_lags, write_lags
from evt_core.forecast.recommended import automatic_window, is_recommended
from evt_core.forecast.spec import (
    TAILS,
    accepted_options,
    filter_of,
    filter_text,
    parse_model,
    with_options,
    with_window,
)
from evt_core.forecast.tail_losses import remote_chance
from evt_core.numerics.inference import SIGNIFICANCE
from evt_core.studies.paper_table import EXPECTED
from evt_core.studies.presets import STUDIES
from evt_core.tails.clustering import ESTIMATES
from evt_core.tails.maxima import CALENDAR
from evt_core.tails.return_levels import INTERVAL_METHODS
from evt_core.tails.threshold import USUAL_RUN
from evt_core.validation.attribution import GREEN_KS, GREEN_SPEARMAN, RED_KS, RED_SPEARMAN
from evt_core.validation.sentences import said_of
from evt_core.volatility.filters import FILTERS

__all__ = [
    "ALERTS",
    "CALENDAR",
    "CHARGES",
    "COUNT_DOUBT",
    "DESK_LIMITS",
    "ESTIMATES",
    "EXAMPLES",
    "EXPECTED",
    "FAILURE",
    "FILTERS",
    "FIRST_STAGES",
    "GREEN_KS",
    "GREEN_SPEARMAN",
    "INTERVAL_METHODS",
    "KINDS",
    "LOSSES",
    "OUTCOMES",
    "PARENTS",
    "RED_KS",
    "RED_SPEARMAN",
    "SEEDS",
    "SIGNIFICANCE",
    "SIMULATED_PATHS",
    "SIZE_DOUBT",
    "STUDIES",
    "SYMBOLS",
    "TAILS",
    "TIMING_DOUBT",
    "USUAL_QUANTILE",
    "USUAL_RUN",
    "VAR_LEVEL",
    "WITHHELD",
    "YEAR",
    "accepted_options",
    "automatic_window",
    "date_text",
    "date_texts",
    "dated_frequency",
    "describe_record",
    "explained",
    "filter_of",
    "filter_text",
    "grid_models",
    "is_recommended",
    "model_name",
    "named",
    "parse_model",
    "period_text",
    "read_lags",
    "remote_chance",
    "said_of",
    "with_options",
    "with_window",
    "write_lags",
]
