"""One request's settings, resolved into the series, samples and forecasts that a section works on."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, TypeVar

from callbacks.jobs.forecaster import Forecaster, Order, forecast_here
from callbacks.storage.catalogue import Catalogue
from callbacks.storage.references import BOOK, is_book, reread, split_reference
from callbacks.storage.store import is_token
from evt_core import limits
from evt_core.backtest.record import Record
from evt_core.backtest.run import Backtest, evaluate
from evt_core.data.series import Series
from evt_core.data.simulate import true_var
from evt_core.errors import InputError
from evt_core.forecast.recommended import automatic_window
from evt_core.forecast.result import Forecast
from evt_core.forecast.spec import parse_model, with_window
from evt_core.prepare import kernels_of, pending
from evt_core.reading.series.reader import Reading
from evt_core.runtime.cache import BoundedCache
from evt_core.runtime.progress import Progress, no_progress
from evt_core.tails.sample import Sample
from evt_core.types import Floats
from evt_core.volatility.filters import FILTERS, Filter
from evt_core.volatility.fits import FilterFit
from evt_core.volatility.single_fit import fit_filter
from layouts.content import Item
from layouts.doubts import Reread
from layouts.series_type import VARYING, SeriesType
from layouts.settings import Settings

Value = TypeVar("Value")

# Each entry is stored with its rough size. Nothing here may hold a series' name, since users share the entries.
_RESULTS: BoundedCache[tuple[Any, int]] = BoundedCache(100 * 2**20, lambda entry: entry[1])


class PreparingError(Exception):
    """The kernels that this needs are still being compiled. `interim` can be shown meanwhile, with `remark`."""

    def __init__(self, kernels: str, interim: Sequence[Item] = (), remark: str = "") -> None:
        super().__init__(
            f"First start: compiling the {kernels} for this machine, which takes up to a minute, once. {remark}"
        )
        self.kernels, self.interim = kernels, list(interim)


class PartialError(InputError):
    """A problem that leaves the controls in `shown` still to be brought up to date."""

    def __init__(self, message: str, shown: Sequence[Item]) -> None:
        super().__init__(message)
        self.shown = list(shown)


def require(kernels: str) -> None:
    if kernels in pending():
        raise PreparingError(kernels)


class View:
    def __init__(
        self,
        settings: Settings,
        catalogue: Catalogue,
        progress: Progress = no_progress,
        forecaster: Forecaster = forecast_here,
    ) -> None:
        self.settings, self.catalogue, self.progress, self._forecaster = settings, catalogue, progress, forecaster
        self._backtests: dict[Hashable, tuple[Backtest, list[str]]] = {}

    def __getitem__(self, key: str) -> Any:
        if key == "tail" and self.series_type.values == "book":
            return "lower"  # long and short are in its amounts
        return Settings({key: self.text(key)})[key] if key in VARYING else self.settings[key]

    def text(self, key: str) -> str:
        """A setting as it was given, or its default for this series."""
        own = self.series_type.defaults.get(key) if key in VARYING and key not in self.settings.texts else None
        return own or self.settings.text(key)

    def with_setting(self, key: str, text: str) -> "View":
        return View(Settings({**self.settings.texts, key: text}), self.catalogue, forecaster=self._forecaster)

    def other_series(self, reference: str) -> Series:
        return self.catalogue.reading(reference, self["seed"]).series

    @cached_property
    def reading(self) -> Reading:
        return self.catalogue.reading_within(self["series"], self["seed"], self["start"], self["end"])

    @cached_property
    def series(self) -> Series:
        return self.reading.series.between(self["start"], self["end"])

    @cached_property
    def series_type(self) -> SeriesType:
        """The usual one for a series that cannot be read, whose sections say why."""
        try:
            return SeriesType.of(self.reading.series)
        except InputError:
            return SeriesType("book" if is_book(self["series"]) else "returns")

    @property
    def side(self) -> str:
        """The tail of the returns that is studied."""
        return self.series.side(self["tail"])

    @property
    def reread(self) -> Reread | None:
        """None unless the series is an upload, or a book of the user's."""
        head = split_reference(self["series"])[0]
        return partial(reread, self["series"]) if is_token(head) or head == BOOK else None

    def true_var(self, record: Record) -> Floats | None:
        return true_var(self.series, record.level, record.days)

    def remember(self, key: Hashable, make: Callable[[], Value], arrays: int = 1) -> Value:
        """A result for this series. It counts as `arrays` of the series' length against the cache's bound."""
        size = 20_000 + arrays * self.series.values.nbytes
        return _RESULTS.get((self.series.key, key), lambda: (make(), size))[0]

    @cached_property
    def filter(self) -> Filter:
        if self["filter"] == "ewma":
            return Filter("ewma", decay=self["decay"])
        if FILTERS[self["filter"]].reads_ranges:
            return Filter(self["filter"])
        return Filter(self["filter"], self["ar"], self["p"], self["q"], self["innovations"] == "t")

    @cached_property
    def filter_fit(self) -> FilterFit:
        require(kernels_of(self.filter))
        return self.remember(
            self.filter, lambda: fit_filter(self.series.returns, self.filter, ranges=self.series.ranges), 4
        )

    @property
    def on_residuals(self) -> bool:
        return self["source"] == "residuals" and self.series.kind != "maxima"

    @cached_property
    def sample(self) -> Sample:
        return Sample.of(self.series, self["tail"], self.filter_fit if self.on_residuals else None)

    @property
    def sample_key(self) -> Hashable:
        return self["tail"], self.filter if self["source"] == "residuals" else None

    def window(self, series: Series | None = None) -> int:
        """The page's window. Unless one is set, a short series gets about half its length."""
        return self["window"] or automatic_window(len((series or self.series).returns))

    def complete(self, model: str, series: Series | None = None, refit: int = 1) -> str:
        """`model` with the page's window and refit interval."""
        return with_window(model, self.window(series), refit)

    def require_model(self, model: str, series: Series) -> None:
        """A model that cannot be read gets its error when it is run."""
        with suppress(InputError):
            for member in parse_model(model, series).members:
                require(kernels_of(member.filter))

    def forecasts(
        self, wanted: Sequence[tuple[Series, str]], levels: Sequence[float], in_sample: bool = False, tail: str = ""
    ) -> list[Forecast | InputError]:
        for series, model in wanted:
            self.require_model(model, series)
        checked = limits.check_levels(sorted(levels))
        limits.check_forecasts(sum(len(series.returns) for series, _ in wanted) * len(checked))
        return self._forecaster(
            [Order(series, model, checked, tail or self["tail"], in_sample) for series, model in wanted], self.progress
        )

    def backtest(
        self,
        models: Sequence[str],
        levels: Sequence[float],
        in_sample: bool = False,
        period: tuple[str, str] = ("", ""),
    ) -> tuple[Backtest, list[str]]:
        """The backtest of the models that can run, and why the others cannot. A report's chapters share one."""
        key = tuple(models), tuple(levels), in_sample, period
        if key in self._backtests:
            return self._backtests[key]
        if not models:
            raise InputError("There is no model to test. Add one under Models.")
        outcomes = self.forecasts([(self.series, model) for model in dict.fromkeys(models)], levels, in_sample)
        made = [outcome for outcome in outcomes if isinstance(outcome, Forecast)]
        problems = [str(outcome) for outcome in outcomes if isinstance(outcome, InputError)]
        if not made:
            raise InputError(problems[0])
        self._backtests[key] = evaluate(self.series, made, self["tail"], *period), problems
        return self._backtests[key]
