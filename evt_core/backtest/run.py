"""A backtest: the records of several models at several levels, over the same days."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from evt_core import limits
from evt_core.backtest.model_choice import FIRST_STAGES, Choice, choose, standings, usable_loss
from evt_core.backtest.record import LOSSES, Record
from evt_core.data.calendar import date_texts
from evt_core.errors import InputError, check_choice
from evt_core.runtime.hooks import recorded
from evt_core.text.printing import Printable, Printout, outcomes_table
from evt_core.text.wording import counted

_USUAL_LEVEL = 0.99


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Printable):
    """Several models' records at several levels, over the same days.

    Get one from `run_backtest`.

    Attributes
    ----------
    records : tuple of Record
        One for each model and level, by model and then by level.
    unit : str
        That of the losses, VaR and ES: "log return, %", "basis points", "money" or "the file's unit".
    ahead : str
        What the records' next forecasts are for, such as "next day, after 2018-12-31".
    skipped : mapping of str to str
        By model, why it could not be run. It is empty without `skip_errors`.

    Examples
    --------
    >>> tested = evt.run_backtest(evt.load_example("sp500"), ["hs", "ewma-hs"])
    >>> tested.models, tested.levels, tested.unit
    (['hs', 'ewma-hs'], [0.99], 'log return, %')
    >>> tested.record("hs").violations
    59
    """

    records: tuple[Record, ...]
    unit: str = ""
    ahead: str = ""
    skipped: Mapping[str, str] = field(default_factory=dict)

    @property
    def models(self) -> list[str]:
        """The code of each model that was run."""
        return list(dict.fromkeys(record.model for record in self.records))

    @property
    def levels(self) -> list[float]:
        """The confidence levels that were tested, as probabilities."""
        return list(dict.fromkeys(record.level for record in self.records))

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings of all the records, each once."""
        return tuple(dict.fromkeys(warning for record in self.records for warning in record.warnings))

    def at(self, level: float) -> list[Record]:
        """List each model's record at one level.

        Parameters
        ----------
        level : float
            The confidence level as a probability, such as 0.99.

        Returns
        -------
        list of Record
            In the order of `models`. It is empty if that level was not tested.
        """
        return [record for record in self.records if record.level == level]

    def record(self, model: str, level: float | None = None) -> Record:
        """Find one model's record at one level.

        Parameters
        ----------
        model : str
            Its code, as it stands in `models`.
        level : float, optional
            One of `levels`, as a probability. By default 0.99, or the first if that was not tested.

        Returns
        -------
        Record
            Its forecasts, tests and verdict.

        Raises
        ------
        InputError
            If the backtest has no such model at that level.
        """
        if level is None:
            level = self._chosen(None)[0].level
        for record in self.at(level):
            if record.model == model:
                return record
        raise InputError(f"This backtest has no model {model!r} at level {level}.")

    def _chosen(self, level: float | None) -> list[Record]:
        """List the records at `level`: by default at 99%, or else at the first."""
        if level is None:
            return self.at(_USUAL_LEVEL if _USUAL_LEVEL in self.levels else self.levels[0])
        level = limits.LEVEL.check(level)
        if level not in self.levels:
            raise InputError(f"This backtest has no level {level}. It has {', '.join(map(str, self.levels))}.")
        return self.at(level)

    def choice(self, level: float | None = None, loss: str = "fz0") -> Choice:
        """Choose the model with the least loss among those that hold, and say how clear the choice is.

        Parameters
        ----------
        level : float, optional
            One of `levels`, as a probability. By default 0.99, or the first if that was not tested.
        loss : {"fz0", "pinball", "angelidis"}, default "fz0"
            The scoring function, as in `Record.daily_loss`. Pinball stands in where FZ0 is undefined for some model.

        Returns
        -------
        Choice
            The `best` record, or None, and a `sentence` on how clear the choice is.

        Raises
        ------
        InputError
            If the level was not tested, or the loss is unknown.
        """
        check_choice("The loss", loss, LOSSES)
        return choose(self._chosen(level), loss)

    def best(self, level: float | None = None, loss: str = "fz0") -> Record | None:
        """Find the model with the least loss among those that hold.

        Parameters
        ----------
        level : float, optional
            One of `levels`, as a probability. By default 0.99, or the first if that was not tested.
        loss : {"fz0", "pinball", "angelidis"}, default "fz0"
            The scoring function, as in `Record.daily_loss`. Pinball stands in where FZ0 is undefined for some model.

        Returns
        -------
        Record or None
            Its record, or None if no model holds.

        Raises
        ------
        InputError
            If the level was not tested, or the loss is unknown.
        """
        return self.choice(level, loss).best

    @recorded
    def compare(self, level: float | None = None, loss: str = "fz0", first_stage: str = "coverage") -> pd.DataFrame:
        """Rank the models by their mean loss on the days that all of them forecast, and test each against the first.

        Parameters
        ----------
        level : float, optional
            One of `levels`, as a probability. By default 0.99, or the first if that was not tested.
        loss : {"fz0", "pinball", "angelidis"}, default "fz0"
            The scoring function, as in `Record.daily_loss`. Pinball stands in where FZ0 is undefined for some model.
        first_stage : {"coverage", "binomial"}, default "coverage"
            What a model must pass to enter the sign tests: Kupiec's test and conditional coverage, or the binomial z
            and contingency tests.

        Returns
        -------
        pandas.DataFrame
            A row for each model that has forecasts, with the least loss first.

            - ``model``, ``level``, ``verdict``: as in its `Record`.
            - ``ratio``, ``ratio_rank``: violations over the number expected, and its rank, where 1 is the nearest to
              one.
            - ``fz0``, ``pinball``, ``angelidis``: its `Record.mean_loss` by each, over the days that it forecast.
            - ``sign_test_wins``: how many of the others past the first stage it beats. NaN if it is not past it.
            - ``diebold_mariano_p``: the p-value of an equal mean loss with the first row, where it is NaN.
            - ``confidence_set_p``: above 0.1, the model is in the 90% model confidence set.
            - ``ranked_by``: the loss that was used, which is the pinball where FZ0 is undefined for some model.

        Raises
        ------
        InputError
            If the level was not tested, or the models have no forecast in common.

        Examples
        --------
        >>> tested = evt.run_backtest(evt.load_example("sp500"), ["hs", "ewma-hs"])
        >>> tested.compare()[["model", "ratio", "fz0"]].round(2)
             model  ratio   fz0
        0  ewma-hs   1.32  1.21
        1       hs   1.46  1.66
        """
        check_choice("The loss", loss, LOSSES)
        check_choice("The first stage", first_stage, FIRST_STAGES)
        ranked = standings(self._chosen(level), loss, first_stage)
        if not ranked:
            raise InputError("The models have no forecast in common at this level, so they cannot be compared.")
        ranked_by = usable_loss([standing.record for standing in ranked], loss)
        rows = [
            {
                **{name: getattr(standing.record, name) for name in ("model", "level", "verdict", "ratio")},
                "ratio_rank": standing.ratio_rank,
                **{name: standing.record.mean_loss(name) for name in LOSSES},
                "sign_test_wins": np.nan if standing.wins is None else standing.wins,
                "diebold_mariano_p": np.nan if standing is ranked[0] else standing.against_best.p_value,
                "confidence_set_p": standing.confidence_set_p,
                "ranked_by": ranked_by,
            }
            for standing in ranked
        ]
        return pd.DataFrame(rows)

    @recorded
    def tests(self) -> pd.DataFrame:
        """Tabulate every test of every record.

        Returns
        -------
        pandas.DataFrame
            A row for each model, level and test.

            - ``model``, ``level``: the record that was tested.
            - ``test``: its name.
            - ``statistic``, ``p_value``: NaN where the test cannot be made. A p-value is from 0 to 1.
            - ``note``: why not, or what else to know of it.
        """
        tables = [
            outcomes_table(record.tests.values(), model=record.model, level=record.level) for record in self.records
        ]
        return pd.concat(tables, ignore_index=True)

    @recorded
    def evidence(self) -> pd.DataFrame:
        """Tabulate the running evidence that each VaR and ES is too low.

        Returns
        -------
        pandas.DataFrame
            A row for each record's VaR, and one for its ES if it has one.

            - ``model``, ``level``, ``against``: the record, and "var" or "es".
            - ``latest``, ``peak``: the last e-value and the highest. They have no unit, and start at 1.
            - ``alert``: the highest of the alerts 2, 5 and 10 that was ever reached, or 0.
        """
        rows = [
            (record.model, record.level, evidence.measure.lower(), evidence.latest, evidence.peak, evidence.alert)
            for record in self.records
            for evidence in record.evidence
        ]
        return pd.DataFrame(rows, columns=["model", "level", "against", "latest", "peak", "alert"])

    def rows(self) -> list[dict[str, Any]]:
        """List the rows of `summary` as dicts, as ``tailscope backtest --json`` prints them.

        Returns
        -------
        list of dict
            One for each model and level, with the columns of `summary` as its keys.
        """
        return [
            {
                "model": record.model,
                "level": record.level,
                "forecasts": record.forecasts,
                "violations": record.violations,
                "expected": record.expected,
                "failed": record.failed,
                "kupiec_p": record.kupiec.p_value,
                "independence_p": record.independence.p_value,
                "conditional_coverage_p": record.conditional_coverage.p_value,
                "next_var": record.next_var,
                "next_es": record.next_es,
                "verdict": record.verdict,
                "reason": record.reason,
                "stands_for": record.stands_for,
            }
            for record in self.records
        ]

    @recorded
    def summary(self) -> pd.DataFrame:
        """Tabulate the counts, classical p-values and verdicts.

        Returns
        -------
        pandas.DataFrame
            A row for each model and level.

            - ``model``, ``level``, ``stands_for``: its code, its level, and the code with "recommended" spelled out.
            - ``forecasts``, ``failed``: the numbers of days with a forecast, and without.
            - ``violations``, ``expected``: the number of losses above VaR, and the number that the level promises.
            - ``kupiec_p``, ``independence_p``, ``conditional_coverage_p``: p-values, from 0 to 1.
            - ``next_var``, ``next_es``: for the day after the data, in `unit`.
            - ``verdict``, ``reason``: "holds", "doubtful", "fails" or "untested", and why.
        """
        return pd.DataFrame(self.rows())

    def forecasts(self, tomorrow: bool = False) -> pd.DataFrame:
        """Tabulate every forecast, beside the loss that followed.

        Parameters
        ----------
        tomorrow : bool, default False
            Whether each model and level also has a row for the day after the data. That row has no date, since the next
            trading day is not known, and no loss.

        Returns
        -------
        pandas.DataFrame
            A row for each model, level and day.

            - ``date``, ``model``, ``level``: the date is text, and a row number if the series has no dates.
            - ``loss``, ``var``, ``es``: in `unit`. A failed day has NaN for VaR and ES.
            - ``unit``, ``note``: only with `tomorrow`. The note is `ahead`, on the next day's row.

        Examples
        --------
        >>> tested = evt.run_backtest(evt.load_example("sp500"), "hs")
        >>> tested.forecasts().tail(2).round(2)
                    date model  level  loss  var    es
        4028  2018-12-28    hs   0.99  0.12  2.6  3.44
        4029  2018-12-31    hs   0.99 -0.85  2.6  3.44
        """
        dates = date_texts(self.records[0].days)
        frames = []
        for record in self.records:
            about = {"model": record.model, "level": record.level}
            past = pd.DataFrame({"date": dates, **about, "loss": record.losses, "var": record.var, "es": record.es})
            if not tomorrow:
                frames.append(past)
                continue
            figures = {"loss": np.nan, "var": record.next_var, "es": record.next_es}
            frames.append(past.assign(unit=self.unit, note=""))
            frames.append(pd.DataFrame([{"date": "", **about, **figures, "unit": self.unit, "note": self.ahead}]))
        return pd.concat(frames, ignore_index=True)

    def _printout(self) -> Printout:
        names = ["model", "level", "violations", "expected", "kupiec_p", "next_var", "next_es", "verdict"]
        first = self.records[0]
        title = f"Backtest of {counted(len(first.days), 'forecast')}"
        if self.unit:
            title += f" ({self.unit})"
        basis = first.series.losses_in_words(first.tail) if first.series else ""
        return Printout(title, self.summary()[names], [*self.warnings, *self.skipped.values()], basis)
