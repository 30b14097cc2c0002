"""The morning's answer for a position or a book: the next day's VaR and ES in money, and all that goes with them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.backtest.capital import CHARGES, ES_LEVEL, TEN_DAYS, VAR_LEVEL, capital, traffic_light
from evt_core.backtest.recent_warnings import RECENT, Remark, recent_warnings
from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest, evaluate
from evt_core.book.charges import charges, has_charges
from evt_core.book.contributions import Contribution, contributions
from evt_core.book.stress import Exposure, Replay, Stressed
from evt_core.data.book import Book
from evt_core.data.calendar import DateLike, date_text
from evt_core.data.series import Series
from evt_core.errors import InputError, check_choice
from evt_core.forecast.engine import forecast
from evt_core.forecast.horizon import horizons_table
from evt_core.forecast.spec import parse_model
from evt_core.forecast.windows import REASONS, Status
from evt_core.runtime.progress import Progress, no_progress, stage
from evt_core.text.export import finite
from evt_core.text.printing import Printable, Printout, figure
from evt_core.text.wording import percent


def withheld_because(record: Record) -> str:
    """Why the next day has no plain VaR: the engine's reason, or else that it outgrew its logarithm."""
    return record.withheld if np.isnan(record.next_var) else REASONS[Status.TOO_HIGH]


@dataclass(frozen=True)
class Previous:
    """The VaR that was forecast for the last day, on today's amounts, and that day's loss."""

    day: str
    var: float
    loss: float

    @classmethod
    def of(cls, series: Series, record: Record, tail: str) -> "Previous":
        """In plain percentages, or the series' own unit."""
        var, loss = (float(series.plain(values[-1], tail)) for values in (record.var, record.losses))
        return cls(date_text(record.days[-1]), var, loss)

    @property
    def broken(self) -> bool:
        return self.loss > self.var


@dataclass(frozen=True, eq=False, repr=False)
class Risk(Printable):
    """Figures are in money, or in the series' own unit if it has no prices. NaN is one that is withheld.

    What takes longer than tomorrow's figures is worked out when it is first asked for.
    """

    series: Series
    model: str
    level: float
    var: float
    es: float
    previous: Previous
    holdings: tuple[Contribution, ...]
    position: float
    tail: str
    recent: Record
    """The forecasts of the last few days."""
    limit: float | None = None
    asked: tuple[Replay, ...] = ()

    @property
    def as_of(self) -> str | None:
        """The date of the last price. The figures are for the day after it."""
        return None if self.series.dates is None else date_text(self.series.days[-1])

    @property
    def previous_var(self) -> float:
        return self.previous.var

    @property
    def diversification(self) -> float:
        """The holdings' stand-alone VaRs, added up, less the book's."""
        return sum(holding.standalone_var for holding in self.holdings) - self.var

    @property
    def headroom(self) -> float | None:
        return None if self.limit is None else self.limit - self.var

    @property
    def over_limit(self) -> bool:
        return self.limit is not None and self.var > self.limit

    @cached_property
    def _exposure(self) -> Exposure:
        return Exposure.of(self.series, self.position, self.tail)

    @cached_property
    def stressed(self) -> Stressed | None:
        return None if self.series.one_sided else self._exposure.stressed()

    @cached_property
    def replays(self) -> tuple[Replay, ...]:
        """Those asked for, then the dated crises that the data cover, then the worst spells."""
        if self.series.one_sided:
            return self.asked
        return (*self.asked, *self._exposure.crises(), *self._exposure.worst())

    @cached_property
    def backtest(self) -> Record:
        """The model's whole record on today's amounts."""
        return self._record(self.level)

    @cached_property
    def _tested(self) -> Backtest:
        """With the levels that the rules of capital use."""
        made = forecast(self.series, [self.model], [self.level, VAR_LEVEL, ES_LEVEL], self.tail)
        return evaluate(self.series, made, self.tail)

    def _record(self, level: float) -> Record:
        return self._tested.at(level)[0]

    @property
    def violations_250(self) -> int:
        """Of 99% VaR, in the last 250 days."""
        return traffic_light(self._record(VAR_LEVEL)).violations

    @property
    def zone(self) -> str | None:
        """The traffic light. Less than a year cannot earn a green."""
        light = traffic_light(self._record(VAR_LEVEL))
        return None if light.too_early else light.zone

    @property
    def _money(self) -> float:
        return self.position / 100 if self.series.unit == "%" else 1.0

    def intervals(self) -> pd.DataFrame:
        """At 95%, of the next day's VaR and ES. An upper end is infinite where the data set none."""
        found = self.recent.outlook.intervals()
        rows = [
            (name, self.level, getattr(self, name), self._money * one.lower, self._money * one.upper)
            for name, one in zip(("var", "es"), found, strict=True)
        ]
        return pd.DataFrame(rows, columns=["quantity", "level", "estimate", "lower", "upper"])

    def horizons(self, days: int | Sequence[int] = TEN_DAYS) -> pd.DataFrame:
        """VaR and ES over the next `days`: simulated, and by the square-root rule."""
        outlook = self.recent.outlook
        return horizons_table([*map(outlook.plain_over, limits.check_horizons(days))], self.level, self._money)

    def capital(self, charge: str | None = None) -> pd.DataFrame:
        """Indicative charges, and the standardised one for the kind of holdings that `charge` names."""
        if charge is not None:
            check_choice("The standardised charge", charge, CHARGES)
        at_99, at_975 = self._record(VAR_LEVEL), self._record(ES_LEVEL)
        rules, outlook = capital(at_99, at_975), at_975.outlook
        if not (self.stressed and has_charges(at_99, rules, outlook)):
            raise InputError(
                "Capital is worked out for a position's daily profit and loss, from a year of forecasts and a credible "
                "VaR and ES for the next day. This series and model do not give them."
            )
        figures = asdict(charges(rules, outlook, self.stressed, self._money))
        if charge and self._exposure.parts[0][1].unit == "%":
            figures["charge_standardised"] = CHARGES[charge].on(self._exposure.amounts)
        return pd.DataFrame(figures.items(), columns=["figure", "amount"])

    @property
    def withheld(self) -> str:
        """Why there is no VaR."""
        return "" if not np.isnan(self.var) else withheld_because(self.recent)

    @cached_property
    def remarks(self) -> list[Remark]:
        """On the next day's figures."""
        return [*map(Remark, self.recent.next_notes), *recent_warnings(self.series, self.recent, self.tail)]

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.series.warnings, *(remark.text for remark in self.remarks))

    @property
    def notes(self) -> list[str]:
        series, period = self.series, self.series.frequency.period
        notes = [remark.text for remark in self.remarks]
        notes += [f"VaR is withheld: {self.withheld}."] * bool(self.withheld and self.withheld != self.recent.withheld)
        notes += [f"The data are {series.frequency.name}, so VaR and ES are for one {period}."] * (period != "day")
        if series.unit != "%" and not isinstance(series, Book):
            notes.append(f"The figures are in {'basis points' if series.unit else 'the unit of the file'}.")
        if self.stressed is None and not series.one_sided:
            notes.append("There are no stressed figures, which take over a year of daily data.")
        if self.backtest.verdict != "holds":
            verdict = self.backtest.judged
            notes.append(f"In its backtest at {percent(self.level)} the model {verdict.verb}: {verdict.reason}.")
        return [*notes, *(series.notes if isinstance(series, Book) else series.cautions)]

    def table(self) -> pd.DataFrame:
        """One row for each holding."""
        return pd.DataFrame(map(asdict, self.holdings))

    def replay_table(self) -> pd.DataFrame:
        """One row for each of `replays`."""
        return pd.DataFrame(self._replay_rows(), columns=["name", "start", "end", "loss"])

    def _replay_rows(self) -> list[dict[str, Any]]:
        return [{key: getattr(one, key) for key in ("name", "start", "end", "loss")} for one in self.replays]

    def to_dict(self) -> dict[str, Any]:
        """What `tailscope risk --json` prints, with None where there is no value."""
        document = {
            "as_of": self.as_of,
            "model": self.model,
            "stands_for": self.recent.stands_for,
            "level": self.level,
            "var": self.var,
            "es": self.es,
            "previous_var": self.previous.var,
            "previous_loss": self.previous.loss,
            "previous_broken": None if np.isnan(self.previous.var) else self.previous.broken,
            "limit": self.limit,
            "headroom": self.headroom,
            "diversification": self.diversification,
            "verdict": self.backtest.verdict,
            "reason": self.backtest.reason,
            "stressed": asdict(self.stressed) if self.stressed else dict.fromkeys(("start", "end", "var", "es")),
            "holdings": [asdict(holding) for holding in self.holdings],
            "replays": self._replay_rows(),
            "notes": [*self.series.warnings, *self.notes],
            "warnings": list(self.series.warnings),
        }
        return finite(document)

    def summary(self) -> pd.DataFrame:
        """The next day's figures, as one row."""
        names = ["level", "var", "es", "previous_var", *["limit", "headroom"] * (self.limit is not None)]
        return pd.DataFrame([{name: getattr(self, name) for name in names}])

    def _printout(self) -> Printout:
        title = f"{self.series.name}: risk for the next {self.series.frequency.period}"
        title += f" after {self.as_of}" * bool(self.as_of) + f", by {self.model}"
        withheld = [f"VaR is withheld: {self.withheld}."] * bool(self.withheld)
        side = "long" if self.tail == "lower" else "short"
        held = f" Figures are in money, on a {side} position of {figure(float(self.position))}." * (
            self.series.unit == "%"
        )
        alarms = [*["VaR is over the limit."] * self.over_limit, *withheld, *self.warnings]
        return Printout(title, self.summary(), alarms, self.series.losses_in_words(self.tail, False) + held)


def measure(
    series: Series,
    model: str,
    level: float,
    position: float = 1.0,
    tail: str = "lower",
    limit: float | None = None,
    replays: Sequence[tuple[DateLike, DateLike]] = (),
    progress: Progress = no_progress,
) -> Risk:
    """`position` is the size of a single series that has prices. Anything else is in money, or has none, already."""
    if series.kind == "maxima":
        raise InputError("Maxima have no next day to forecast. Fit them as blocks instead.")
    limits.Range("The number of replays", 0, limits.REPLAYS).check(len(replays))
    exposure, since = Exposure.of(series, position, tail), max(len(series.returns) - RECENT, 0)
    asked = tuple(exposure.replay(start, end) for start, end in replays)
    made = forecast(series, [model], [level], tail, progress=stage(progress, 0, 2), since=since)
    recent = evaluate(series, made, tail).records[0]
    outlook, level = recent.outlook, recent.level
    money, last = position / 100 if series.unit == "%" else 1.0, Previous.of(series, recent, tail)
    var, es = money * outlook.plain_var, money * outlook.plain_es
    if isinstance(series, Book):
        holdings = contributions(series, parse_model(model, series), level, var, es, since, stage(progress, 1, 2))
    else:
        amount = float(exposure.amounts[0]) if series.unit == "%" else np.nan
        holdings = (Contribution(series.name, amount, var, var, es, var),)
    previous = Previous(last.day, money * last.var, money * last.loss)
    return Risk(series, model, level, var, es, previous, holdings, position, tail, recent, limit, asked)
