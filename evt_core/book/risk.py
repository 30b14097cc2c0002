"""The morning's answer for a position or a book: the next day's VaR and ES in money, and all that goes with them.

The Overview, the Book page, the reports and `tailscope risk` all read it from here.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.backtest.capital import CHARGES, ES_LEVEL, TEN_DAYS, VAR_LEVEL, Capital, TrafficLight, capital
from evt_core.backtest.recent_warnings import Remark, recent_warnings
from evt_core.backtest.record import Record
from evt_core.book.charges import charges, has_charges
from evt_core.book.contributions import Contribution, contributions
from evt_core.book.crises import REPLAY_COLUMNS, Crises
from evt_core.book.model_runs import ModelRuns
from evt_core.book.stress import Replay, Stressed
from evt_core.data.book import Book
from evt_core.data.calendar import date_text
from evt_core.data.series import Series
from evt_core.errors import InputError, check_choice
from evt_core.forecast.horizon import horizons_table
from evt_core.forecast.spec import parse_model
from evt_core.forecast.windows import REASONS, Status
from evt_core.runtime.hooks import current_progress, recorded
from evt_core.text.export import finite
from evt_core.text.printing import Printable, Printout, figure
from evt_core.text.wording import percent
from evt_core.types import Numeric


@dataclass(frozen=True)
class Previous:
    """The VaR that was forecast for the last day, on today's amounts, and that day's loss. Both are in money."""

    day: str
    var: float
    loss: float

    @property
    def broken(self) -> bool:
        """Whether the loss was larger than the VaR."""
        return self.loss > self.var


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Risk(Printable):
    """The next day's risk of a position or a book.

    Figures are in money, or in the series' own unit if it has no prices. NaN is one that is withheld. What takes
    longer than the next day's figures is worked out when it is first asked for.
    """

    series: Series
    model: str
    level: float
    position: float
    tail: str
    limit: float | None
    recent: Record
    """The forecasts up to the last day: of the last few days, or of all if the backtest was run at once."""
    crises: Crises
    _runs: ModelRuns = field(repr=False)

    # The next day

    @property
    def _money(self) -> float:
        """What one unit of a plain loss costs: 1% of the position, where the series has prices."""
        return self.position / 100 if self.series.unit == "%" else 1.0

    def in_money(self, loss: Numeric) -> Numeric:
        """Turn a loss on the models' scale, as in `backtest` or a tail fit, into what it would cost this position."""
        return self._money * self.series.plain(loss, self.tail)

    @property
    def as_of(self) -> str | None:
        """The date of the last price. The figures are for the day after it."""
        return None if self.series.dates is None else date_text(self.series.days[-1])

    @property
    def var(self) -> float:
        """The next day's Value-at-Risk."""
        return self._money * self.recent.outlook.plain_var

    @property
    def es(self) -> float:
        """The next day's expected shortfall."""
        return self._money * self.recent.outlook.plain_es

    @cached_property
    def previous(self) -> Previous:
        """The last day's VaR, beside the loss that followed."""
        var = float(self.in_money(self.recent.var[-1]))
        loss = float(self.in_money(self.recent.losses[-1]))
        return Previous(date_text(self.recent.days[-1]), var, loss)

    @property
    def previous_var(self) -> float:
        """The VaR that was forecast for the last day, on today's amounts."""
        return self.previous.var

    @property
    def headroom(self) -> float | None:
        """The limit less VaR, or None if there is no limit."""
        return None if self.limit is None else self.limit - self.var

    @property
    def over_limit(self) -> bool:
        """Whether VaR is larger than the limit."""
        return self.limit is not None and self.var > self.limit

    @recorded
    def intervals(self) -> pd.DataFrame:
        """Tabulate the next day's VaR and ES with 95% intervals. An upper end is infinite where the data set none."""
        var, es = self.recent.outlook.intervals()
        rows = [
            ("var", self.level, self.var, self._money * var.lower, self._money * var.upper),
            ("es", self.level, self.es, self._money * es.lower, self._money * es.upper),
        ]
        return pd.DataFrame(rows, columns=["quantity", "level", "estimate", "lower", "upper"])

    @recorded
    def horizons(self, days: int | Sequence[int] = TEN_DAYS) -> pd.DataFrame:
        """Tabulate VaR and ES over the next `days`: simulated, and by the square-root rule."""
        risks = [self.recent.outlook.plain_over(each, current_progress()) for each in limits.check_horizons(days)]
        return horizons_table(risks, self.level, self._money)

    # What drives it

    @cached_property
    def holdings(self) -> tuple[Contribution, ...]:
        """What each holding adds to VaR and ES. A single series is its own only holding."""
        if isinstance(self.series, Book):
            return contributions(
                book=self.series,
                model=parse_model(self.model, self.series),
                level=self.level,
                var=self.var,
                es=self.es,
                since=self._runs.recent_start,
                progress=current_progress(),
            )
        amount = float(self.crises._exposure.amounts[0]) if self.series.unit == "%" else np.nan
        alone = Contribution(
            name=self.series.name,
            amount=amount,
            standalone_var=self.var,
            component_var=self.var,
            component_es=self.es,
            incremental_var=self.var,
        )
        return (alone,)

    @property
    @recorded
    def diversification(self) -> float:
        """The holdings' stand-alone VaRs, added up, less the book's."""
        return sum(holding.standalone_var for holding in self.holdings) - self.var

    @recorded
    def table(self) -> pd.DataFrame:
        """Tabulate `holdings`, one row for each."""
        return pd.DataFrame(map(asdict, self.holdings))

    # What the past would cost

    @property
    def stressed(self) -> Stressed | None:
        """Ten-day VaR and ES from the worst year, or None without a year of daily data."""
        return self.crises._stressed

    @property
    def replays(self) -> tuple[Replay, ...]:
        """The replays asked for, then the dated crises that the data cover, then the worst spells."""
        return self.crises.replays

    @recorded
    def replay_table(self) -> pd.DataFrame:
        """Tabulate `replays`, one row for each."""
        return self.crises.table()[REPLAY_COLUMNS]

    # How the model has done

    @property
    @recorded
    def backtest(self) -> Record:
        """The model's whole record on today's amounts."""
        return self._runs.record(self.level)

    @cached_property
    def _capital(self) -> Capital:
        return capital(self._runs.record(VAR_LEVEL), self._runs.record(ES_LEVEL))

    @property
    @recorded
    def light(self) -> TrafficLight:
        """The Basel traffic light, from the violations of 99% VaR in the last 250 days."""
        return self._capital.light

    @property
    def violations_250(self) -> int:
        """The violations of 99% VaR in the last 250 days."""
        return self.light.violations

    @property
    def zone(self) -> str | None:
        """The traffic light's colour, or None where less than a year would give a green."""
        return None if self.light.too_early else self.light.zone

    @property
    def desk_violations(self) -> dict[float, int]:
        """The violations in the last 250 days at each level of FRTB's desk test, 99% and 97.5%."""
        return self._capital.desk_violations

    @property
    def passes_desk_test(self) -> bool | None:
        """Whether FRTB's desk test is passed, or None until there is a full year of forecasts."""
        return self._capital.desk_passes

    @property
    def has_capital(self) -> bool:
        """Whether the rules of capital apply, so that `capital` gives figures and not an error."""
        outlook = self._runs.record(ES_LEVEL).outlook
        return has_charges(self._runs.record(VAR_LEVEL), self._capital, outlook) and self.stressed is not None

    @recorded
    def capital(self, charge: str | None = None) -> pd.DataFrame:
        """Tabulate the indicative charges, and the standardised one for the kind of holdings that `charge` names."""
        if charge is not None:
            check_choice("The standardised charge", charge, CHARGES)
        if not (self.has_capital and self.stressed):
            raise InputError(
                "Capital is worked out for a position's daily profit and loss, from a year of forecasts and a credible "
                "VaR and ES for the next day. This series and model do not give them."
            )
        figures = asdict(charges(self._capital, self._runs.record(ES_LEVEL).outlook, self.stressed, self._money))
        exposure = self.crises._exposure
        if charge and exposure.parts[0][1].unit == "%":
            figures["charge_standardised"] = CHARGES[charge].on(exposure.amounts)
        return pd.DataFrame(figures.items(), columns=["figure", "amount"])

    # Whether it can be trusted

    @property
    def withheld(self) -> str:
        """Why there is no VaR, or an empty text if there is one."""
        if not np.isnan(self.var):
            return ""
        # Where the engine gave a figure, it outgrew its logarithm on the way into money.
        return self.recent.withheld if np.isnan(self.recent.next_var) else REASONS[Status.TOO_HIGH]

    @cached_property
    def recent_remarks(self) -> list[Remark]:
        """What the last few days say about the next day's figures."""
        return recent_warnings(self.series, self.recent, self.tail)

    @property
    def remarks(self) -> list[Remark]:
        """All that bears on the next day's figures: the model's own notes, and `recent_remarks`."""
        return [*map(Remark, self.recent.next_notes), *self.recent_remarks]

    @property
    def in_doubt(self) -> bool:
        """Whether the data, or the last few days, speak against the next day's figures."""
        if self.series.concerns or self.recent.suspect_range or self.recent.withheld:
            return True
        return any(remark.grave for remark in self.recent_remarks)

    @cached_property
    def trusted(self) -> bool:
        """Whether nothing is `in_doubt`, ES is credible over one day and ten, and VaR's interval has an upper end."""
        if self.in_doubt or np.isnan(self.es):
            return False
        outlook = self.recent.outlook
        ten_day_es = outlook.plain_over(TEN_DAYS, current_progress()).es
        return not (np.isnan(ten_day_es) or np.isinf(outlook.intervals()[0].upper))

    @property
    def warnings(self) -> tuple[str, ...]:
        """The doubts about the series, and then the `remarks`."""
        return (*self.series.warnings, *(remark.text for remark in self.remarks))

    @property
    def notes(self) -> list[str]:
        """All else that a reader of the figures should know. This runs the backtest."""
        series = self.series
        period = series.frequency.period
        notes = [remark.text for remark in self.remarks]
        if self.withheld and self.withheld != self.recent.withheld:
            notes.append(f"VaR is withheld: {self.withheld}.")
        if period != "day":
            notes.append(f"The data are {series.frequency.name}, so VaR and ES are for one {period}.")
        if series.unit != "%" and not isinstance(series, Book):
            notes.append(f"The figures are in {'basis points' if series.unit else 'the unit of the file'}.")
        if self.stressed is None and not series.one_sided:
            notes.append("There are no stressed figures, which take over a year of daily data.")
        if self.backtest.verdict != "holds":
            verdict = self.backtest.judged
            notes.append(f"In its backtest at {percent(self.level)} the model {verdict.verb}: {verdict.reason}.")
        return [*notes, *(series.notes if isinstance(series, Book) else series.cautions)]

    # All of it at once

    def to_dict(self) -> dict[str, Any]:
        """Give what `tailscope risk --json` prints, with None where there is no value."""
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
            "replays": self.replay_table().to_dict("records"),
            "notes": [*self.series.warnings, *self.notes],
            "warnings": list(self.series.warnings),
        }
        return finite(document)

    def summary(self) -> pd.DataFrame:
        """Tabulate the next day's figures, as one row."""
        names = ["level", "var", "es", "previous_var"]
        if self.limit is not None:
            names += ["limit", "headroom"]
        return pd.DataFrame([{name: getattr(self, name) for name in names}])

    def _printout(self) -> Printout:
        title = f"{self.series.name}: risk for the next {self.series.frequency.period}"
        if self.as_of:
            title += f" after {self.as_of}"
        alarms = []
        if self.over_limit:
            alarms.append("VaR is over the limit.")
        if self.withheld:
            alarms.append(f"VaR is withheld: {self.withheld}.")
        basis = self.series.losses_in_words(self.tail, as_logs=False)
        if self.series.unit == "%":
            side = "long" if self.tail == "lower" else "short"
            basis += f" Figures are in money, on a {side} position of {figure(float(self.position))}."
        return Printout(f"{title}, by {self.model}", self.summary(), [*alarms, *self.warnings], basis)
