"""The charts of a published study. Each study lists its own, so they go by title and not by a fixed kind."""

from collections import Counter
from functools import cache

import numpy as np

from evt_core.charts.catalogue import ZOOM_AND_RESET, Drawing, Entry
from evt_core.charts.figures import exhibits
from evt_core.studies.study import StudyFigure, StudyResult
from evt_core.tails.lmoment_diagram import nearest_curve
from evt_core.text.wording import percent
from evt_core.types import Floats


def nearest_curves(ratios: Floats) -> str:
    """Count the sub-periods that lie nearest each law's curve, from their L-moment ratios."""
    nearest = Counter(nearest_curve(t3, t4) for t3, t4 in ratios if np.isfinite(t3 + t4))
    return (
        f"Of {nearest.total()} sub-periods, "
        f"the nearest curve is the GLO's in {nearest['GLO']} and the GEV's in {nearest['GEV']}."
    )


def _hint_and_gesture(result: StudyResult, shown: StudyFigure) -> tuple[str, str]:
    match shown.kind:
        case "violations":
            whose = f"{percent(shown.data[0].level)} VaR of “{exhibits.names_of(result, shown.data)[0]}”"
            return f"A dot is a loss above the {whose}: they should be rare and evenly spread.", ZOOM_AND_RESET
        case "diagram":
            return nearest_curves(exhibits.ratios_of(shown.data)[1:]), ""
        case "shapes":
            return "Each point is one sub-period's fit.", ""
        case "scatter":
            return "Each point is a model; further left is a smaller loss.", "Hover for its name."
    return "Straight where the GPD holds; rising for a heavy tail.", ""


@cache
def _entry(position: int) -> Entry:
    """Make the entry for whichever figure a study has at this position."""

    def entry(result: StudyResult) -> Drawing:
        shown = result.findings.figures[position]
        hint, gesture = _hint_and_gesture(result, shown)
        title = f"{shown.number}. {shown.title}" if shown.number else shown.title
        return Drawing(title=title, hint=hint, figure=exhibits.exhibit(result, shown), gesture=gesture)

    return entry


def entries_of(result: StudyResult) -> dict[str, Entry]:
    return {shown.title: _entry(position) for position, shown in enumerate(result.findings.figures)}
