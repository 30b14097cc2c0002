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

    `records` holds one entry for each model and level. `ahead` says what their next forecasts are for. `skipped` says,
    by model, why it could not be run.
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
        """The levels that were tested."""
        return list(dict.fromkeys(record.level for record in self.records))

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings of all the records, each once."""
        return tuple(dict.fromkeys(warning for record in self.records for warning in record.warnings))

    def at(self, level: float) -> list[Record]:
        """List each model's record at this level."""
        return [record for record in self.records if record.level == level]

    def record(self, model: str, level: float | None = None) -> Record:
        """Find one model's record at `level`: by default at 99%, or else at the first."""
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
        """Choose among the models. The result has the `best` record, and a `sentence` on how clear the choice is."""
        check_choice("The loss", loss, LOSSES)
        return choose(self._chosen(level), loss)

    def best(self, level: float | None = None, loss: str = "fz0") -> Record | None:
        """Find the model with the least loss among those that hold, if any does."""
        return self.choice(level, loss).best

    @recorded
    def compare(self, level: float | None = None, loss: str = "fz0", first_stage: str = "coverage") -> pd.DataFrame:
        """Rank the models by their mean loss, least first. Each is tested against the first.

        The column `ranked_by` names the loss, which is the pinball where FZ0 is undefined for some model.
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
        """Tabulate every test, with one row for each model, level and test."""
        tables = [
            outcomes_table(record.tests.values(), model=record.model, level=record.level) for record in self.records
        ]
        return pd.concat(tables, ignore_index=True)

    @recorded
    def evidence(self) -> pd.DataFrame:
        """Tabulate the running evidence that each VaR and ES is too low: its latest and highest e-values."""
        rows = [
            (record.model, record.level, evidence.measure.lower(), evidence.latest, evidence.peak, evidence.alert)
            for record in self.records
            for evidence in record.evidence
        ]
        return pd.DataFrame(rows, columns=["model", "level", "against", "latest", "peak", "alert"])

    def rows(self) -> list[dict[str, Any]]:
        """List the rows of `summary` as dicts, as `tailscope backtest --json` prints them."""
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
        """Tabulate the counts, classical p-values and verdicts, with one row for each model and level."""
        return pd.DataFrame(self.rows())

    def forecasts(self, tomorrow: bool = False) -> pd.DataFrame:
        """Tabulate every forecast, with one row for each model, level and day. A failed day has NaN for VaR and ES.

        With `tomorrow`, each also has a row for the day after the data, and there is a `unit` and a `note`. That row
        has no date, since the next trading day is not known, and no loss.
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
