"""One request's settings, resolved into the series and the arguments that a section gives to the library."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import evt_core as evt
from callbacks.jobs.forecaster import forecast_here
from callbacks.storage.catalogue import Catalogue
from callbacks.storage.references import BOOK, is_book, reread, split_reference
from callbacks.storage.store import is_token
from evt_core import InputError, Series, VolatilityFit
from evt_core.api.files import Reading
from evt_core.api.parts import Filter, Forecaster
from evt_core.api.vocabulary import FILTERS, automatic_window, filter_text, with_window
from evt_core.prepare import pending
from evt_core.runtime.cache import BoundedCache
from evt_core.runtime.hooks import ResultCache
from evt_core.runtime.progress import Progress, no_progress
from layouts.content import Item
from layouts.doubts import Reread
from layouts.series_type import VARYING, SeriesType
from layouts.settings import Settings

_RESULTS: ResultCache = BoundedCache(100 * 2**20, lambda entry: entry[1])


class PreparingError(Exception):
    """The kernels that this needs are still being compiled. `interim` can be shown meanwhile, with `remark`."""

    def __init__(self, kernels: str, interim: Sequence[Item] = (), remark: str = "") -> None:
        super().__init__(
            f"First start: compiling the {kernels} for this machine, which takes up to a minute, once. {remark}"
        )
        self.kernels = kernels
        self.interim = list(interim)


class PartialError(InputError):
    """A problem that leaves the controls in `shown` still to be brought up to date."""

    def __init__(self, message: str, shown: Sequence[Item]) -> None:
        super().__init__(message)
        self.shown = list(shown)


def require(kernels: str) -> None:
    """Refuse to go on while this group of kernels is still being compiled."""
    if kernels in pending():
        raise PreparingError(kernels)


class View:
    """The settings of one request. `view[key]` is a setting's checked value."""

    def __init__(
        self,
        settings: Settings,
        catalogue: Catalogue,
        progress: Progress = no_progress,
        forecaster: Forecaster = forecast_here,
    ) -> None:
        self.settings = settings
        self.catalogue = catalogue
        self.hooks = evt.Hooks(progress=progress, forecaster=forecaster, cache=_RESULTS, before_kernels=require)
        self.references: dict[Series, str] = {}
        """Where each `other_series` came from."""

    def __getitem__(self, key: str) -> Any:
        if key == "tail" and self.series_type.values == "book":
            return "lower"  # long and short are in its amounts
        if key in VARYING:
            return Settings({key: self.text(key)})[key]
        return self.settings[key]

    def text(self, key: str) -> str:
        """Give a setting as it was written, or else its default for this series."""
        if key in VARYING and key not in self.settings.texts and key in self.series_type.defaults:
            return self.series_type.defaults[key]
        return self.settings.text(key)

    def with_setting(self, key: str, text: str) -> "View":
        """Give the same view with one setting changed. Its work runs under whatever hooks are in use."""
        return View(Settings({**self.settings.texts, key: text}), self.catalogue)

    def other_series(self, reference: str) -> Series:
        series = self.catalogue.reading(reference, self["seed"]).series
        self.references[series] = reference
        return series

    @cached_property
    def reading(self) -> Reading:
        return self.catalogue.reading_within(self["series"], self["seed"], self["start"], self["end"])

    @cached_property
    def series(self) -> Series:
        return self.reading.series.between(self["start"], self["end"])

    @cached_property
    def series_type(self) -> SeriesType:
        """The series' type. One that cannot be read gets the usual type, and its sections say what is wrong."""
        try:
            return SeriesType.of(self.reading.series)
        except InputError:
            return SeriesType("book" if is_book(self["series"]) else "returns")

    @property
    def reread(self) -> Reread | None:
        """Gives the reference that reads the series with other options. None unless it is the user's own."""
        head = split_reference(self["series"])[0]
        return partial(reread, self["series"]) if is_token(head) or head == BOOK else None

    @cached_property
    def filter(self) -> Filter:
        """The volatility filter that the settings describe."""
        kind = self["filter"]
        if kind == "ewma":
            return Filter(kind, decay=self["decay"])
        if FILTERS[kind].reads_ranges:
            return Filter(kind)
        return Filter(kind, lags=self["ar"], p=self["p"], q=self["q"], student=self["innovations"] == "t")

    @cached_property
    def volatility(self) -> VolatilityFit:
        return evt.fit_volatility(self.series, filter_text(self.filter))

    @property
    def tail_data(self) -> Series | VolatilityFit:
        """What a tail is fitted to: the series, or its filter's residuals."""
        on_residuals = self["source"] == "residuals" and self.series.kind != "maxima"
        return self.volatility if on_residuals else self.series

    def window(self, series: Series | None = None) -> int:
        """Give the page's window. Unless one is set, a short series gets about half its length."""
        return self["window"] or automatic_window(len((series or self.series).returns))

    def complete(self, model: str, series: Series | None = None, refit: int = 1) -> str:
        """Give `model` the page's window and refit interval."""
        return with_window(model, self.window(series), refit)
