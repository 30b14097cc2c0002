"""One desk's columns, put on the same days, in one unit and with one sign."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from evt_core.data.calendar import date_slice
from evt_core.data.desks import TESTED, Desk
from evt_core.errors import InputError
from evt_core.reading.var_sheets import misreading_tests
from evt_core.reading.var_sheets.options import Entries, SheetOptions, chosen
from evt_core.reading.var_sheets.pairing import Family, Part
from evt_core.text.wording import counted
from evt_core.types import Bools, Floats


@dataclass(frozen=True)
class Finding:
    """A doubt about one desk, to be joined with those of its `kind` about others. With no `option` it is a note.

    `ways` pair a label with a value of the option, for these `columns` or else for the desk. `keep` is the value that
    settles it as it stands. One that has a `question` is asked.
    """

    kind: str
    text: str
    option: str = ""
    keep: str = ""
    ways: tuple[tuple[str, str], ...] = ()
    columns: tuple[str, ...] = ()
    question: str = ""
    requested: bool = False
    """Whether it tells of a change that the user asked for."""


def flaw(name: str, kind: str, text: str) -> Finding:
    """One with no remedy but in the file. `name` accepts it."""
    return Finding(kind, text, "accept", name)


class Assembly:
    """`values` are by column, with losses positive."""

    def __init__(self, family: Family, options: SheetOptions) -> None:
        self.family, self.options, self.findings = family, options, list[Finding]()
        self.days = reduce(np.union1d, (part.dated.days for part in family.parts))
        self.main = next(family.outcomes[role] for role in TESTED if role in family.outcomes)
        self.risks = [*family.var.values(), *family.es.values()]
        self.values = {part: self._signed(part) for part in family.parts}
        self.shift = chosen(options.shift, ["", family.name])
        self._rescaled: set[Part] = set()
        self._drop_idle_days()
        self._match_units()
        self._move(int(float(self.shift or 0)))
        if options.file.start or options.file.end:
            if self.days.dtype.kind != "M":
                raise InputError("This sheet has no dates, so a date range cannot be applied.")
            self._take(date_slice(self.days, options.file.start, options.file.end))

    def _given(self, entries: Entries, part: Part, by_desk: bool) -> str | None:
        desk = self.family.name
        return chosen(entries, [part.name, f"{desk}/{part.name}", *["", desk] * by_desk])

    def given_sign(self, part: Part) -> str | None:
        """What is said of a desk, or of all, is said of its outcomes."""
        return self._given(self.options.sign, part, part.label.is_outcome)

    def given_scale(self, part: Part) -> str | None:
        """What is said of a desk, or of all, is said of its forecasts."""
        return self._given(self.options.scale, part, not part.label.is_outcome)

    def _say(self, text: str, kind: str = "", requested: bool = False) -> None:
        self.findings.append(Finding(kind or text, text, requested=requested))

    def _signed(self, part: Part) -> Floats:
        values, sign = np.full(len(self.days), np.nan), self.given_sign(part)
        values[np.searchsorted(self.days, part.dated.days)] = part.dated.values
        if part.label.is_outcome:
            if sign == "size":
                raise InputError(f"The sign of {part.name!r} must be profit or loss. Only a forecast has a size.")
            if sign:
                self._say(f"A positive “{part.name}” is taken as a {sign}.", requested=True)
            return values if (sign == "loss" if sign else part.label.losses) else 0.0 - values
        negative, positive = int((values < 0).sum()), int((values > 0).sum())
        turned = sign == "profit" if sign else negative > positive
        if not sign and negative and positive:
            text = (
                f"“{part.name}” is negative on {counted(negative, 'day')} and positive on {positive:,}, "
                "so on some it forecasts a gain."
            )
            way = ("Take its size on every day", "size")
            self.findings.append(Finding("mixed", text, "sign", "profit" if turned else "loss", (way,), (part.name,)))
        elif turned:
            self._say("Forecasts that are written as negative numbers were turned into losses.")
        if sign == "size":
            self._say(f"The sign of “{part.name}” was dropped.", requested=True)
        return np.abs(values) if sign == "size" else 0.0 - values if turned else values

    def _take(self, rows: slice | np.ndarray) -> None:
        self.days, self.values = self.days[rows], {part: values[rows] for part, values in self.values.items()}

    def _drop_idle_days(self) -> None:
        """Days with nothing at stake cannot break a VaR, and would flatter it."""
        still = np.all([~(np.abs(self.values[part]) > 0) for part in self.family.outcomes.values()], axis=0)
        shut = np.all([~(self.values[part] > 0) for part in self.risks], axis=0)
        if self.days.dtype.kind == "M":
            weekend = ~np.is_busday(self.days.astype("datetime64[D]"))
            shut |= weekend if weekend.any() and still[weekend].mean() > 0.9 else False
        if (idle := still & shut).any() and not idle.all():
            self._say(f"Left out {counted(int(idle.sum()), 'idle day')}: no P&L, and a weekend or no VaR.", "idle")
            self._take(~idle)

    def ratio(self, part: Part) -> float:
        """Its size over what the main outcome suggests."""
        values, main = self.values[part], self.values[self.main]
        if part.label.is_outcome:
            return misreading_tests.size_ratio(values, main)
        level = next(level for level, one in (*self.family.var.items(), *self.family.es.items()) if one is part)
        return misreading_tests.oversize(main, values, level)

    def _match_units(self) -> None:
        """By the options; or by the headings, where a unit that only one of them states is borne out by the values."""
        for part in sorted(self.family.parts, key=lambda part: part is not self.main):
            factor = (part.label.scale or 1) / (self.main.label.scale or 1)
            if given := self.given_scale(part):
                factor, why = float(given), ""
            else:
                ratio, why = self.ratio(part), f", to be in the unit of “{self.main.name}”"
                both = part.label.scale and self.main.label.scale
                factor = factor if both or abs(np.log(ratio * factor)) < abs(np.log(ratio)) else 1.0
            if factor != 1:
                # Rounding keeps a loss that equals its VaR from passing it.
                self.values[part] = np.array([float(f"{one:.15g}") for one in self.values[part] * factor])
                self._rescaled.add(part)
                self._say(
                    f"“{part.name}” was multiplied by {float(f'{factor:.7g}'):,.13g}{why}.", requested=bool(given)
                )

    def _move(self, rows: int) -> None:
        if rows:
            gap = np.full(abs(rows), np.nan)
            for part in self.risks:
                padded = np.concatenate([gap, self.values[part], gap])
                self.values[part] = padded[abs(rows) - rows :][: len(self.days)]
            way = "later" if rows > 0 else "earlier"
            self._say(f"The forecasts were moved {counted(abs(rows), 'row')} {way}.", requested=True)

    @property
    def testable(self) -> bool:
        return any((~np.isnan(self.values[self.main] + self.values[part])).any() for part in self.family.var.values())

    @property
    def has_outcome(self) -> Bools:
        return np.logical_or.reduce([~np.isnan(self.values[part]) for part in self.family.outcomes.values()])

    @property
    def lead(self) -> tuple[Floats, Floats, float]:
        """The main outcome, and the VaR nearest to 99% with its level."""
        level = min(self.family.var, key=lambda one: abs(one - 0.99))
        return self.values[self.main], self.values[self.family.var[level]], level

    def _unit(self) -> str:
        """The main outcome's or else a forecast's, but not the scale of one that was multiplied."""
        units = (one.label.currency if one in self._rescaled else one.label.unit for one in (self.main, *self.risks))
        unit, currency = next(filter(None, units), ""), self.main.dated.currency
        return self.options.unit or (
            unit
            if any(one.label.currency for one in (self.main, *self.risks)) or "%" in unit
            else f"{currency} {unit}".strip()
        )

    def desk(self, name: str) -> Desk:
        family = self.family
        return Desk(
            name,
            self.days,
            {role: 0.0 - self.values[part] for role, part in family.outcomes.items()},
            {level: self.values[family.var[level]] for level in sorted(family.var)},
            {level: self.values[family.es[level]] for level in sorted(family.es)},
            self._unit(),
        )
