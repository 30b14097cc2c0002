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
    """The VaR that was forecast for the last day, beside that day's loss. It is `Risk.previous`.

    Attributes
    ----------
    day : str
        The last day, as YYYY-MM-DD, or its row number if the series has no dates.
    var : float
        The VaR that was forecast for it, in money on today's amounts. NaN if it was withheld.
    loss : float
        Its loss, in money on today's amounts. A gain is negative.
    """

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

    Get one from `measure_risk`. Figures are in money, or in the series' own unit if it has no prices. NaN is one that
    is withheld. What takes longer than the next day's figures is worked out when it is first asked for.

    Attributes
    ----------
    series : Series
        The series or book that is held.
    model : str
        The model's code, with any window that it was given.
    level : float
        The confidence level as a probability, such as 0.99.
    position : float
        The size of the position in money, without its sign. It plays no part for a book, or a series with no prices.
    tail : {"lower", "upper"}
        "lower" for a long position, and "upper" for a short one.
    limit : float or None
        The most that VaR may be, in money.
    recent : Record
        The forecasts up to the last day, in the series' unit: of the last ten days, or of all if the backtest was run
        at once.
    crises : Crises
        What the past would cost the same holdings.

    Examples
    --------
    >>> risk = evt.measure_risk(evt.load_example("sp500"), "2.5m", model="hs", limit="100k")
    >>> round(risk.var, -3), round(risk.headroom, -3), risk.over_limit
    (64000.0, 36000.0, False)
    >>> risk.backtest.verdict, risk.zone
    ('fails', 'yellow')
    """

    series: Series
    model: str
    level: float
    position: float
    tail: str
    limit: float | None
    recent: Record
    crises: Crises
    _runs: ModelRuns = field(repr=False)

    # The next day

    @property
    def _money(self) -> float:
        """What one unit of a plain loss costs: 1% of the position, where the series has prices."""
        return self.position / 100 if self.series.unit == "%" else 1.0

    def in_money(self, loss: Numeric) -> Numeric:
        """Turn a loss on the models' scale, as in `backtest` or a tail fit, into what it would cost this position.

        Parameters
        ----------
        loss : float or numpy.ndarray
            In the series' unit: a log return in percent for prices and returns.

        Returns
        -------
        float or numpy.ndarray
            In money. The loss of a book, or of a series with no prices, keeps its value.
        """
        return self._money * self.series.plain(loss, self.tail)

    @property
    def as_of(self) -> str | None:
        """The date of the last price as text, or None if there are no dates. The figures are for the day after it."""
        return None if self.series.dates is None else date_text(self.series.days[-1])

    @property
    def var(self) -> float:
        """The next day's Value-at-Risk, in money."""
        return self._money * self.recent.outlook.plain_var

    @property
    def es(self) -> float:
        """The next day's expected shortfall, in money."""
        return self._money * self.recent.outlook.plain_es

    @cached_property
    def previous(self) -> Previous:
        """The last day's VaR beside the loss that followed, in money, as a `Previous`."""
        var = float(self.in_money(self.recent.var[-1]))
        loss = float(self.in_money(self.recent.losses[-1]))
        return Previous(date_text(self.recent.days[-1]), var, loss)

    @property
    def previous_var(self) -> float:
        """The VaR that was forecast for the last day, in money on today's amounts."""
        return self.previous.var

    @property
    def headroom(self) -> float | None:
        """The limit less VaR, in money, or None if there is no limit."""
        return None if self.limit is None else self.limit - self.var

    @property
    def over_limit(self) -> bool:
        """Whether VaR is larger than the limit. False if there is no limit, or VaR is withheld."""
        return self.limit is not None and self.var > self.limit

    @recorded
    def intervals(self) -> pd.DataFrame:
        """Tabulate the next day's VaR and ES with 95% intervals, by bootstrap.

        Returns
        -------
        pandas.DataFrame
            A row for VaR and one for ES.

            - ``quantity``, ``level``: "var" or "es", and the level as a probability.
            - ``estimate``, ``lower``, ``upper``: in money. An upper end is infinite where the data set none, and both
              ends are NaN where there is no interval.

        Examples
        --------
        >>> risk = evt.measure_risk(evt.load_example("sp500"), "2.5m", model="hs")
        >>> risk.intervals().eval("lower < estimate < upper").tolist()
        [True, True]
        """
        var, es = self.recent.outlook.intervals()
        rows = [
            ("var", self.level, self.var, self._money * var.lower, self._money * var.upper),
            ("es", self.level, self.es, self._money * es.lower, self._money * es.upper),
        ]
        return pd.DataFrame(rows, columns=["quantity", "level", "estimate", "lower", "upper"])

    @recorded
    def horizons(self, days: int | Sequence[int] = TEN_DAYS) -> pd.DataFrame:
        """Tabulate VaR and ES over the next several days: simulated, and by the square-root rule.

        Parameters
        ----------
        days : int or sequence of int, default 10
            Up to 12 horizons, each from 1 to 250 rows.

        Returns
        -------
        pandas.DataFrame
            A row for each horizon, in money. The rule's figures stop at the whole of a long position.

            - ``days``, ``level``: the horizon in rows, and the level as a probability.
            - ``var``, ``es``: of the loss over the whole horizon, by simulation.
            - ``root_var``, ``root_es``: the one-day figures times the square root of ``days``.

        Examples
        --------
        >>> risk = evt.measure_risk(evt.load_example("sp500"), "2.5m", model="hs")
        >>> risk.horizons([1, 10])[["days", "root_var"]].round({"root_var": -3})
           days  root_var
        0     1   64000.0
        1    10  203000.0
        """
        risks = [self.recent.outlook.plain_over(each, current_progress()) for each in limits.check_horizons(days)]
        return horizons_table(risks, self.level, self._money)

    # What drives it

    @cached_property
    def holdings(self) -> tuple[Contribution, ...]:
        """What each holding adds to VaR and ES, as a `Contribution`. A single series is its own only holding."""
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
        """The holdings' stand-alone VaRs, added up, less the book's, in money."""
        return sum(holding.standalone_var for holding in self.holdings) - self.var

    @recorded
    def table(self) -> pd.DataFrame:
        """Tabulate each holding's part in VaR and ES.

        Returns
        -------
        pandas.DataFrame
            A row for each of `holdings`, in money.

            - ``name``, ``amount``: the holding. A short one's amount is negative.
            - ``standalone_var``: its VaR alone.
            - ``component_var``, ``component_es``: its shares, which add up to the book's VaR and ES.
            - ``incremental_var``: what closing it would take off VaR.

        Examples
        --------
        >>> prices = {name: evt.load_example(name) for name in ("sp500", "nasdaq")}
        >>> book = evt.load_book(prices, {"sp500": "3m", "nasdaq": "-1m"})
        >>> evt.measure_risk(book, model="hs").table()[["name", "standalone_var", "component_var"]].round(-3)
             name  standalone_var  component_var
        0   sp500         77000.0        78000.0
        1  nasdaq         25000.0       -29000.0
        """
        return pd.DataFrame(map(asdict, self.holdings))

    # What the past would cost

    @property
    def stressed(self) -> Stressed | None:
        """Ten-day VaR and ES in money from the worst year, as a `Stressed`; None without a year of daily data."""
        return self.crises._stressed

    @property
    def replays(self) -> tuple[Replay, ...]:
        """Every `Replay`: those asked for, then the dated crises that the data cover, then the worst spells."""
        return self.crises.replays

    @recorded
    def replay_table(self) -> pd.DataFrame:
        """Tabulate what each replay would cost.

        Returns
        -------
        pandas.DataFrame
            A row for each of `replays`: its ``name``, its ``start`` and ``end`` as text, and its ``loss`` in money.
        """
        return self.crises.table()[REPLAY_COLUMNS]

    # How the model has done

    @property
    @recorded
    def backtest(self) -> Record:
        """The model's whole `Record` on today's amounts. It is in the series' unit, so in log returns for prices."""
        return self._runs.record(self.level)

    @cached_property
    def _capital(self) -> Capital:
        return capital(self._runs.record(VAR_LEVEL), self._runs.record(ES_LEVEL))

    @property
    @recorded
    def light(self) -> TrafficLight:
        """The Basel `TrafficLight`, from the violations of 99% VaR in the last 250 days, whatever `level` is."""
        return self._capital.light

    @property
    def violations_250(self) -> int:
        """The number of violations of 99% VaR in the last 250 days. A day with no forecast counts as one."""
        return self.light.violations

    @property
    def zone(self) -> str | None:
        """The traffic light's "green", "yellow" or "red", or None where less than a year would give a green."""
        return None if self.light.too_early else self.light.zone

    @property
    def desk_violations(self) -> dict[float, int]:
        """The number of violations in the last 250 days, by each level of FRTB's desk test: 0.99 and 0.975."""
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
        """Tabulate the indicative capital charges.

        Parameters
        ----------
        charge : {"diversified", "equities", "commodities", "currencies"}, optional
            The kind of holdings, to add the standardised charge: liquid, diversified equities; other equities;
            commodities; or currencies and gold. It is added only for holdings that have prices.

        Returns
        -------
        pandas.DataFrame
            A row for each ``figure``, with its ``amount`` in money.

            - "ten_day_var", "charge_1996": 99% VaR scaled to ten days, and the charge of the 1996 rule.
            - "stressed_var", "charge_basel_2_5": stressed 99% VaR, and the whole charge under Basel 2.5.
            - "stressed_es", "charge_frtb": stressed 97.5% ES, and the FRTB charge.
            - "charge_standardised": only with `charge`.

        Raises
        ------
        InputError
            If `has_capital` is false, or the kind is unknown.

        Examples
        --------
        >>> risk = evt.measure_risk(evt.load_example("sp500"), "2.5m", model="hs")
        >>> risk.capital("diversified").set_index("figure").round(-3).tail(2)
                               amount
        figure
        charge_frtb          925000.0
        charge_standardised  300000.0
        """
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
        """What the last few days say about the next day's figures, each as a `Remark`."""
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
        """Give what ``tailscope risk --json`` prints. This runs the backtest.

        Returns
        -------
        dict
            Plain values, with figures in money, and None where there is no value.

            - ``as_of``, ``model``, ``level``, ``var``, ``es``, ``limit``, ``headroom``, ``diversification``: as the
              attributes.
            - ``previous_var``, ``previous_loss``, ``previous_broken``: from `previous`.
            - ``stands_for``, ``verdict``, ``reason``: as in `backtest`.
            - ``stressed``: its ``start``, ``end``, ``var`` and ``es``.
            - ``holdings``, ``replays``: the rows of `table` and of `replay_table`.
            - ``warnings``, ``notes``: the doubts about the series; and those followed by `notes`.
        """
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
        """Tabulate the next day's figures.

        Returns
        -------
        pandas.DataFrame
            One row, with ``level``, ``var``, ``es`` and ``previous_var``; and with a limit, ``limit`` and ``headroom``.
            All but the level are in money.
        """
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
