"""One desk's columns, put on the same days, in one unit and with one sign."""

from dataclasses import KW_ONLY, dataclass
from functools import reduce

import numpy as np

from evt_core.data.calendar import date_slice
from evt_core.data.desks import TESTED, Desk
from evt_core.errors import InputError
from evt_core.reading.var_sheets import misreading_tests
from evt_core.reading.var_sheets.options import Entries, SheetOptions, chosen
from evt_core.reading.var_sheets.pairing import USUAL_LEVEL, Family, Part
from evt_core.text.wording import counted
from evt_core.types import Bools, Floats

_IDLE_WEEKEND_SHARE = 0.9
"""A desk that has no P&L on more than this share of its weekend rows is taken to be shut at weekends."""


@dataclass(frozen=True)
class Finding:
    """A doubt or a note about one desk, to be joined with those of its `kind` about other desks."""

    kind: str
    text: str
    _: KW_ONLY
    option: str = ""
    """The reading option that settles it. A finding with none is only a note."""
    keep: str = ""
    """The value of the option that confirms the reading as it stands."""
    remedies: tuple[tuple[str, str], ...] = ()
    """Other readings, each a label and a value of the option."""
    columns: tuple[str, ...] = ()
    """The columns that the option is for. With none, it is for the whole desk."""
    question: str = ""
    """If there is one, the sheet is not tested until the user has answered it."""
    requested: bool = False
    """Whether it tells of a change that the user asked for."""


def flaw(kind: str, text: str, *, accept: str) -> Finding:
    """Make a finding that has no remedy but in the file. `accept` is the name by which the user can accept it."""
    return Finding(kind, text, option="accept", keep=accept)


class Assembly:
    """One desk's figures, lined up and ready to be checked.

    `values` are by column and run over `days`, with losses positive. `main` is the outcome whose unit the others take,
    `risks` are the columns of VaR and ES, and `findings` tell what was done to the figures on the way.
    """

    def __init__(self, family: Family, options: SheetOptions) -> None:
        self.family = family
        self.options = options
        self.findings: list[Finding] = []
        self.days = reduce(np.union1d, (part.dated.days for part in family.parts))
        self.main = next(family.outcomes[role] for role in TESTED if role in family.outcomes)
        self.risks = [*family.var.values(), *family.es.values()]
        self.values = {part: self._as_losses(part) for part in family.parts}
        self.shift = chosen(options.shift, ["", family.name])
        self._rescaled: set[Part] = set()
        self._drop_idle_days()
        self._match_units()
        self._move_forecasts(int(float(self.shift or 0)))
        if options.file.start or options.file.end:
            if self.days.dtype.kind != "M":
                raise InputError("This sheet has no dates, so a date range cannot be applied.")
            self._keep_rows(date_slice(self.days, options.file.start, options.file.end))

    def _given(self, entries: Entries, part: Part, *, by_desk: bool) -> str | None:
        """Find the user's entry for a column. If `by_desk`, one for its desk or for all desks counts too."""
        desk = self.family.name
        targets = [part.name, f"{desk}/{part.name}"]
        if by_desk:
            targets += ["", desk]
        return chosen(entries, targets)

    def given_sign(self, part: Part) -> str | None:
        """Return the sign that the user gave a column. One given for a desk, or for all, is that of its outcomes."""
        return self._given(self.options.sign, part, by_desk=part.label.is_outcome)

    def given_scale(self, part: Part) -> str | None:
        """Return the factor that the user gave a column. One given for a desk, or for all, is for its forecasts."""
        return self._given(self.options.scale, part, by_desk=not part.label.is_outcome)

    def _note(self, text: str, *, kind: str = "", requested: bool = False) -> None:
        self.findings.append(Finding(kind or text, text, requested=requested))

    def _as_losses(self, part: Part) -> Floats:
        """Spread a column's values over the desk's days, with losses positive."""
        values = np.full(len(self.days), np.nan)
        values[np.searchsorted(self.days, part.dated.days)] = part.dated.values
        if part.label.is_outcome:
            return self._outcome_as_losses(part, values)
        return self._forecast_as_losses(part, values)

    def _outcome_as_losses(self, part: Part, values: Floats) -> Floats:
        sign = self.given_sign(part)
        if sign == "size":
            raise InputError(f"The sign of {part.name!r} must be profit or loss. Only a forecast has a size.")
        holds_losses = part.label.losses
        if sign:
            self._note(f"A positive “{part.name}” is taken as a {sign}.", requested=True)
            holds_losses = sign == "loss"
        return values if holds_losses else 0.0 - values

    def _forecast_as_losses(self, part: Part, values: Floats) -> Floats:
        """Turn a forecast's sign if the user says so, or else if it is negative on most days."""
        sign = self.given_sign(part)
        if sign == "size":
            self._note(f"The sign of “{part.name}” was dropped.", requested=True)
            return np.abs(values)
        negative = int((values < 0).sum())
        positive = int((values > 0).sum())
        turned = sign == "profit" if sign else negative > positive
        if not sign and negative and positive:
            text = (
                f"“{part.name}” is negative on {counted(negative, 'day')} and positive on {positive:,}, "
                "so on some it forecasts a gain."
            )
            mixed = Finding(
                "mixed",
                text,
                option="sign",
                keep="profit" if turned else "loss",
                remedies=(("Take its size on every day", "size"),),
                columns=(part.name,),
            )
            self.findings.append(mixed)
        elif turned:
            self._note("Forecasts that are written as negative numbers were turned into losses.")
        return 0.0 - values if turned else values

    def _keep_rows(self, rows: slice | np.ndarray) -> None:
        self.days = self.days[rows]
        self.values = {part: values[rows] for part, values in self.values.items()}

    def _drop_idle_days(self) -> None:
        """Leave out the days with nothing at stake, which cannot break a VaR and would flatter it."""
        no_profit = np.all([~(np.abs(self.values[part]) > 0) for part in self.family.outcomes.values()], axis=0)
        shut = np.all([~(self.values[part] > 0) for part in self.risks], axis=0)
        if self.days.dtype.kind == "M":
            weekend = ~np.is_busday(self.days.astype("datetime64[D]"))
            if weekend.any() and no_profit[weekend].mean() > _IDLE_WEEKEND_SHARE:
                shut |= weekend
        idle = no_profit & shut
        if idle.any() and not idle.all():
            days = counted(int(idle.sum()), "idle day")
            self._note(f"Left out {days}: no P&L, and a weekend or no VaR.", kind="idle")
            self._keep_rows(~idle)

    def size_ratio(self, part: Part) -> float:
        """Return how many times larger a column is than the main outcome suggests. NaN if there is no telling."""
        if part.label.is_outcome:
            return misreading_tests.size_ratio(self.values[part], self.main_losses)
        level = next(level for level, forecast in self.family.forecasts if forecast is part)
        return misreading_tests.oversize(self.main_losses, self.values[part], level)

    def _match_units(self) -> None:
        """Put every column in the unit of the main outcome, by the user's factor or else by the headings."""
        # The main outcome goes first, since the others are measured against it.
        for part in sorted(self.family.parts, key=lambda part: part is not self.main):
            given = self.given_scale(part)
            factor = float(given) if given else self._factor_by_headings(part)
            if factor == 1:
                continue
            # Rounding keeps a loss that equals its VaR from passing it.
            self.values[part] = np.array([float(f"{value:.15g}") for value in self.values[part] * factor])
            self._rescaled.add(part)
            rounded = float(f"{factor:.7g}")
            why = "" if given else f", to be in the unit of “{self.main.name}”"
            self._note(f"“{part.name}” was multiplied by {rounded:,.13g}{why}.", requested=bool(given))

    def _factor_by_headings(self, part: Part) -> float:
        """Return the factor between two headings' units. If only one states a unit, the values must bear it out."""
        factor = (part.label.scale or 1) / (self.main.label.scale or 1)
        if part.label.scale and self.main.label.scale:
            return factor
        ratio = self.size_ratio(part)
        borne_out = abs(np.log(ratio * factor)) < abs(np.log(ratio))
        return factor if borne_out else 1.0

    def _move_forecasts(self, rows: int) -> None:
        """Move VaR and ES later by so many rows, or earlier if the number is negative."""
        if not rows:
            return
        gap = np.full(abs(rows), np.nan)
        start = abs(rows) - rows
        for part in self.risks:
            padded = np.concatenate([gap, self.values[part], gap])
            self.values[part] = padded[start : start + len(self.days)]
        direction = "later" if rows > 0 else "earlier"
        self._note(f"The forecasts were moved {counted(abs(rows), 'row')} {direction}.", requested=True)

    @property
    def testable(self) -> bool:
        """Whether any day has both the main outcome and a VaR."""
        return any((~np.isnan(self.main_losses + self.values[part])).any() for part in self.family.var.values())

    @property
    def has_outcome(self) -> Bools:
        """For each day, whether it has a P&L of any kind."""
        return np.logical_or.reduce([~np.isnan(self.values[part]) for part in self.family.outcomes.values()])

    @property
    def main_losses(self) -> Floats:
        """The values of the main outcome."""
        return self.values[self.main]

    @property
    def main_level(self) -> float:
        """The level of the VaR that the checks go by: that nearest to 99%."""
        return min(self.family.var, key=lambda level: abs(level - USUAL_LEVEL))

    @property
    def main_var(self) -> Floats:
        """The values of the VaR at `main_level`."""
        return self.values[self.family.var[self.main_level]]

    def _unit(self) -> str:
        """Name the desk's unit: the user's, or else the main outcome's, or else a forecast's."""
        if self.options.unit:
            return self.options.unit
        parts = (self.main, *self.risks)
        # A column that was multiplied no longer has the scale that its heading states.
        units = (part.label.currency if part in self._rescaled else part.label.unit for part in parts)
        unit = next(filter(None, units), "")
        if any(part.label.currency for part in parts) or "%" in unit:
            return unit
        return f"{self.main.dated.currency} {unit}".strip()

    def to_desk(self, name: str) -> Desk:
        family = self.family
        return Desk(
            name=name,
            days=self.days,
            profits={role: 0.0 - self.values[part] for role, part in family.outcomes.items()},
            var={level: self.values[family.var[level]] for level in sorted(family.var)},
            es={level: self.values[family.es[level]] for level in sorted(family.es)},
            unit=self._unit(),
        )
