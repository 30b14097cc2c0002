"""The types that a result is made of, for the annotations of pages and reports.

They are not exported, since nobody has to name one to use it.
"""

from evt_core.backtest.model_choice import Choice
from evt_core.backtest.running_evidence import RunningEvidence
from evt_core.book.contributions import Contribution
from evt_core.data.describe import Moments
from evt_core.data.doubts import Doubt, Options
from evt_core.data.simulate import Parent
from evt_core.forecast.orders import Forecaster
from evt_core.numerics.inference import Outcome
from evt_core.studies.claims import Conclusion
from evt_core.studies.contents import ContentsEntry
from evt_core.studies.paper_table import Figures, PaperTable
from evt_core.studies.study import Paper, Study, StudyFigure
from evt_core.tails.sample import Sample
from evt_core.validation.challenger import Challenge
from evt_core.validation.desks import DeskResult, Trial
from evt_core.volatility.filters import Filter

__all__ = [
    "Challenge",
    "Choice",
    "Conclusion",
    "ContentsEntry",
    "Contribution",
    "DeskResult",
    "Doubt",
    "Figures",
    "Filter",
    "Forecaster",
    "Moments",
    "Options",
    "Outcome",
    "Paper",
    "PaperTable",
    "Parent",
    "RunningEvidence",
    "Sample",
    "Study",
    "StudyFigure",
    "Trial",
]
