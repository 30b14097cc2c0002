"""The sections of `/volatility`."""

import evt_core as evt
from callbacks.pages.section import Section
from callbacks.pages.view import View
from evt_core import InputError
from evt_core.api.vocabulary import named
from evt_core.runtime.hooks import progress_step
from layouts.content import Content, Item
from layouts.pages import volatility as page
from layouts.position import Position
from layouts.settings import DATA_KEYS, FILTER_KEYS, SERIES_KEYS

_KEYS = (*DATA_KEYS, *FILTER_KEYS)


def _fitted(view: View) -> Content:
    return page.fitted(view.volatility)


def _overview_var(view: View) -> tuple[str, float] | None:
    """Name the Overview's model, and give its plain VaR over the page's horizon."""
    try:
        risk = evt.measure_risk(
            view.series, model=view["model"], level=view["level"], tail=view["tail"], window=view["window"]
        )
    except InputError:
        return None  # the Overview says why its model has nothing to give
    money = risk.horizons(view["horizon"])["var"][0]
    return named(risk.recent.model), Position(view.series, risk.position, risk.tail).plain(money)


def _horizon(view: View) -> list[Item]:
    fit = view.volatility
    with progress_step(0, 2):
        overview = _overview_var(view)
    with progress_step(1, 2):
        return page.horizon(fit, view["horizon"], view["level"], view["tail"], overview)


def _aic(view: View) -> list[Item]:
    return page.ranking(evt.rank_filters(view.series))


SECTIONS = {
    "volatility": Section(_fitted, _KEYS, job=True),
    "volatility-horizon": Section(_horizon, (*_KEYS, "horizon", "level", "model", "window"), job=True),
    "volatility-aic": Section(_aic, SERIES_KEYS, job=True),
}
