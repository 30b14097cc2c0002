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

DEFAULT_BACKTEST = "garch+gjr+ewma-pot"
"""What `run_backtest` and the `backtest` command run when they are given no model."""
_MOST_MEMBERS = 8
_LONGEST_SPEC = 200


@dataclass(frozen=True)
class Tail:
    """`sample`, where the law is that of a sample, gives it for a single window."""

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
        """Its window never expands, and a t is fitted to the totals."""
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
    own = [FILTERS[kind].options for kind in filters] + [TAILS[tail].options for tail in tails]
    return tuple(dict.fromkeys([*SCHEDULE_OPTIONS, *(option for options in own for option in options)]))


def _names(name: str) -> tuple[list[str], list[str]]:
    first, _, last = name.rpartition("-")
    filters, tails = (list(dict.fromkeys(part.replace("+", " ").split())) for part in (first or "none", last))
    if not first and last in FILTERS:
        raise InputError(f"{last} is a filter and needs a tail, as in {last}-pot.")
    for kind in filters or [first]:
        check_choice("The filter", kind, FILTERS)
    for tail in tails or [last]:
        check_choice("The tail", tail, TAILS)
    if len(filters) * len(tails) > _MOST_MEMBERS:
        raise InputError(f"An average takes at most {_MOST_MEMBERS} members.")
    return filters, tails


def _options(name: str, text: str) -> dict[str, Any]:
    accepted, values = accepted_options(name), {}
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
    window, options = member.schedule.window, member.options
    taken, least, size = TAILS[member.tail].options, limits.FEWEST_EXTREMES, window - member.filter.skipped
    if member.filter.estimated and size < FEWEST_RETURNS:
        raise InputError(f"Its filter needs a window of at least {FEWEST_RETURNS + member.filter.skipped}.")
    if "block" in taken and window // options.block < least:
        raise InputError(
            f"A window of {window} holds {window // options.block} blocks of {options.block}, and a fit needs {least}. "
            "Lengthen the window or shorten the block."
        )
    if "fraction" in taken and options.threshold is None:
        if round(options.fraction * size) < least:
            raise InputError(
                f"A fraction of {options.fraction:.3g} leaves {round(options.fraction * size)} exceedances in a window "
                f"of {window}, and a fit needs {least}. Raise the fraction or lengthen the window."
            )
        if member.tail in ("hill", "dekkers") and options.fraction >= 0.5:
            raise InputError(f"{member.tail} needs a positive threshold, so a fraction under 0.5.")
    if member.filter.kind != "none" and options.theta != 1 and "theta" in taken:
        raise InputError("theta corrects for clustering, which the filter has removed already. Drop one of them.")


def _member(kind: str, tail: str, given: dict[str, Any]) -> Member:
    values = {key: value for key, value in given.items() if key in accepted_options(f"{kind}-{tail}")}
    options = TailOptions(**{field.name: values[field.name] for field in fields(TailOptions) if field.name in values})
    joint = tail == "t" and FILTERS[kind].estimated and not FILTERS[kind].reads_ranges
    orders = values.get("p", 1), values.get("q", 1)
    spec = Filter(
        kind,
        values.get("ar", (1,)),
        *orders,
        joint,
        options.df if joint else None,
        values.get("lambda", 0.94),
        values.get("range", True),
    )
    window = values.get("window", USUAL_WINDOW)
    refit = window if values.get("static") else values.get("refit", 1)
    grid = options.block if kind == "none" and "block" in TAILS[tail].options else 1
    member = Member(spec, Schedule(window, refit, values.get("expanding", False), grid), tail, options)
    _check_member(member)
    return member


def _spelled_out(options: str, series: Series | None) -> str:
    given = _options(recommended.RECOMMENDED, options)
    name, usual = recommended.stands_for(series, given.get("window"))
    return with_options(name, **{**usual, **given})


def parse_model(text: str, series: Series | None = None) -> Model:
    """What `recommended` stands for depends on the `series`."""
    if series is not None and recommended.is_named(text):
        recommended.check_history(series)
    try:
        if len(text) > _LONGEST_SPEC:
            raise InputError(f"A model takes at most {_LONGEST_SPEC} characters.")
        name, _, options = (part.strip() for part in text.lower().partition(":"))
        spelled = _spelled_out(options, series) if name == recommended.RECOMMENDED else text
        name, _, options = (part.strip() for part in spelled.lower().partition(":"))
        values = _options(name, options)
        _check_together(values)
        ways = BOOK_WAYS[values.get("book", "pnl")]
        if any(ways) and not (series is None or isinstance(series, Book)):
            raise InputError(f"book={values['book']} is for a book of holdings, and this is a single series.")
        own = [_member(kind, tail, values) for kind, tail in product(*_names(name))]
        members = (one.on_holdings if way and one.filter.kind != "none" else one for way in ways for one in own)
        return Model(text, spelled, tuple(members))
    except InputError as error:
        raise InputError(f"Model {text[:60]!r}: {error}") from None


def with_options(text: str, **defaults: object) -> str:
    """`text` with each default that the model takes and does not set itself. None is left out."""
    name, _, options = text.partition(":")
    pairs = [pair for pair in options.split(",") if pair.strip()]
    given = {pair.partition("=")[0].strip().lower() for pair in pairs}
    given |= {"fraction"} if "threshold" in given else set()
    given |= {"refit", "expanding"} if "static" in given else set()
    accepted = accepted_options(name.strip().lower())
    for key, value in defaults.items():
        if value is not None and key in accepted and key not in given:
            pairs.append(f"{key}={str(value).lower()}")
    return f"{name}:{','.join(pairs)}" if pairs else name


def with_window(text: str, window: int, refit: int = 1) -> str:
    """`text` with this window and refit interval, unless it has its own, and blocks that a short window can hold."""
    try:
        return with_options(
            text,
            window=None if window == USUAL_WINDOW else window,
            refit=None if refit == 1 else refit,
            block=5 if window < 400 else None,
        )
    except InputError:
        return text  # forecasting it gives the full message


def filter_of(text: object) -> Filter:
    """One filter, written as in a model: `FILTER[-t][:OPTIONS]`."""
    name, _, options = (text.strip().lower() if isinstance(text, str) else str(text)).partition(":")
    kind = name.removesuffix("-t")
    check_choice("The filter", kind, [one for one in FILTERS if one != "none"])
    own = [one for one in FILTERS[kind].options if one != "book"]
    for pair in filter(str.strip, options.split(",")):
        check_choice(f"An option of {kind}", pair.partition("=")[0].strip(), own)
    if kind != name and "p" not in own:
        raise InputError(f"{kind} sets its own innovations. Leave out the -t.")
    return replace(_member(kind, "hs", _options(f"{kind}-hs", options)).filter, student=kind != name)


def filter_text(spec: Filter) -> str:
    """The shortest text that `filter_of` reads as this filter."""

    def options(one: Filter) -> dict[str, object]:
        return {
            "ar": write_lags(one.lags),
            "p": one.p,
            "q": one.q,
            "lambda": one.decay,
            "range": str(one.ranged).lower(),
        }

    usual, own = options(Filter(spec.kind)), FILTERS[spec.kind].options
    pairs = [f"{key}={value}" for key, value in options(spec).items() if key in own and value != usual[key]]
    return f"{spec.kind}{'-t' * spec.student}:{','.join(pairs)}".removesuffix(":")
