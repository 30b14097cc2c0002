"""Models as a reader would say them."""

from evt_core.data.series import Series
from evt_core.forecast.holding_paths import REFIT
from evt_core.forecast.recommended import RECOMMENDED, is_named
from evt_core.forecast.spec import TAILS, parse_model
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


def model_name(text: str) -> str:
    """Without its options, which the code beside it shows. Text that is no model is its own name."""
    code = text.partition(":")[0].strip().lower()
    first, _, last = code.removeprefix("none-").rpartition("-")
    filters, tails = (part.replace("+", " ").split() for part in (first, last))
    if code in _KNOWN_AS or not (tails and set(filters) <= set(FILTERS) and set(tails) <= set(TAILS)):
        return _KNOWN_AS.get(code, text)
    if not filters:
        return " + ".join(TAILS[tail].label for tail in tails)
    ending = " + ".join(_AFTER_A_FILTER.get(tail, TAILS[tail].label) for tail in tails)
    return f"{' + '.join(FILTERS[kind].label for kind in filters)}, {ending}"


def named(text: str) -> str:
    """The name with the code beside it, unless they are the same word."""
    name = model_name(text)
    if name == text or text.partition(":")[0].strip().lower() == name.lower():
        options = text.partition(":")[2]
        return f"{name} ({options})" if options and name != text else name
    return f"{name} ({text})"


def explained(text: str, series: Series) -> str:
    """What the model is on this series, in a sentence or two."""
    model = parse_model(text, series)
    first, period = model.members[0], series.frequency.period
    often = f"every {period}" if first.schedule.refit == 1 else f"every {first.schedule.refit} {period}s"
    span = f"all earlier {period}s" if first.schedule.expanding else f"the last {model.window:,} {period}s"
    what = model_name(model.stands_for)
    if scenarios := [member.scenarios for member in model.members if member.scenarios]:
        each = f"filters each holding, refitted every {REFIT} {period}s, and replays {span} at today's volatilities"
        if len(scenarios) == len(model.members):
            return f"{what}. It {each}."
        return f"The mean of two views. One filters the book's own profit and loss, refitted {often}. The other {each}."
    if is_named(text) and first.filter.reads_ranges:
        source = (
            f"each {period}'s high and low" if first.filter.ranged and series.ranges is not None else "closes alone"
        )
        tails = f"Each has a Pareto tail, from {span}."
        return f"The mean of two volatility filters that work from {source}, refitted {often}. {tails}"
    if is_named(text) and first.tail == "hs":
        what = f"{what}, since on most {period}s this series does not move"
    return f"{what}, refitted {often} to {span}."
