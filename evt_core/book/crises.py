"""The result of `replay_crises`: what the past would cost the holdings of today."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from evt_core.book.stress import Exposure, Replay, Stressed
from evt_core.data.series import Series
from evt_core.runtime.hooks import recorded, remembered
from evt_core.text.printing import Printable, Printout
from evt_core.text.wording import counted, listed

REPLAY_COLUMNS = ["name", "start", "end", "loss"]
_MOST_GAPS = 3


@dataclass(frozen=True, eq=False, repr=False)
class Crises(Printable):
    """Past crises and worst spells, replayed on what is held today. No model is involved.

    Get one from `replay_crises`. Losses are in money, or in the series' own unit if it has no prices. Sizes, such as
    claims or rainfall, have no crises, spells or stressed figures.

    Attributes
    ----------
    series : Series
        The series or book that is held.
    asked : tuple of Replay
        The replays of the periods that were asked for.

    Examples
    --------
    >>> crises = evt.replay_crises(evt.load_example("sp500"), "1m")
    >>> [(replay.name, round(replay.loss, -3)) for replay in crises.worst]
    [('Worst day', 90000.0), ('Worst week', 183000.0), ('Worst month', 300000.0)]
    >>> crises.stressed.end
    '2008-11-20'
    """

    series: Series
    asked: tuple[Replay, ...]
    _exposure: Exposure

    @cached_property
    def dated(self) -> tuple[Replay, ...]:
        """A `Replay` of each well-known crisis that the data cover."""
        return () if self.series.one_sided else tuple(self._exposure.crises())

    @cached_property
    def worst(self) -> tuple[Replay, ...]:
        """A `Replay` of the worst day, week and month in the data, or of those spells that slower data can show."""
        return () if self.series.one_sided else tuple(self._exposure.worst())

    @property
    def replays(self) -> tuple[Replay, ...]:
        """Every `Replay`: those asked for, then the dated crises, then the worst spells."""
        return (*self.asked, *self.dated, *self.worst)

    @cached_property
    def _stressed(self) -> Stressed | None:
        if self.series.one_sided:
            return None
        key = self.series.key, "stressed", self._exposure.amounts.tobytes()
        return remembered(key, self._exposure.stressed)

    @property
    @recorded
    def stressed(self) -> Stressed | None:
        """Ten-day VaR and ES in money from the worst year, as a `Stressed`; None without a year of daily data."""
        return self._stressed

    @property
    def warnings(self) -> tuple[str, ...]:
        """The doubts about the series, as sentences."""
        return self.series.warnings

    @property
    def notes(self) -> list[str]:
        """Sentences on which holdings keep out crises that the others went through."""
        notes = []
        for names, missed in self._exposure.uncovered()[:_MOST_GAPS]:
            have = "has" if len(names) == 1 else "have"
            notes.append(
                f"{listed(names, 3)} {have} no prices for {counted(len(missed), 'crisis', 'crises')} that other "
                f"holdings went through: {'; '.join(missed)}."
            )
        return notes

    @recorded
    def table(self) -> pd.DataFrame:
        """Tabulate what each replay would cost.

        Returns
        -------
        pandas.DataFrame
            A row for each of `replays`.

            - ``name``, ``start``, ``end``: the period, with its dates as text.
            - ``loss``: in money. A gain is negative.
            - ``worst_holding``, ``worst_holding_loss``: only for a book of several holdings, the one that loses the
              most, and its loss in money.
        """
        rows = [(replay.name, replay.start, replay.end, replay.loss) for replay in self.replays]
        table = pd.DataFrame(rows, columns=REPLAY_COLUMNS)
        names = [name for name, _ in self._exposure.parts]
        if len(names) > 1:
            table["worst_holding"] = [names[int(np.argmax(replay.by_holding))] for replay in self.replays]
            table["worst_holding_loss"] = [max(replay.by_holding) for replay in self.replays]
        return table

    def _printout(self) -> Printout:
        return Printout(f"{self.series.name}: the past, replayed", self.table()[REPLAY_COLUMNS], self.warnings)
