"""Which P&L and which ES go with each VaR, and at what level. The words that their headings share decide."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from evt_core import limits
from evt_core.data.desks import ACTUAL, HYPOTHETICAL, OUTCOMES, TESTED
from evt_core.data.doubts import Alternative, Doubt
from evt_core.errors import InputError
from evt_core.reading.cells.headings import plain
from evt_core.reading.options import QuestionError
from evt_core.reading.var_sheets.column_roles import Column
from evt_core.reading.var_sheets.dated_columns import DatedColumn
from evt_core.reading.var_sheets.labels import ES, TOTAL, VAR, Label
from evt_core.reading.var_sheets.options import IGNORE, entry
from evt_core.text.wording import counted, listed, percent
from evt_core.types import Floats

USUAL_LEVEL = 0.99
_TWIN_TOLERANCE = 1e-3
"""Two columns hold the same figure if their ratio varies by no more than this share of itself."""
FRTB_ES_LEVEL = 0.975
_LEAST_ES = 1.1
"""ES over VaR at one level is 1.15 for a normal law at 99%. ES at 97.5% over VaR at 99% is from 1 to 1.07."""
_CLEARLY_BELOW = 0.9
"""An ES that is no more than this share of a VaR is clearly below it."""
_FRAGMENT = 10
"""A desk with this many times fewer days than another may be a slip in the other's name."""
_SHOWN_RIVALS = 3
_SHOWN_PAIRS = 4
_SHOWN_DESKS = 6

Owner = tuple[tuple[str, ...], frozenset[str]]
"""What tells whose a column is: the labels of its rows, and the words of its heading."""


@dataclass(frozen=True, eq=False)
class Part:
    """A dated column that has a role, and so can be part of a desk.

    `words` are those of its heading that could name a desk.
    """

    dated: DatedColumn
    column: Column
    words: tuple[str, ...]

    @property
    def label(self) -> Label:
        return self.column.label

    @property
    def name(self) -> str:
        return self.column.name

    @cached_property
    def keys(self) -> frozenset[str]:
        """Its words in the form in which they are compared."""
        return frozenset(map(plain, self.words))

    @property
    def owner(self) -> Owner:
        return self.dated.group, self.keys

    @property
    def desk_name(self) -> str:
        """The name of a desk that is called after it."""
        return " ".join([*self.dated.group, *self.words])

    def ratios_to(self, other: "Part") -> Floats:
        """Return its size over that of another, on each day that they share and the other is not 0."""
        _, rows, other_rows = np.intersect1d(self.dated.days, other.dated.days, assume_unique=True, return_indices=True)
        values = self.dated.values[rows]
        other_values = other.dated.values[other_rows]
        return np.abs(values[other_values != 0] / other_values[other_values != 0])

    def is_twin_of(self, other: "Part") -> bool:
        """Whether both hold the same figure, though its sign may be turned or its unit differ."""
        ratios = self.ratios_to(other)
        return len(ratios) > 0 and bool(np.ptp(ratios) <= _TWIN_TOLERANCE * ratios.max())


@dataclass(eq=False)
class Family:
    """The columns of one desk, before its figures are checked.

    `first` is the VaR that it began with. `var` and `es` are by level, and `outcomes` by role. `assumed` names the
    columns of VaR that state no level.
    """

    name: str
    first: Part
    var: dict[float, Part] = field(default_factory=dict)
    es: dict[float, Part] = field(default_factory=dict)
    outcomes: dict[str, Part] = field(default_factory=dict)
    assumed: set[str] = field(default_factory=set)

    @property
    def parts(self) -> list[Part]:
        return [*self.outcomes.values(), *self.var.values(), *self.es.values()]

    @property
    def forecasts(self) -> list[tuple[float, Part]]:
        """Each VaR and then each ES, with its level."""
        return [*self.var.items(), *self.es.items()]

    def may_have(self, part: Part) -> bool:
        """Whether a column's rows have no label that this desk's rows lack."""
        return set(part.dated.group) <= set(self.first.dated.group)


def by_owner(parts: Iterable[Part]) -> list[list[Part]]:
    """Group the columns that have the same labels and the same words."""
    groups: dict[Owner, list[Part]] = {}
    for part in parts:
        groups.setdefault(part.owner, []).append(part)
    return list(groups.values())


def parts_of(dated_columns: Sequence[DatedColumn], columns: Mapping[str, Column]) -> list[Part]:
    """Join each dated column that is used with what it was taken for."""
    used = [(dated, columns[dated.name]) for dated in dated_columns if columns[dated.name].label.role]
    var_currencies = {column.label.currency for _, column in used if column.label.role == VAR} - {""}
    parts = []
    for dated, column in used:
        words = column.label.words
        # Where VaR comes in several currencies, they tell the desks apart.
        if len(var_currencies) > 1 and column.label.currency:
            words = (*words, column.label.currency)
        parts.append(Part(dated, column, words))
    return parts


def _with_levels(parts: list[Part], levels: Sequence[float]) -> list[tuple[Part, float]]:
    """Give each of a desk's VaR its level. Of several `levels` for those that name none, a larger VaR has a higher."""
    named = [(part, part.label.level) for part in parts if part.label.level]
    unnamed = [part for part in parts if not part.label.level]
    free = sorted(set(levels) - {level for _, level in named}) or [USUAL_LEVEL]
    if len(free) == 1 or not unnamed:
        return named + [(part, free[0]) for part in unnamed]
    if len(free) == len(unnamed):
        by_size = sorted(unnamed, key=lambda part: part.column.size)
        return named + list(zip(by_size, free, strict=True))
    name = unnamed[0].name
    answers = {entry(name, f"VaR {percent(level)}"): percent(level) for level in free}
    raise QuestionError(f"“{name}” names no level, and several were asked for. Which is it?", "take", answers)


def families_of(var_parts: Sequence[Part], levels: Sequence[float]) -> list[Family]:
    """Begin a family with each desk's VaR. A second VaR at one level is another model, unless it repeats the first."""
    groups = by_owner(var_parts)
    if len(groups) > limits.DESKS:
        raise InputError(f"The file has {len(groups):,} desks or models, and the limit is {limits.DESKS}.")
    families = []
    for parts in groups:
        main = Family(parts[0].desk_name, parts[0])
        families.append(main)
        for part, level in _with_levels(parts, levels):
            rival = main.var.get(level)
            if rival is None:
                family = main
            elif part.is_twin_of(rival) or part.label.relative != rival.label.relative:
                part.column.why = f"it repeats “{rival.name}”"
                continue
            else:
                family = Family(" ".join([*part.dated.group, part.name]), part)
                families.append(family)
            family.var[level] = part
            if not part.label.level:
                family.assumed.add(part.name)
    if len(families) > 1:
        for family in families:
            family.name = family.name or family.first.name
    return families


class Pairing:
    """A sheet's columns sorted into `families`, with the `doubts` that this raised.

    `levels` are for the VaR that names none.
    """

    def __init__(
        self, dated_columns: Sequence[DatedColumn], columns: Mapping[str, Column], levels: Sequence[float]
    ) -> None:
        self._parts = parts_of(dated_columns, columns)
        self._outcomes = [part for part in self._parts if part.label.is_outcome]
        self._relative = all(part.label.relative for part in self._outcomes)
        self.doubts: list[Doubt] = []
        positions = {part: position for position, part in enumerate(self._parts)}
        self.families = sorted(families_of(self._forecasts(VAR), levels), key=lambda family: positions[family.first])
        self._desk_keys = frozenset(key for family in self.families for key in family.first.keys)
        self._add_outcomes()
        self._doubt_spare_outcomes()
        self._doubt_fragments()
        # An ES that names its level has the first claim on it.
        for part in sorted(self._forecasts(ES), key=lambda part: part.label.level is None):
            self._add_es(part)

    def _forecasts(self, role: str) -> list[Part]:
        """List the columns of VaR or of ES, those in the unit of the outcomes first."""
        parts = [part for part in self._parts if part.label.role == role]
        return sorted(parts, key=lambda part: part.label.relative != self._relative)

    def _doubt_names(self, text: str) -> None:
        self.doubts.append(Doubt(text, keep={"accept": "names"}))

    def _closest_outcomes(self, family: Family) -> list[Part]:
        """List the outcomes that share the most with a desk's name, and name no other desk."""
        shared = {
            part: (len(part.dated.group), len(part.keys & self._desk_keys))
            for part in self._outcomes
            if family.may_have(part) and part.keys & self._desk_keys <= family.first.keys
        }
        most = max(shared.values(), default=None)
        return [part for part in shared if shared[part] == most]

    def _shared_outcomes(self, family: Family, pool: list[Part]) -> list[Part]:
        """Narrow down the outcomes for a VaR whose name says more than theirs.

        It is one of several models of that P&L, unless that could as well be another desk's.
        """
        outcomes_name_desks = any(part.keys & self._desk_keys for part in self._outcomes)
        roles = [part.label.role for part in pool if part.label.relative == self._relative]
        if outcomes_name_desks or len(set(roles)) < len(roles):
            pool = [part for part in pool if part.keys <= self._desk_keys]
        # Where there is a VaR for the total, a P&L with no name is the total's.
        total = plain(TOTAL)
        if total in self._desk_keys and total not in family.first.keys and pool and not pool[0].keys:
            return []
        return pool

    def _add_outcomes(self) -> None:
        lacking = []
        for family in self.families:
            pool = self._closest_outcomes(family)
            if pool and family.first.keys - pool[0].keys:
                pool = self._shared_outcomes(family, pool)
            self._take_outcomes(family, pool)
            if not any(role in family.outcomes for role in TESTED):
                lacking.append(family)
        if lacking and not self._pair_in_order(lacking):
            self._leave_out(lacking)

    def _take_outcomes(self, family: Family, pool: Sequence[Part]) -> None:
        """Give a desk the likeliest column in the pool for each kind of P&L."""

        def demerit(part: Part) -> tuple[bool, int, bool]:
            in_another_unit = part.label.relative != family.first.label.relative
            extra_words = part.keys - self._desk_keys - {plain(TOTAL)}
            return in_another_unit, len(extra_words), not part.column.given

        for role in OUTCOMES:
            candidates = sorted((part for part in pool if part.label.role == role), key=demerit)
            if not candidates:
                continue
            best, *others = candidates
            family.outcomes[role] = best
            for other in others:
                other.column.why = f"“{best.name}” was taken instead"
            rivals = [
                other for other in others if other.label.relative == best.label.relative and not other.is_twin_of(best)
            ]
            if rivals:
                self.doubts.append(_doubt_of_rivals(best, rivals, pool))

    def _pair_in_order(self, lacking: list[Family]) -> bool:
        """Pair columns by their order if there is a spare P&L for each VaR that has none, and say whether there is."""
        used = {part for family in self.families if family not in lacking for part in family.outcomes.values()}
        spare = by_owner(part for part in self._outcomes if part not in used)
        pools = [pool for pool in spare if any(part.label.role in TESTED for part in pool)]
        if len(pools) != len(lacking):
            return False
        pairs = list(zip(lacking, pools, strict=True))
        if not all(family.may_have(pool[0]) for family, pool in pairs):
            return False
        for family, pool in pairs:
            self._take_outcomes(family, pool)
        shown = listed([f"“{family.first.name}” with “{pool[0].name}”" for family, pool in pairs], _SHOWN_PAIRS)
        self._doubt_names(f"The headings do not match, so columns were paired in their order: {shown}.")
        return True

    def _leave_out(self, lacking: list[Family]) -> None:
        """Drop the desks that have no P&L, and refuse the sheet if that is all of them."""
        self.families = [family for family in self.families if family not in lacking]
        for family in lacking:
            for part in family.var.values():
                part.column.why = "no P&L goes with it"
        text = f"No P&L goes with the VaR of {listed([family.name for family in lacking], _SHOWN_DESKS)}"
        if not self.families:
            raise InputError(f"{text}. Give each P&L's heading the name that its VaR has.")
        self._doubt_names(f"{text}, which is left out.")

    def _doubt_spare_outcomes(self) -> None:
        """Doubt each desk that has a P&L but no VaR, which must not drop out unseen."""
        used = {part for family in self.families for part in family.outcomes.values()}
        owners = {part.owner for part in used}
        spare = [part for part in self._outcomes if part not in used and not part.column.why]
        for part in spare:
            part.column.why = "no VaR goes with it"
        names = list(dict.fromkeys(part.desk_name for part in spare if part.desk_name and part.owner not in owners))
        if names:
            self._doubt_names(f"There is P&L but no VaR for {listed(names, _SHOWN_DESKS)}, which is left out.")

    def _doubt_fragments(self) -> None:
        """Doubt each desk whose few days are missing from a far longer one, which a slip in a name would cause."""
        days = {family: family.first.dated.days for family in self.families}
        for short, few_days in days.items():
            for long, many_days in days.items():
                if len(many_days) > _FRAGMENT * len(few_days) and not np.isin(few_days, many_days).any():
                    self._doubt_names(
                        f"“{short.name}” has only {counted(len(few_days), 'day')}, which “{long.name}” lacks. "
                        "If they are one desk, spell them alike in the file."
                    )
                    break

    def _es_level(self, family: Family, es: Part) -> float:
        """Guess the level of an ES that names none. FRTB's is at 97.5%, beside a VaR at 99% that it hardly exceeds."""
        ratios = {level: _median_ratio(es, var) for level, var in family.var.items()}
        distinct = sorted(level for level, ratio in ratios.items() if not _CLEARLY_BELOW < ratio < _LEAST_ES)
        if len(ratios) == 1 and (distinct or USUAL_LEVEL not in ratios):
            return next(iter(ratios))
        exceeded = [level for level in distinct if ratios[level] > 1]
        guess = exceeded[-1] if exceeded else FRTB_ES_LEVEL
        if len(exceeded) != 1:
            alternatives = tuple(
                Alternative(f"It is at {percent(level)}", {"take": entry(es.name, f"ES {percent(level)}")})
                for level, ratio in ratios.items()
                if level != guess and ratio > _CLEARLY_BELOW
            )
            text = f"“{es.name}” names no level. From its size beside VaR, it was taken to be at {percent(guess)}."
            self.doubts.append(Doubt(text, alternatives, keep={"take": entry(es.name, f"ES {percent(guess)}")}))
        return guess

    def _add_es(self, es: Part) -> None:
        """Give an ES to the desk of exactly its name, or else to the only one that it could belong to."""
        keys = es.keys & self._desk_keys
        possible = [family for family in self.families if family.may_have(es) and keys <= family.first.keys]
        exact = [family for family in possible if family.first.owner == (es.dated.group, keys)]
        if exact:
            family = exact[0]
        elif len(possible) == 1:
            family = possible[0]
        else:
            es.column.why = "it is not clear which VaR it goes with"
            return
        level = es.label.level or self._es_level(family, es)
        if level in family.es:
            es.column.why = f"“{family.es[level].name}” was taken instead"
        else:
            family.es[level] = es

    def labels(self) -> dict[str, Label]:
        """Return the label of each column that some desk uses, with the level that it was given."""
        labels = {part.name: part.label for family in self.families for part in family.outcomes.values()}
        for family in self.families:
            for level, part in family.forecasts:
                labels[part.name] = replace(part.label, level=level)
        return labels


def _median_ratio(part: Part, other: Part) -> float:
    ratios = part.ratios_to(other)
    return float(np.median(ratios)) if len(ratios) else np.nan


def _ignoring(parts: Iterable[Part]) -> dict[str, str]:
    """Write the reading options that leave these columns out."""
    return {"take": ";".join(entry(part.name, IGNORE) for part in parts)}


def _doubt_of_rivals(best: Part, rivals: list[Part], pool: Sequence[Part]) -> Doubt:
    """Doubt the choice of one P&L where others in the pool could be the same kind of it."""
    role = best.label.role
    alternatives = [
        Alternative(f"Use “{rival.name}”", _ignoring(part for part in (best, *rivals) if part is not rival))
        for rival in rivals[:_SHOWN_RIVALS]
    ]
    if role == ACTUAL and all(part.label.role != HYPOTHETICAL for part in pool):
        first = rivals[0]
        meaning = replace(first.label, role=HYPOTHETICAL).meaning
        alternatives.append(Alternative(f"“{first.name}” is hypothetical", {"take": entry(first.name, meaning)}))
    names = listed([f"“{rival.name}”" for rival in rivals], _SHOWN_RIVALS)
    text = f"“{best.name}” was taken for the {OUTCOMES[role]}, but {names} could be."
    return Doubt(text, tuple(alternatives), keep=_ignoring(rivals))
