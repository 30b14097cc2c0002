"""The five studies by name."""

from dataclasses import replace

from evt_core.data.series import Series
from evt_core.errors import check_choice
from evt_core.runtime.progress import Progress, no_progress
from evt_core.studies import furio, ghorbel, tolikas_2007, tolikas_2008, unal
from evt_core.studies.study import StudyResult

STUDIES = {
    "ghorbel-trabelsi": ghorbel.STUDY,
    "furio-climent": furio.STUDY,
    "unal": unal.STUDY,
    "tolikas-2007": tolikas_2007.STUDY,
    "tolikas-2008": tolikas_2008.STUDY,
}


def run_study(
    name: str, series: Series, *, authors_dates: bool = True, progress: Progress = no_progress
) -> StudyResult:
    """Run a study on a series. The authors' own index is cut to their dates, unless `authors_dates` is false."""
    check_choice("The study", name, STUDIES)
    study = STUDIES[name]
    if series.adverse:  # every study takes the lower tail for the one that hurts
        series = replace(series, kind="pnl", values=-series.values)
    dataset = study.dataset_of(series) if authors_dates else None
    if dataset:
        series = series.between(dataset.start, dataset.end)
        opening = (
            f"This series is the {dataset.name}. It is cut to the authors' dates, {dataset.start} to {dataset.end}."
        )
        notes = [opening, *study.differences]
    else:
        notes = ["This is the study's method on other data than the authors', so their figures are not beside ours."]
    period = series.frequency.period
    if period != "day":
        notes.append(f"The study is of daily data. This series is not, so each of its 'days' is here one {period}.")
    findings = study.run(series, dataset, progress)
    tables = {table.title: table.frame for table in findings.tables}
    tables |= {table.heading: table.frame for table in findings.paper_tables}
    return StudyResult(
        study=study,
        series=series,
        published=dataset is not None,
        tables=tables,
        findings=findings,
        notes=(*series.warnings, *notes, *findings.notes),
    )
