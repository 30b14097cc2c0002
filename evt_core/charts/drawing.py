"""Finding a result's chart in the catalogue, and drawing it."""

import inspect
from functools import cache

from evt_core.api.risk import Risks
from evt_core.charts import (  # noqa: F401 (importing a module of entries puts them in the catalogue)
    of_backtests,
    of_blocks,
    of_lessons,
    of_risk,
    of_series,
    of_studies,
    of_thresholds,
    of_validation,
)
from evt_core.charts.catalogue import ENTRIES, Drawing, Entry
from evt_core.errors import InputError, check_choice
from evt_core.runtime.hooks import recorded
from evt_core.studies.study import StudyResult


def entries_of(result: object) -> dict[str, Entry]:
    """Give a result's charts by kind, the usual one first."""
    if isinstance(result, StudyResult) and result.findings.figures:
        return of_studies.entries_of(result)
    if isinstance(result, Risks):
        raise InputError(f"Plot one level of these, as risks[{next(iter(result))}].")
    for result_type in type(result).__mro__:
        if result_type in ENTRIES:
            return ENTRIES[result_type]
    raise InputError(f"There is no plot of {type(result).__name__}. Give a series or a result of evt_core.")


@cache
def options_of(entry: Entry) -> dict[str, object]:
    """Give a chart's options, with their defaults. They are kept, since a drag draws one chart hundreds of times."""
    _result, *options = inspect.signature(entry).parameters.values()
    return {option.name: option.default for option in options}


@recorded
def draw(result: object, kind: str, **options: object) -> Drawing:
    """Draw one chart of a result. A kind or an option that it does not have is refused, with those that it has."""
    entries = entries_of(result)
    check_choice(f"The kind of plot of a {type(result).__name__}", kind, entries)
    taken = options_of(entries[kind])
    for name in options:
        if name not in taken:
            raise InputError(f"The plot {kind!r} has no option {name!r}. It takes {', '.join(taken) or 'none'}.")
    return entries[kind](result, **options)
