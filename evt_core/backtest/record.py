"""One model's record at one level: its forecasts beside what happened, with the tests and losses of that."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from evt_core.backtest import coverage, shortfall, violation_size
from evt_core.backtest.running_evidence import RunningEvidence, running_evidence
from evt_core.backtest.verdict import FEW_DUE, Verdict, VerdictTests, judge
from evt_core.data.calendar import date_texts
from evt_core.data.series import Series
from evt_core.errors import check_choice
from evt_core.forecast.outlook import Outlook
from evt_core.numerics.inference import Outcome
from evt_core.runtime.hooks import recorded
from evt_core.tails.timing import timing
from evt_core.text.printing import Printable, Printout, outcomes_table
from evt_core.text.wording import percent
from evt_core.types import Bools, Floats

LOSSES = {"fz0": "FZ0", "pinball": "Pinball", "angelidis": "Angelidis-Benos"}


@dataclass(frozen=True, eq=False, repr=False)
class Record(Printable):
    """One model's forecasts at one level, beside what happened.

    Get one from `Backtest.record`, `Risk.backtest` or a result of `validate`. The arrays run over the test period. A
    day whose forecast failed holds NaN, and is left out of the tests. Losses, VaR and ES are in the series' unit: log
    returns in percent for prices and returns, and money for a book. For somebody else's VaR they are in the sheet's
    unit.

    Attributes
    ----------
    model : str
        The model's code, or "Own VaR" for somebody else's.
    level : float
        The confidence level as a probability, such as 0.99.
    days : numpy.ndarray
        The dates of the test period, or its row numbers if there are no dates.
    losses : numpy.ndarray
        The loss of each day. A gain is negative.
    var, es : numpy.ndarray
        The VaR and ES that were forecast for each day. NaN where one is withheld.
    scale : numpy.ndarray
        Each day's volatility, in the unit of the losses, for the tests of ES. For somebody else's VaR, that stands in.
    next_var, next_es : float
        The forecasts for the day after the series ends. NaN if withheld, and for somebody else's VaR.
    notes : tuple of str
        What happened other than ordinary forecasts, as sentences.
    failures : tuple of str
        Those of the notes that say why a model has no forecast on some days.
    data_warnings : tuple of str
        The warnings of the series that `run_backtest` forecast.
    stands_for : str
        The model, with "recommended" spelled out.
    in_sample : bool
        Whether the model was fitted to the very losses that it is tested on.
    withheld : str
        Why there is no VaR for the next day, or no ES. Otherwise it is empty.
    next_notes : tuple of str
        Those of the notes that bear on the next day's figures.
    suspect_range : bool
        Whether the next day's figures lean on a high or low that may be a bad print.
    series : Series or None
        That which was forecast, on the side of `tail`. None for somebody else's VaR.
    tail : {"lower", "upper"}
        "lower" for a long position, and "upper" for a short one.

    Examples
    --------
    >>> record = evt.run_backtest(evt.load_example("sp500"), "hs").record("hs")
    >>> record.violations, round(record.expected, 1), record.verdict
    (59, 40.3, 'fails')
    >>> round(record.tests["Kupiec"].p_value, 3)
    0.006
    """

    model: str
    level: float
    days: np.ndarray
    losses: Floats
    var: Floats
    es: Floats
    scale: Floats
    next_var: float = np.nan
    next_es: float = np.nan
    notes: tuple[str, ...] = ()
    failures: tuple[str, ...] = ()
    data_warnings: tuple[str, ...] = ()
    stands_for: str = ""
    in_sample: bool = False
    withheld: str = ""
    next_notes: tuple[str, ...] = ()
    suspect_range: bool = False
    series: Series | None = None
    tail: str = "lower"

    @cached_property
    def outlook(self) -> Outlook:
        """The working behind the next day's figures in `Risk`, for a record with a `series`. Its type may change."""
        assert self.series is not None
        return Outlook(self.series, self.model, self.level, self.tail, self.next_var, self.next_es)

    @cached_property
    def tested(self) -> Bools:
        """For each of `days`, whether it has a forecast of VaR."""
        return ~np.isnan(self.var)

    @cached_property
    def hits(self) -> Bools:
        """For each of `days`, whether it was a violation: a loss strictly above VaR."""
        return self.losses > self.var

    @property
    def forecasts(self) -> int:
        """The number of days that have a forecast of VaR."""
        return int(self.tested.sum())

    @property
    def failed(self) -> int:
        """The number of days that have no forecast of VaR."""
        return len(self.var) - self.forecasts

    @property
    def violations(self) -> int:
        """The number of days on which the loss was strictly above VaR."""
        return int(self.hits.sum())

    @property
    def expected(self) -> float:
        """The number of violations that the level promises: `forecasts` times 1 - `level`."""
        return self.forecasts * (1 - self.level)

    @property
    def ratio(self) -> float:
        """Violations over the number expected, so 1 is right and more is too many. NaN with no forecasts."""
        return self.violations / (self.expected or np.nan)

    @cached_property
    def kupiec(self) -> Outcome:
        """Kupiec's test of whether the number of violations is right."""
        return coverage.kupiec(self.violations, self.forecasts, 1 - self.level) if self.forecasts else Outcome("Kupiec")

    @cached_property
    def independence(self) -> Outcome:
        """The test of whether a violation changes the chance of one on the next day."""
        return coverage.independence(self.hits[self.tested]) if self.forecasts else Outcome("Independence")

    @cached_property
    def conditional_coverage(self) -> Outcome:
        """The test of the number of violations and of their independence, both at once."""
        if not self.forecasts:
            return Outcome("Conditional coverage")
        return coverage.conditional_coverage(self.hits[self.tested], 1 - self.level)

    @property
    def passes(self) -> bool:
        """Whether it has forecasts, and neither Kupiec's test nor conditional coverage rejects them at 5%."""
        return self.forecasts > 0 and not (self.kupiec.rejected or self.conditional_coverage.rejected)

    @property
    def coverage_result(self) -> str:
        """What Kupiec's test and conditional coverage alone find, in a word or two.

        It is "passes", "too many", "too few", "clustered" or "too few pairs"; or "none" with no forecasts.
        """
        if not self.forecasts:
            return "none"
        if self.passes:
            return "passes"
        if self.kupiec.rejected:
            return "too many" if self.ratio > 1 else "too few"
        pairs = coverage.transitions(self.hits[self.tested])[1, 1]
        return "clustered" if pairs > self.violations**2 / self.forecasts else "too few pairs"

    @cached_property
    def _verdict_tests(self) -> VerdictTests:
        losses, var, es, scale = (values[self.tested] for values in (self.losses, self.var, self.es, self.scale))
        return VerdictTests(
            forecasts=self.forecasts,
            missing=self.failed,
            violations=self.violations,
            due=self.expected,
            count=coverage.binomial_exact(self.violations, self.forecasts, 1 - self.level),
            timing=timing(losses > var, var),
            size=violation_size.excess_size(losses, var, es, scale),
            in_sample=self.in_sample,
        )

    @cached_property
    def judged(self) -> Verdict:
        """The verdict in full: its word, its reason and the fault that was found."""
        return judge(self._verdict_tests)

    @property
    def verdict(self) -> str:
        """One of "holds", "doubtful", "fails" and "untested", from the number, timing and size of the violations."""
        return self.judged.word

    @property
    def reason(self) -> str:
        """Why it has its verdict, as a clause such as "4 violations where 4.0 were due, though so few prove little"."""
        return self.judged.reason

    @property
    def deciding_tests(self) -> list[Outcome]:
        """The four tests that the verdict rests on: one of the count, two of timing and one of size."""
        if not self.forecasts:
            return []
        tests = self._verdict_tests
        return [tests.count, tests.timing.clustering, tests.timing.dynamic, tests.size]

    @cached_property
    def tests(self) -> dict[str, Outcome]:
        """Every test's `Outcome`, by a name such as "Kupiec", "Conditional coverage" or "Duration"."""
        outcomes = [self.kupiec, self.independence, self.conditional_coverage]
        if self.forecasts:
            chance = 1 - self.level
            hits = self.hits[self.tested]
            losses, var, es = (values[self.tested] for values in (self.losses, self.var, self.es))
            outcomes += [
                self._verdict_tests.count,
                coverage.binomial_z(self.violations, self.forecasts, chance),
                coverage.contingency(hits),
                coverage.dynamic_quantile(hits, var, chance),
                coverage.duration(hits),
            ]
            if not np.isnan(es).all():
                outcomes += [
                    shortfall.residual_test(losses, var, es, self.scale[self.tested]),
                    shortfall.acerbi_szekely(losses, var, es, chance),
                ]
        return {outcome.name: outcome for outcome in [*outcomes, *self.deciding_tests]}

    @cached_property
    def evidence(self) -> list[RunningEvidence]:
        """The running evidence that its VaR is too low, and then the same of its ES if it has one."""
        return running_evidence(self.level, self.days, self.losses, self.var, self.es)

    @recorded
    def test_table(self) -> pd.DataFrame:
        """Tabulate every test, with those that the verdict rests on first.

        Returns
        -------
        pandas.DataFrame
            A row for each of `tests`.

            - ``test``: its name.
            - ``statistic``, ``p_value``: NaN where the test cannot be made. A p-value is from 0 to 1.
            - ``note``: why not, or what else to know of it.
        """
        deciding = {outcome.name: outcome for outcome in self.deciding_tests}
        return outcomes_table({**deciding, **self.tests}.values())

    @recorded
    def violation_table(self) -> pd.DataFrame:
        """Tabulate the days on which the loss was larger than VaR.

        Returns
        -------
        pandas.DataFrame
            A row for each violation, oldest first: its ``date`` as text, and its ``loss``, ``var`` and ``es`` in the
            unit of the losses.

        Examples
        --------
        >>> record = evt.run_backtest(evt.load_example("sp500"), "hs").record("hs")
        >>> record.violation_table().tail(2).round(2)
                  date  loss   var    es
        57  2018-12-04  3.29  2.53  3.36
        58  2018-12-24  2.75  2.55  3.43
        """
        hits = self.hits
        figures = {"loss": self.losses[hits], "var": self.var[hits], "es": self.es[hits]}
        return pd.DataFrame({"date": date_texts(self.days[hits]), **figures})

    @property
    def own_warnings(self) -> tuple[str, ...]:
        """The warnings about the forecasts and their tests, without those about the data."""
        if not (0 < self.expected < FEW_DUE and self.verdict != "fails"):
            return self.notes
        few = (
            f"Only {self.expected:.1f} violations are expected at {percent(self.level)}, "
            "too few for a test to mean much."
        )
        return (*self.notes, few)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The doubts about the series, and then `own_warnings`."""
        return self.data_warnings + self.own_warnings

    def daily_loss(self, name: str) -> Floats:
        """Score each day's forecast. Lower is better.

        Parameters
        ----------
        name : {"fz0", "pinball", "angelidis"}
            The scoring function. FZ0 scores VaR and ES together, on a log scale. Pinball scores VaR, in the unit of the
            losses, and Angelidis and Benos's scores it in the square of that unit.

        Returns
        -------
        numpy.ndarray
            A score for each of `days`. NaN where there is no forecast, and for FZ0 where ES is not positive and finite.

        Raises
        ------
        InputError
            If the name is none of the three.
        """
        check_choice("The loss", name, LOSSES)
        gap = self.losses - self.var
        if name == "pinball":
            return gap * (self.level - (gap <= 0))
        if name == "angelidis":
            return np.where(self.hits, gap, np.quantile(self.losses, self.level) - self.var) ** 2
        es = np.where((self.es > 0) & np.isfinite(self.es), self.es, np.nan)
        return np.maximum(gap, 0) / ((1 - self.level) * es) + self.var / es + np.log(es) - 1

    def mean_loss(self, name: str) -> float:
        """Average a scoring function over the days that have a forecast. Lower is better.

        Parameters
        ----------
        name : {"fz0", "pinball", "angelidis"}
            The scoring function, as in `daily_loss`.

        Returns
        -------
        float
            The mean, in that function's unit. NaN if there is no forecast, or one of those days has no score.
        """
        return float(self.daily_loss(name)[self.tested].mean()) if self.forecasts else np.nan

    @property
    def var_mean_and_sd(self) -> tuple[float, float]:
        """The mean and the standard deviation of VaR over the tested days, in the unit of the losses."""
        var = self.var[self.tested]
        mean = float(var.mean()) if len(var) else np.nan
        sd = float(var.std(ddof=1)) if len(var) > 1 else np.nan
        return mean, sd

    def _printout(self) -> Printout:
        names = ("forecasts", "violations", "expected", "next_var", "next_es")
        title = f"{self.model} at {percent(self.level)} {self.judged.verb}: {self.reason}"
        return Printout(title, pd.DataFrame([{name: getattr(self, name) for name in names}]), self.warnings)
