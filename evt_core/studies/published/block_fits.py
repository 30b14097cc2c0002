"""The form in which both Tolikas papers print their fits to block extremes."""

import pandas as pd

from evt_core.studies.paper_table import Figures, PaperTable, p_values, printed

NOTE = (
    "Fits by L-moments, with Anderson-Darling p-values; ✗ rejected at 5%. A shape ξ above 0 is a heavy tail: "
    "it is the paper's κ for the GL, and −κ for the GEV."
)


def printed_fits(text: str) -> pd.DataFrame:
    """A line holds the GEV's κ and p-value, the GL's κ and p-value, and 1 where the GL is named the better fit."""
    frame = printed(text, "Sub-period", ("GEV ξ", "GEV p", "GL ξ", "GL p", "Better"))
    return frame.assign(**{"GEV ξ": -frame["GEV ξ"], "Better": frame["Better"].map({0: "GEV", 1: "GL"})})


def fit_figures(values: pd.DataFrame) -> Figures:
    return Figures(values, p_values(values.filter(["GEV p", "GL p"]).reindex(columns=values.columns)).marks)


def fit_table(number: str, title: str, published: pd.DataFrame | None, ours: pd.DataFrame | None = None) -> PaperTable:
    theirs, here = (None if values is None else fit_figures(values) for values in (published, ours))
    lost = published is not None and published.isna().any(axis=None)
    note = NOTE + " A dash among the published shapes is one that our copy of the paper has lost." * bool(lost)
    return PaperTable(number, title, theirs, here, note, 3)
