"""The form in which both Tolikas papers print their fits to block extremes."""

import pandas as pd

from evt_core.studies.paper_table import Figures, PaperTable, p_values, printed

NOTE = (
    "Fits by L-moments, with Anderson-Darling p-values; ✗ rejected at 5%. A shape ξ above 0 is a heavy tail: "
    "it is the paper's κ for the GL, and −κ for the GEV."
)


def printed_fits(text: str) -> pd.DataFrame:
    """Read a table of fits, and turn the GEV's κ into ξ.

    A line holds the GEV's κ and p-value, the GL's κ and p-value, and 1 where the GL is named the better fit.
    """
    frame = printed(text, "Sub-period", ("GEV ξ", "GEV p", "GL ξ", "GL p", "Better"))
    frame["GEV ξ"] = -frame["GEV ξ"]
    frame["Better"] = frame["Better"].map({0: "GEV", 1: "GL"})
    return frame


def fit_figures(values: pd.DataFrame) -> Figures:
    """Mark the fits that are rejected."""
    only_p_values = values.filter(["GEV p", "GL p"]).reindex(columns=values.columns)
    return Figures(values, p_values(only_p_values).marks)


def fit_table(number: str, title: str, published: pd.DataFrame | None, ours: pd.DataFrame | None = None) -> PaperTable:
    """Make a table of fits by sub-period, from the published ones, ours, or both."""
    note = NOTE
    if published is not None and published.isna().any(axis=None):
        note += " A dash among the published shapes is one that our copy of the paper has lost."
    return PaperTable(
        number,
        title,
        published=None if published is None else fit_figures(published),
        ours=None if ours is None else fit_figures(ours),
        note=note,
        decimals=3,
    )
