"""Rerunning a published study, and listing what of its paper can be reproduced."""

from evt_core.api.loading import Data, as_series
from evt_core.runtime.hooks import GARCH_KERNELS, announce_kernels, current_progress, recorded
from evt_core.runtime.progress import Progress, no_progress
from evt_core.studies import presets
from evt_core.studies.contents import contents
from evt_core.studies.study import StudyResult

__all__ = ["contents", "run_study"]


@recorded
def run_study(name: str, series: Data, *, authors_dates: bool = True, progress: Progress = no_progress) -> StudyResult:
    """Rerun a published study. Its tables are in `tables`, by title, and `verdict` says whether its finding holds.

    If the series is the authors' index and covers their dates, it is cut to those dates and their figures are set
    beside ours, unless `authors_dates` is false.
    """
    announce_kernels(GARCH_KERNELS)
    if progress is no_progress:
        progress = current_progress()
    return presets.run_study(name, as_series(series), authors_dates=authors_dates, progress=progress)
