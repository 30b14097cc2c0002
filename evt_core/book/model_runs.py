"""The runs of one model that the morning's answer needs: its last few days at once, and its whole record on demand."""

from dataclasses import dataclass, field

from evt_core.backtest.capital import ES_LEVEL, VAR_LEVEL
from evt_core.backtest.evaluation import evaluate
from evt_core.backtest.recent_warnings import RECENT
from evt_core.backtest.record import Record
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.forecast.engine import forecast
from evt_core.forecast.orders import Order, announce_model, fill_orders
from evt_core.forecast.result import Forecast
from evt_core.runtime.hooks import current_progress, remembered


@dataclass(frozen=True, eq=False)
class ModelRuns:
    """One model on one side of a series. `level` is the one that the answer is given at."""

    series: Series
    model: str
    level: float
    tail: str
    _records: dict[float, Record] = field(default_factory=dict, init=False)

    @property
    def recent_start(self) -> int:
        """The first return that `recent` forecasts."""
        return max(len(self.series.returns) - RECENT, 0)

    def recent(self) -> Record:
        """Forecast only the last few days and the next. They get the same figures as in a whole run."""
        announce_model(self.model, self.series)

        def make() -> list[Forecast]:
            return forecast(
                self.series, [self.model], [self.level], self.tail, progress=current_progress(), since=self.recent_start
            )

        made = remembered((self.series.key, "recent", self.model, self.level, self.tail), make)
        return evaluate(self.series, made, self.tail).records[0]

    def record(self, level: float) -> Record:
        """Give the whole record at the answer's level, or at one that the rules of capital use."""
        if level not in self._records:
            if level == self.level:
                self._run([level])
            else:
                self.run_all_levels()
        return self._records[level]

    def run_all_levels(self) -> None:
        """Run the answer's level and those of the rules of capital together, which costs little more than one."""
        self._run(sorted({self.level, VAR_LEVEL, ES_LEVEL}))

    def _run(self, levels: list[float]) -> None:
        (made,) = fill_orders([Order(self.series, self.model, tuple(levels), self.tail)])
        if isinstance(made, InputError):
            raise made
        for record in evaluate(self.series, [made], self.tail).records:
            self._records.setdefault(record.level, record)
