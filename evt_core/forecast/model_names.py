"""Models as a reader would say them."""

from evt_core.data.series import Series
from evt_core.forecast.holding_paths import REFIT
from evt_core.forecast.recommended import is_recommended
from evt_core.forecast.spec import TAILS, parse_model
from evt_core.text.names import RECOMMENDED
from evt_core.volatility.filters import FILTERS

_KNOWN_AS = {
    RECOMMENDED: "Recommended",
    "garch+gjr+ewma-pot": "Three filters, Pareto tail",
    "ewma-normal": "RiskMetrics",
    "pot": "Pareto tail, no filter",
    "t": "Student t, no filter",
    "normal": "Normal, no filter",
}
_AFTER_A_FILTER = {
    "normal": "normal",
    "hs": "historical",
    "pot": "Pareto tail",
    "gev": "GEV of blocks",
    "glo": "GLO of blocks",
}


def _code(text: str) -> str:
    """A model's text without its options, in lower case."""
    return text.partition(":")[0].strip().lower()


def model_name(text: str) -> str:
    """A model's readable name, without its options, which the code beside it shows.

    Text that is no model is its own name.
    """
    code = _code(text)
    if code in _KNOWN_AS:
        return _KNOWN_AS[code]
    filter_part, _, tail_part = code.removeprefix("none-").rpartition("-")
    filters = filter_part.replace("+", " ").split()
    tails = tail_part.replace("+", " ").split()
    if not (tails and set(filters) <= set(FILTERS) and set(tails) <= set(TAILS)):
        return text
    if not filters:
        return " + ".join(TAILS[tail].label for tail in tails)
    filter_names = " + ".join(FILTERS[kind].label for kind in filters)
    tail_names = " + ".join(_AFTER_A_FILTER.get(tail, TAILS[tail].label) for tail in tails)
    return f"{filter_names}, {tail_names}"


def named(text: str) -> str:
    """A model's name with its code beside it. Where they are the same word, only the options are beside it."""
    name = model_name(text)
    if name == text:
        return name
    if _code(text) != name.lower():
        return f"{name} ({text})"
    options = text.partition(":")[2]
    return f"{name} ({options})" if options else name


def explained(text: str, series: Series) -> str:
    """Say what the model is on this series, in a sentence or two."""
    model = parse_model(text, series)
    first = model.members[0]
    period = series.frequency.period
    often = f"every {period}" if first.schedule.refit == 1 else f"every {first.schedule.refit} {period}s"
    span = f"all earlier {period}s" if first.schedule.expanding else f"the last {model.window:,} {period}s"
    name = model_name(model.stands_for)
    if any(member.scenarios for member in model.members):
        each = f"filters each holding, refitted every {REFIT} {period}s, and replays {span} at today's volatilities"
        if all(member.scenarios for member in model.members):
            return f"{name}. It {each}."
        return f"The mean of two views. One filters the book's own profit and loss, refitted {often}. The other {each}."
    if is_recommended(text) and first.filter.reads_ranges:
        has_ranges = first.filter.ranged and series.ranges is not None
        source = f"each {period}'s high and low" if has_ranges else "closes alone"
        return (
            f"The mean of two volatility filters that work from {source}, refitted {often}. "
            f"Each has a Pareto tail, from {span}."
        )
    if is_recommended(text) and first.tail == "hs":
        return f"{name}, since on most {period}s this series does not move, refitted {often} to {span}."
    return f"{name}, refitted {often} to {span}."
