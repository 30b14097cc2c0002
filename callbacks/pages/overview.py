"""The sections of `/`."""

import numpy as np

from callbacks.pages.section import Section
from callbacks.pages.view import PreparingError, View
from evt_core.backtest.capital import ES_LEVEL, VAR_LEVEL, capital
from evt_core.common import InputError
from evt_core.forecast.horizon import HorizonRisk, horizon_risk, latest_fit, next_day_spread
from evt_core.forecast.spec import parse_model
from evt_core.prepare import GARCH_KERNELS, pending
from evt_core.tails.intervals import Interval
from layouts.content import Item, Notes
from layouts.pages import overview as page
from layouts.pages.common import violation_chart
from layouts.settings import DATA_KEYS

KEYS = (*DATA_KEYS, "level", "window", "model", "position")
_STAND_IN = "ewma-hs"
"""Needs no compiled kernel."""
_RIVALS = ("garch-pot", "gjr-pot", "garch-t", "ewma-normal", "pot", "hs", "normal")


def _outlook(view: View, model: str) -> page.Outlook:
    parsed, level, tail = parse_model(model), view["level"], view["tail"]
    try:
        fits = [latest_fit(view.series.returns, member) for member in parsed.members]
    except InputError:
        return page.Outlook(Interval(), Interval(), None)
    risks = [horizon_risk(fit, 10, level, tail)[-1] for fit in fits]
    ten_days = HorizonRisk(10, *np.mean([[risk.var, risk.es, risk.root_var, risk.root_es] for risk in risks], axis=0))
    return page.Outlook(*next_day_spread(parsed, fits, level, tail), ten_days)


def answer(view: View, model: str | None = None) -> list[Item]:
    """`model` stands in for the chosen one, and gets no simulation."""
    text, level = view.complete(model or view["model"]), view["level"]
    backtest, _ = view.backtest([text], [level, VAR_LEVEL, ES_LEVEL])
    record, at_99 = backtest.record(text, level), backtest.record(text, VAR_LEVEL)
    position, figures = (
        page.Position(view.series, view["position"], view["tail"]),
        capital(at_99, backtest.record(text, ES_LEVEL)),
    )
    outlook = page.Outlook(Interval(), Interval(), None)
    if not (model or np.isnan(record.next_var)):
        outlook = view.remember(("outlook", text, level, view["tail"]), lambda: _outlook(view, text), 0)
    return [
        page.answer(position, record),
        page.tiles(position, record, outlook, figures),
        Notes(record.warnings),
        violation_chart([record], view.series.unit, view.true_var(record), 330),
        *page.capital_items(position, at_99, figures),
    ]


def _overview(view: View) -> list[Item]:
    if pending():
        raise PreparingError(
            GARCH_KERNELS, answer(view, _STAND_IN), f"Until then this page shows {_STAND_IN}, a simpler model."
        )
    return answer(view)


def disagreement(view: View) -> list[Item]:
    backtest, _ = view.backtest([view.complete(model) for model in (view["model"], *_RIVALS)], [view["level"]])
    return page.disagreement(page.Position(view.series, view["position"], view["tail"]), backtest.records)


SECTIONS = {
    "overview": Section(_overview, KEYS, job=True, kernels=False),
    "overview-models": Section(disagreement, KEYS, job=True),
}
