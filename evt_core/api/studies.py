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
    """Rerun a published study on a series, and say whether its finding holds there.

    Parameters
    ----------
    name : {"ghorbel-trabelsi", "furio-climent", "unal", "tolikas-2007", "tolikas-2008"}
        The study. The manual's "The five studies" describes each.
    series : Series, or anything that `load_series` reads
        One series or a book. A table of several series is refused.
    authors_dates : bool, default True
        Whether a series that is the authors' index, and covers their dates, is cut to those dates and has their figures
        set beside ours.
    progress : callable, optional
        Is called with the finished share of the work, from 0 to 1. By default, the `progress` of the `Hooks` in use.

    Returns
    -------
    StudyResult
        Its tables are in `tables`, by title, and `verdict` says whether the finding holds.

    Raises
    ------
    InputError
        If the name is unknown, or the series is too short for the study.

    Examples
    --------
    >>> series = evt.load_example("sp500").between("2014-01-01", "2018-12-31")
    >>> study = evt.run_study("tolikas-2007", series)
    >>> study.published, study.verdict.answer
    (False, 'yes')
    """
    announce_kernels(GARCH_KERNELS)
    if progress is no_progress:
        progress = current_progress()
    return presets.run_study(name, as_series(series), authors_dates=authors_dates, progress=progress)
