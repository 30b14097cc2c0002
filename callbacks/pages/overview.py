"""The sections of `/`."""

import numpy as np

from callbacks.pages import threshold
from callbacks.pages.section import Result, Section
from callbacks.pages.view import PreparingError, View, require
from evt_core.backtest.capital import ES_LEVEL, VAR_LEVEL, capital
from evt_core.common import InputError
from evt_core.forecast.horizon import HorizonRisk, horizon_risk, latest_fit, next_day_spread
from evt_core.forecast.spec import parse_model
from evt_core.prepare import GARCH_KERNELS, TAIL_KERNELS, pending
from evt_core.tails.blocks import block_maxima, fit_maxima
from evt_core.tails.intervals import Interval
from evt_core.tails.results import TailFit
from layouts.content import Content, Item, Notes, Shown
from layouts.doubts import year_length
from layouts.pages import extremes
from layouts.pages import overview as page
from layouts.pages.common import violation_chart
from layouts.settings import DATA_KEYS

KEYS = (*DATA_KEYS, "level", "window", "model", "position")
SIZE_KEYS = ("u", "fraction", "count")
MAXIMA_KEYS = ("family", "block_estimator")
_STAND_IN = "ewma-hs"
"""Needs no compiled kernel."""
_RIVALS = ("garch-pot", "gjr-pot", "garch-t", "ewma-normal", "pot", "hs", "normal")


def _outlook(view: View, model: str) -> page.Outlook:
    parsed, level, tail = parse_model(model), view["level"], view.side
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


def rare_sizes(view: View) -> Content:
    require(TAIL_KERNELS)
    if view.nature.values == "maxima":
        blocks = block_maxima(view.series.losses(), 1)
        tail: TailFit = fit_maxima(blocks, view["family"], view["block_estimator"])
        controls = []
    else:
        tail = threshold.fit(view.with_setting("source", "raw"), "ml", run=0)
        controls = [Shown({"u/number": {"value": float(f"{tail.location:.4g}")}})]
    side = year_length(view.series, view.reread is not None)
    return {**extremes.answer(view.series, tail, view["level"]), "side": side, "controls": controls}


def _overview(view: View) -> Result:
    if view.nature.one_sided:
        return rare_sizes(view)
    if pending():
        raise PreparingError(
            GARCH_KERNELS, answer(view, _STAND_IN), f"Until then this page shows {_STAND_IN}, a simpler model."
        )
    return answer(view)


def disagreement(view: View) -> list[Item]:
    if view.nature.one_sided:
        return []
    backtest, _ = view.backtest([view.complete(model) for model in (view["model"], *_RIVALS)], [view["level"]])
    return page.disagreement(page.Position(view.series, view["position"], view["tail"]), backtest.records)


SECTIONS = {
    "overview": Section(_overview, (*KEYS, *SIZE_KEYS, *MAXIMA_KEYS), job=True, kernels=False),
    "overview-models": Section(disagreement, KEYS, job=True),
}
