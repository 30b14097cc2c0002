"""The sections of `/volatility`."""

from contextlib import suppress

from callbacks.pages.section import Section
from callbacks.pages.view import View, require
from evt_core.data.describe import autocorrelations, residual_tests
from evt_core.errors import InputError
from evt_core.forecast.horizon import horizon_risk
from evt_core.forecast.model_names import named
from evt_core.forecast.model_state import ModelState
from evt_core.prepare import GARCH_KERNELS
from evt_core.runtime.progress import stage
from evt_core.volatility.recursion import Recursion
from evt_core.volatility.single_fit import rank_by_aic
from layouts.content import Content, Item
from layouts.pages import volatility as page
from layouts.settings import DATA_KEYS, FILTER_KEYS

_KEYS = (*DATA_KEYS, *FILTER_KEYS)


def _fitted(view: View) -> Content:
    fit, series = view.filter_fit, view.series
    samples = {"Before": series.returns, "After filtering": fit.residuals}
    before, after = map(residual_tests, samples.values())
    correlations = [{name: autocorrelations(values**power) for name, values in samples.items()} for power in (1, 2)]
    return page.fitted(series, fit, float(Recursion(fit).sigma), list(zip(before, after, strict=True)), correlations)


def _horizon(view: View) -> list[Item]:
    days, level, overview = view["horizon"], view["level"], None
    own = horizon_risk(
        [ModelState.of_fit(view.series, view.filter_fit)], days, level, view.side, stage(view.progress, 0, 2)
    )
    with suppress(InputError):  # the Overview says why its model has nothing to give
        record = view.backtest([view.complete(view["model"])], [level])[0].records[0]
        overview = named(record.model), record.outlook.plain_over(days, stage(view.progress, 1, 2)).var
    return page.horizon(view.series, view["tail"], level, view.filter.label, own, overview)


def _aic(view: View) -> list[Item]:
    require(GARCH_KERNELS)
    return view.remember("aic", lambda: page.ranking(rank_by_aic(view.series.returns, progress=view.progress)), 0)


SECTIONS = {
    "volatility": Section(_fitted, _KEYS, job=True),
    "volatility-horizon": Section(_horizon, (*_KEYS, "horizon", "level", "model", "window"), job=True),
    "volatility-aic": Section(_aic, DATA_KEYS[:-1], job=True),
}
