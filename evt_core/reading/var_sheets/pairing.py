"""Which P&L and which ES go with each VaR, and at what level. The words that their headings share decide."""

from collections.abc import Mapping, Sequence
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

USUAL_LEVEL, FRTB_ES_LEVEL = 0.99, 0.975
_LEAST_ES = 1.1
"""ES over VaR at one level is 1.15 for a normal law at 99%. ES at 97.5% over VaR at 99% is from 1 to 1.07."""


@dataclass(frozen=True, eq=False)
class Part:
    """`words` are those of its heading that could name a desk."""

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
        return frozenset(map(plain, self.words))

    def beside(self, other: "Part") -> tuple[Floats, Floats]:
        """The values of both, on the days that they share."""
        _, mine, theirs = np.intersect1d(self.dated.days, other.dated.days, True, return_indices=True)
        return self.dated.values[mine], other.dated.values[theirs]

    def over(self, other: "Part") -> Floats:
        mine, theirs = self.beside(other)
        return np.abs(mine[theirs != 0] / theirs[theirs != 0])


@dataclass(eq=False)
class Family:
    """A desk before its figures are checked. `assumed` are the columns that name no level."""

    name: str
    first: Part
    var: dict[float, Part] = field(default_factory=dict)
    es: dict[float, Part] = field(default_factory=dict)
    outcomes: dict[str, Part] = field(default_factory=dict)
    assumed: set[str] = field(default_factory=set)

    @property
    def parts(self) -> list[Part]:
        return [*self.outcomes.values(), *self.var.values(), *self.es.values()]

    def may_have(self, part: Part) -> bool:
        return set(part.dated.group) <= set(self.first.dated.group)


def _twins(one: Part, other: Part) -> bool:
    """The same figure with its sign turned, or in another unit."""
    ratios = one.over(other)
    return len(ratios) > 0 and bool(np.ptp(ratios) <= 1e-3 * ratios.max())


class Pairing:
    """`levels` are for the VaR that names none."""

    def __init__(
        self, dated_columns: Sequence[DatedColumn], columns: Mapping[str, Column], levels: Sequence[float]
    ) -> None:
        used = [(dated, columns[dated.column]) for dated in dated_columns if columns[dated.column].label.role]
        # Where VaR comes in several currencies, they tell the desks apart.
        by_currency = len({one.label.currency for _, one in used if one.label.role == VAR} - {""}) > 1
        self._parts = [
            Part(dated, one, (*one.label.words, *[one.label.currency] * (by_currency and bool(one.label.currency))))
            for dated, one in used
        ]
        self._outcomes = [part for part in self._parts if part.label.is_outcome]
        self._relative = all(part.label.relative for part in self._outcomes)
        self.doubts: list[Doubt] = []
        self.families = self._families(levels)
        self._known = frozenset(key for family in self.families for key in family.first.keys)
        self._add_outcomes()
        self._check_the_rest()
        for part in sorted(self._of(ES), key=lambda part: part.label.level is None):
            self._add_es(part)

    def _of(self, role: str) -> list[Part]:
        """Those in the unit of the outcomes first."""
        return sorted(
            (one for one in self._parts if one.label.role == role), key=lambda one: one.label.relative != self._relative
        )

    def _levelled(self, parts: list[Part], levels: Sequence[float]) -> list[tuple[Part, float]]:
        """Of several levels that were asked for, the larger VaR has the higher."""
        named = [(part, part.label.level) for part in parts if part.label.level]
        unnamed, taken = [part for part in parts if not part.label.level], {level for _, level in named}
        free = sorted(set(levels) - taken) or [USUAL_LEVEL]
        if len(free) == 1 or not unnamed:
            return named + [(part, free[0]) for part in unnamed]
        if len(free) == len(unnamed):
            return named + list(zip(sorted(unnamed, key=lambda part: part.column.size), free, strict=True))
        name = unnamed[0].name
        answers = {entry(name, f"VaR {percent(level)}"): percent(level) for level in free}
        raise QuestionError(f"“{name}” names no level, and several were asked for. Which is it?", "take", answers)

    def _families(self, levels: Sequence[float]) -> list[Family]:
        kin: dict[tuple[tuple[str, ...], frozenset[str]], list[Part]] = {}
        for part in self._of(VAR):
            kin.setdefault((part.dated.group, part.keys), []).append(part)
        if len(kin) > limits.DESKS:
            raise InputError(f"The file has {len(kin):,} desks or models, and the limit is {limits.DESKS}.")
        families = []
        for parts in kin.values():
            families.append(main := Family(" ".join([*parts[0].dated.group, *parts[0].words]), parts[0]))
            for part, level in self._levelled(parts, levels):
                family, rival = main, main.var.get(level)
                if rival and (_twins(part, rival) or part.label.relative != rival.label.relative):
                    part.column.why = f"it repeats “{rival.name}”"
                    continue
                if rival:
                    families.append(family := Family(" ".join([*part.dated.group, part.name]), part))
                family.var[level] = part
                family.assumed |= set() if part.label.level else {part.name}
        for family in families:
            family.name = family.name or family.first.name * (len(families) > 1)
        order = {part: at for at, part in enumerate(self._parts)}
        return sorted(families, key=lambda family: order[family.first])

    def _candidates(self, family: Family, parts: Sequence[Part]) -> list[Part]:
        """Those that share the most with its name, and name no other desk."""
        fitting = [one for one in parts if family.may_have(one) and one.keys & self._known <= family.first.keys]
        shared = {one: (len(one.dated.group), len(one.keys & self._known)) for one in fitting}
        return [one for one in fitting if shared[one] == max(shared.values())]

    def _add_outcomes(self) -> None:
        named = any(one.keys & self._known for one in self._outcomes)
        total = any(plain(TOTAL) in family.first.keys for family in self.families)
        lacking = []
        for family in self.families:
            pool = self._candidates(family, self._outcomes)
            if pool and family.first.keys - pool[0].keys:
                # It is one of several models of that P&L, unless that could as well be another desk's.
                crowded = len({one.label.role for one in pool if one.label.relative == self._relative}) < sum(
                    one.label.relative == self._relative for one in pool
                )
                pool = [one for one in pool if not (one.keys - self._known and (named or crowded))]
                pool = [] if total and pool and not pool[0].keys and plain(TOTAL) not in family.first.keys else pool
            self._fill(family, pool)
            lacking += [family] * (not set(family.outcomes) & set(TESTED))
        self._pair_in_order(lacking)

    def _fill(self, family: Family, pool: Sequence[Part]) -> None:
        def demerit(part: Part) -> tuple[bool, int, bool]:
            extra = part.keys - self._known
            return (
                part.label.relative != family.first.label.relative,
                len(extra - {plain(TOTAL)}),
                not part.column.given,
            )

        for role in OUTCOMES:
            if not (rivals := sorted((one for one in pool if one.label.role == role), key=demerit)):
                continue
            best = family.outcomes[role] = rivals[0]
            others = [one for one in rivals[1:] if one.label.relative == best.label.relative and not _twins(one, best)]
            for other in rivals[1:]:
                other.column.why = f"“{best.name}” was taken instead"
            if others:
                names = listed([f"“{one.name}”" for one in others], 3)
                ways = [Alternative(f"Use “{one.name}”", _without([best, *others], one)) for one in others[:3]]
                if role == ACTUAL and all(one.label.role != HYPOTHETICAL for one in pool):
                    meaning = replace(others[0].label, role=HYPOTHETICAL).meaning
                    ways.append(
                        Alternative(f"“{others[0].name}” is hypothetical", {"take": entry(others[0].name, meaning)})
                    )
                text = f"“{best.name}” was taken for the {OUTCOMES[role]}, but {names} could be."
                self.doubts.append(Doubt(text, tuple(ways), _without(others)))

    def _pair_in_order(self, lacking: list[Family]) -> None:
        """Where the headings do not match, but there is a spare P&L for each VaR that has none."""
        used = {part for family in self.families if family not in lacking for part in family.outcomes.values()}
        spare: dict[tuple[tuple[str, ...], frozenset[str]], list[Part]] = {}
        for part in (one for one in self._outcomes if one not in used):
            spare.setdefault((part.dated.group, part.keys), []).append(part)
        pools = [pool for pool in spare.values() if any(one.label.role in TESTED for one in pool)]
        if len(pools) == len(lacking) > 0 and all(
            one.may_have(pool[0]) for one, pool in zip(lacking, pools, strict=True)
        ):
            for family, pool in zip(lacking, pools, strict=True):
                self._fill(family, pool)
            pairs = listed(
                [f"“{one.first.name}” with “{pool[0].name}”" for one, pool in zip(lacking, pools, strict=True)], 4
            )
            self.doubts.append(
                Doubt(
                    f"The headings do not match, so columns were paired in their order: {pairs}.",
                    keep={"accept": "names"},
                )
            )
        elif lacking:
            self.families = [family for family in self.families if family not in lacking]
            for family in lacking:
                for part in family.var.values():
                    part.column.why = "no P&L goes with it"
            text = f"No P&L goes with the VaR of {listed([one.name for one in lacking], 6)}"
            if not self.families:
                raise InputError(f"{text}. Give each P&L's heading the name that its VaR has.")
            self.doubts.append(Doubt(f"{text}, which is left out.", keep={"accept": "names"}))

    def _check_the_rest(self) -> None:
        """A desk must not drop out unseen, nor lose rows to a slip in its name."""
        used = {part for family in self.families for part in family.outcomes.values()}
        spare = [part for part in self._outcomes if part not in used and not part.column.why]
        known = {(part.dated.group, part.keys) for part in used}
        names = [" ".join([*one.dated.group, *one.words]) for one in spare if (one.dated.group, one.keys) not in known]
        for part in spare:
            part.column.why = "no VaR goes with it"
        if names := [*dict.fromkeys(filter(None, names))]:
            text = f"There is P&L but no VaR for {listed(names, 6)}, which is left out."
            self.doubts.append(Doubt(text, keep={"accept": "names"}))
        days = {family: family.first.dated.days for family in self.families}
        for few in (one for one in days if len(days[one]) < 0.1 * max(map(len, days.values()))):
            others = [
                one for one in days if len(days[one]) > 10 * len(days[few]) and not np.isin(days[few], days[one]).any()
            ]
            if others:
                text = (
                    f"“{few.name}” has only {counted(len(days[few]), 'day')}, which “{others[0].name}” lacks. "
                    "If they are one desk, spell them alike in the file."
                )
                self.doubts.append(Doubt(text, keep={"accept": "names"}))

    def _es_level(self, family: Family, part: Part) -> float:
        """Of an ES that names none. FRTB's is at 97.5%, beside a VaR at 99% that it hardly exceeds."""
        ratios = {
            level: float(np.median(r)) if len(r := part.over(var)) else np.nan for level, var in family.var.items()
        }
        fitting = sorted(level for level, ratio in ratios.items() if not 0.9 < ratio < _LEAST_ES)
        if len(ratios) == 1 and (fitting or USUAL_LEVEL not in ratios):
            return next(iter(ratios))
        above = [level for level in fitting if ratios[level] > 1]
        level = above[-1] if above else FRTB_ES_LEVEL
        if len(above) != 1:
            others = [one for one in ratios if one != level and ratios[one] > 0.9]
            ways = tuple(
                Alternative(f"It is at {percent(one)}", {"take": entry(part.name, f"ES {percent(one)}")})
                for one in others
            )
            text = f"“{part.name}” names no level. From its size beside VaR, it was taken to be at {percent(level)}."
            self.doubts.append(Doubt(text, ways, {"take": entry(part.name, f"ES {percent(level)}")}))
        return level

    def _add_es(self, part: Part) -> None:
        keys = part.keys & self._known
        owners = [one for one in self.families if one.may_have(part) and keys <= one.first.keys]
        exact = [one for one in owners if (one.first.dated.group, one.first.keys) == (part.dated.group, keys)]
        if len(owners := exact[:1] or owners) != 1:
            part.column.why = "it is not clear which VaR it goes with"
            return
        level = part.label.level or self._es_level(owners[0], part)
        if (first := owners[0].es.setdefault(level, part)) is not part:
            part.column.why = f"“{first.name}” was taken instead"

    def labels(self) -> dict[str, Label]:
        """Of each column that some desk uses, with the level that it was given."""
        found = {part.name: part.label for family in self.families for part in family.outcomes.values()}
        for family in self.families:
            found |= {
                part.name: replace(part.label, level=level) for level, part in (*family.var.items(), *family.es.items())
            }
        return found


def _without(parts: Sequence[Part], kept: Part | None = None) -> dict[str, str]:
    return {"take": ";".join(entry(part.name, IGNORE) for part in parts if part is not kept)}
