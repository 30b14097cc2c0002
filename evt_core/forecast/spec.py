"""Models as text, `[FILTER-]TAIL[:key=value,...]`, and the table of tails.

Names joined with `+` make an average: `garch+gjr-pot` is the mean of `garch-pot` and `gjr-pot`.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from itertools import product
from typing import Any

from evt_core import limits
from evt_core.data.book import Book
from evt_core.data.series import Series
from evt_core.errors import InputError, check_choice
from evt_core.forecast import extreme_tails, parametric_tails, recommended
from evt_core.forecast.options import BOOK_WAYS, READERS, SCHEDULE_OPTIONS, USUAL_WINDOW, TailOptions, write_lags
from evt_core.forecast.windows import TailRisk, Windows
from evt_core.types import Floats
from evt_core.volatility.filters import FILTERS, Filter
from evt_core.volatility.rolling import Schedule
from evt_core.volatility.single_fit import FEWEST_RETURNS

_MOST_MEMBERS = 8
_LONGEST_SPEC = 200
_QUOTED_LENGTH = 60
"""A refusal quotes this many characters of the model."""
_INDEX_FRACTION_LIMIT = 0.5
"""Hill and Dekkers need a positive threshold, which half of the losses or more would not leave."""
_SHORT_WINDOW = 400
_SHORT_BLOCK = 5
"""The block length for a window under `_SHORT_WINDOW`, which holds too few of the usual blocks."""


@dataclass(frozen=True)
class Tail:
    """A line of the table of tails.

    `estimate` gives the risk of many windows at each level. Where the law is that of a sample, `sample` gives that
    sample for a single window.
    """

    label: str
    options: tuple[str, ...]
    estimate: Callable[[Windows, TailOptions, tuple[float, ...]], list[TailRisk]]
    sample: Callable[[Windows], Floats] | None = None


_THRESHOLD = ("fraction", "rule", "threshold", "extrapolate")
_BLOCKS = ("block", "estimator", "theta", "static")

TAILS = {
    "normal": Tail("Normal", (), parametric_tails.normal),
    "t": Tail("Student t", ("df",), parametric_tails.student),
    "mc": Tail("Monte Carlo", (), parametric_tails.monte_carlo, parametric_tails.drawn),
    "hs": Tail("Historical simulation", ("type",), extreme_tails.historical, extreme_tails.observed),
    "pot": Tail("Peaks over threshold", (*_THRESHOLD, "estimator", "prior", "prior_sd"), extreme_tails.over_threshold),
    "hill": Tail("Hill", _THRESHOLD, extreme_tails.tail_index("hill")),
    "dekkers": Tail("Dekkers", _THRESHOLD, extreme_tails.tail_index("dekkers")),
    "gev": Tail("Block maxima, GEV", _BLOCKS, extreme_tails.block_maxima("gev")),
    "glo": Tail("Block maxima, GLO", _BLOCKS, extreme_tails.block_maxima("glo")),
}


@dataclass(frozen=True)
class Member:
    """One filter with one tail. With `scenarios`, it filters each holding of a book, and not their total."""

    filter: Filter
    schedule: Schedule
    tail: str
    options: TailOptions
    scenarios: bool = False

    @property
    def on_holdings(self) -> "Member":
        """This member as it filters each holding of a book. Its window never expands, and a t is fitted to totals."""
        spec = replace(self.filter, student=False, df=None, ranged=False)
        return replace(self, filter=spec, schedule=Schedule(self.schedule.window), scenarios=True)


@dataclass(frozen=True)
class Model:
    """A model forecasts the mean of its members, and most have just one.

    `text` is as typed. `stands_for` is the same, except that it spells `recommended` out.
    """

    text: str
    stands_for: str
    members: tuple[Member, ...]

    @property
    def window(self) -> int:
        return self.members[0].schedule.window


def accepted_options(name: str) -> tuple[str, ...]:
    """The options that `[FILTER-]TAIL` takes."""
    if name == recommended.RECOMMENDED:
        return recommended.OPTIONS
    filters, tails = _names(name)
    options = list(SCHEDULE_OPTIONS)
    for kind in filters:
        options += FILTERS[kind].options
    for tail in tails:
        options += TAILS[tail].options
    return tuple(dict.fromkeys(options))


def _distinct_names(text: str) -> list[str]:
    """The names that are joined by `+`, each once. A URL may have turned the plus into a space."""
    return list(dict.fromkeys(text.replace("+", " ").split()))


def _names(name: str) -> tuple[list[str], list[str]]:
    """Read and check the filters and the tails that `[FILTER-]TAIL` names."""
    filter_part, _, tail_part = name.rpartition("-")
    filters = _distinct_names(filter_part or "none")
    tails = _distinct_names(tail_part)
    if not filter_part and tail_part in FILTERS:
        raise InputError(f"{tail_part} is a filter and needs a tail, as in {tail_part}-pot.")
    # A part with no name in it is checked whole, and so refused.
    for kind in filters or [filter_part]:
        check_choice("The filter", kind, FILTERS)
    for tail in tails or [tail_part]:
        check_choice("The tail", tail, TAILS)
    if len(filters) * len(tails) > _MOST_MEMBERS:
        raise InputError(f"An average takes at most {_MOST_MEMBERS} members.")
    return filters, tails


def _read_options(name: str, text: str) -> dict[str, Any]:
    """Read `key=value,...` as the options of the model `name`."""
    accepted = accepted_options(name)
    values = {}
    for pair in filter(str.strip, text.split(",")):
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"Write each option as key=value, not {pair!r}.")
        if key not in accepted:
            raise InputError(f"{name} has no option {key!r}. It takes {', '.join(accepted)}.")
        if key in values:
            raise InputError(f"{key} is given twice.")
        values[key] = READERS[key](value)
    return values


def _check_together(values: dict[str, Any]) -> None:
    """Refuse options that contradict each other, or that lack another."""
    if "threshold" in values and ("fraction" in values or values.get("rule", "value") != "value"):
        raise InputError("A threshold value leaves nothing for a fraction or rule to decide. Give only one.")
    if values.get("rule") == "value" and "threshold" not in values:
        raise InputError("rule=value needs the value, as threshold=2.")
    if "prior" in values and values.get("estimator") == "lmom":
        raise InputError("A prior is added to the likelihood, which L-moments do not use. Drop one of them.")
    if "threshold" in values and values.get("book", "pnl") != "pnl":
        raise InputError("A threshold value is of residuals, which a book's scenarios are not. Give a fraction.")
    if "prior_sd" in values and "prior" not in values:
        raise InputError("prior_sd needs the prior itself, as prior=0.1.")
    if values.get("static") and ("refit" in values or values.get("expanding")):
        raise InputError("The static form refits once a window, from the window before: drop refit and expanding.")


def _check_member(member: Member) -> None:
    """Refuse a member whose window is too short for its filter or tail, or whose options do not suit them."""
    window = member.schedule.window
    options = member.options
    accepted = TAILS[member.tail].options
    fewest = limits.FEWEST_EXTREMES
    residual_count = window - member.filter.skipped
    if member.filter.estimated and residual_count < FEWEST_RETURNS:
        raise InputError(f"Its filter needs a window of at least {FEWEST_RETURNS + member.filter.skipped}.")
    blocks = window // options.block
    if "block" in accepted and blocks < fewest:
        raise InputError(
            f"A window of {window} holds {blocks} blocks of {options.block}, and a fit needs {fewest}. "
            "Lengthen the window or shorten the block."
        )
    if "fraction" in accepted and options.threshold is None:
        exceedances = round(options.fraction * residual_count)
        if exceedances < fewest:
            raise InputError(
                f"A fraction of {options.fraction:.3g} leaves {exceedances} exceedances in a window "
                f"of {window}, and a fit needs {fewest}. Raise the fraction or lengthen the window."
            )
        if member.tail in ("hill", "dekkers") and options.fraction >= _INDEX_FRACTION_LIMIT:
            raise InputError(f"{member.tail} needs a positive threshold, so a fraction under {_INDEX_FRACTION_LIMIT}.")
    if member.filter.kind != "none" and options.theta != 1 and "theta" in accepted:
        raise InputError("theta corrects for clustering, which the filter has removed already. Drop one of them.")


def _member_filter(kind: str, tail: str, values: dict[str, Any]) -> Filter:
    """A member's filter. One of the GARCH family is fitted jointly with a `t` tail."""
    usual = Filter(kind)
    joint = tail == "t" and usual.estimated and not usual.reads_ranges
    return Filter(
        kind,
        lags=values.get("ar", usual.lags),
        p=values.get("p", usual.p),
        q=values.get("q", usual.q),
        student=joint,
        df=values.get("df") if joint else None,
        decay=values.get("lambda", usual.decay),
        ranged=values.get("range", usual.ranged),
    )


def _member(kind: str, tail: str, given: dict[str, Any]) -> Member:
    """Build and check one member, from those of the model's options that its filter and tail take."""
    accepted = accepted_options(f"{kind}-{tail}")
    values = {key: value for key, value in given.items() if key in accepted}
    options = TailOptions(**{field.name: values[field.name] for field in fields(TailOptions) if field.name in values})
    window = values.get("window", USUAL_WINDOW)
    schedule = Schedule(
        window=window,
        refit=window if values.get("static") else values.get("refit", 1),
        expanding=values.get("expanding", False),
        grid=options.block if kind == "none" and "block" in TAILS[tail].options else 1,
    )
    member = Member(_member_filter(kind, tail, values), schedule, tail, options)
    _check_member(member)
    return member


def _name_and_options(text: str) -> tuple[str, str]:
    """The parts of a model's text before and after its colon, in lower case."""
    name, _, options = text.lower().partition(":")
    return name.strip(), options.strip()


def _spelled_out(text: str, series: Series | None) -> str:
    """Put in the place of `recommended` the model that it stands for. Any other text is left as it is."""
    name, options = _name_and_options(text)
    if name != recommended.RECOMMENDED:
        return text
    given = _read_options(name, options)
    model, usual = recommended.stands_for(series, given.get("window"))
    return with_options(model, **{**usual, **given})


def _members(text: str, series: Series | None) -> tuple[Member, ...]:
    """The members of a model that is spelled out: each filter with each tail, in each way of filtering a book."""
    name, options = _name_and_options(text)
    values = _read_options(name, options)
    _check_together(values)
    ways = BOOK_WAYS[values.get("book", "pnl")]
    if any(ways) and not (series is None or isinstance(series, Book)):
        raise InputError(f"book={values['book']} is for a book of holdings, and this is a single series.")
    on_total = [_member(kind, tail, values) for kind, tail in product(*_names(name))]
    members = []
    for by_holding, member in product(ways, on_total):
        if by_holding and member.filter.kind != "none":
            members.append(member.on_holdings)
        else:
            members.append(member)
    return tuple(members)


def parse_model(text: str, series: Series | None = None) -> Model:
    """Read a model's text, or refuse it with the reason. What `recommended` stands for depends on the `series`."""
    if series is not None and recommended.is_recommended(text):
        recommended.check_history(series)
    try:
        if len(text) > _LONGEST_SPEC:
            raise InputError(f"A model takes at most {_LONGEST_SPEC} characters.")
        stands_for = _spelled_out(text, series)
        return Model(text, stands_for, _members(stands_for, series))
    except InputError as error:
        raise InputError(f"Model {text[:_QUOTED_LENGTH]!r}: {error}") from None


def with_options(text: str, **defaults: object) -> str:
    """Add to a model's text each default that the model takes and does not set itself. None is left out."""
    name, _, options = text.partition(":")
    pairs = [pair for pair in options.split(",") if pair.strip()]
    settled = {pair.partition("=")[0].strip().lower() for pair in pairs}
    # These two also settle the options that they cannot be combined with.
    if "threshold" in settled:
        settled.add("fraction")
    if "static" in settled:
        settled.update(("refit", "expanding"))
    accepted = accepted_options(name.strip().lower())
    for key, value in defaults.items():
        if value is not None and key in accepted and key not in settled:
            pairs.append(f"{key}={str(value).lower()}")
    return f"{name}:{','.join(pairs)}" if pairs else name


def with_window(text: str, window: int, refit: int = 1) -> str:
    """Give a model this window and refit interval, unless it has its own, and blocks that a short window can hold."""
    try:
        return with_options(
            text,
            window=None if window == USUAL_WINDOW else window,
            refit=None if refit == 1 else refit,
            block=_SHORT_BLOCK if window < _SHORT_WINDOW else None,
        )
    except InputError:
        return text  # forecasting it gives the full message


def filter_of(text: object) -> Filter:
    """Read one filter, written as in a model: `FILTER[-t][:OPTIONS]`."""
    written = text.strip().lower() if isinstance(text, str) else str(text)
    name, _, options = written.partition(":")
    student = name.endswith("-t")
    kind = name.removesuffix("-t")
    check_choice("The filter", kind, [choice for choice in FILTERS if choice != "none"])
    accepted = [option for option in FILTERS[kind].options if option != "book"]
    for pair in filter(str.strip, options.split(",")):
        check_choice(f"An option of {kind}", pair.partition("=")[0].strip(), accepted)
    if student and "p" not in accepted:
        raise InputError(f"{kind} sets its own innovations. Leave out the -t.")
    # It is read as a model whose tail asks nothing of the filter.
    member = _member(kind, "hs", _read_options(f"{kind}-hs", options))
    return replace(member.filter, student=student)


def _filter_options(spec: Filter) -> dict[str, object]:
    """A filter's settings, as the options of a model would give them."""
    return {
        "ar": write_lags(spec.lags),
        "p": spec.p,
        "q": spec.q,
        "lambda": spec.decay,
        "range": str(spec.ranged).lower(),
    }


def filter_text(spec: Filter) -> str:
    """The shortest text that `filter_of` reads as this filter."""
    usual = _filter_options(Filter(spec.kind))
    accepted = FILTERS[spec.kind].options
    pairs = [
        f"{key}={value}" for key, value in _filter_options(spec).items() if key in accepted and value != usual[key]
    ]
    name = f"{spec.kind}-t" if spec.student else spec.kind
    return f"{name}:{','.join(pairs)}" if pairs else name
