"""The sections of `/`."""

import numpy as np

from callbacks.pages import threshold
from callbacks.pages.section import Result, Section
from callbacks.pages.view import PartialError, PreparingError, View, require
from callbacks.storage.store import UnavailableError
from evt_core.backtest.capital import CHARGES, ES_LEVEL, VAR_LEVEL, capital
from evt_core.backtest.recent_warnings import Remark, recent_warnings
from evt_core.backtest.record import Record
from evt_core.book.risk import Previous
from evt_core.book.stress import Exposure
from evt_core.data.series import Series
from evt_core.errors import InputError
from evt_core.forecast.model_names import named
from evt_core.prepare import TAIL_KERNELS
from evt_core.tails.intervals import Interval
from evt_core.tails.maxima import block_maxima, fit_maxima
from evt_core.tails.tail_fit import TailFit
from layouts.content import Content, Item, Notes, Shown, Tiles
from layouts.doubts import year_length
from layouts.pages import capital as capital_page
from layouts.pages import next_day
from layouts.pages import overview as page
from layouts.pages import rare_sizes as extremes
from layouts.position import Position
from layouts.settings import DATA_KEYS
from layouts.verdicts import verdict_tile

KEYS = (*DATA_KEYS, "level", "window", "model", "position", "currency")
SIZE_KEYS = ("u", "fraction", "count")
MAXIMA_KEYS = ("family", "block_estimator")
_STAND_IN = "ewma-hs"
"""Needs no compiled kernel."""


def position_of(view: View) -> tuple[Position, Shown]:
    """With what the field is to show: why it is refused, or its amount once a typed currency has moved to its own."""
    if view.series.unit != "%":
        return Position(view.series, 1.0, view["tail"], view["currency"]), Shown({})
    try:
        typed = view["position"]
    except InputError as error:
        raise PartialError(str(error), [Shown({"position/text": {"error": str(error)}})]) from None
    position = Position(view.series, typed.size, view["tail"], typed.currency(view["currency"]))
    tidied = {"position": f"{typed.size:,.2f}".removesuffix(".00"), "currency": position.currency}
    return position, Shown({"position/text": {"error": False}, **({"tidied": tidied} if typed.mark else {})})


def limit_of(view: View) -> tuple[float | None, Shown]:
    """A limit that cannot be read spoils nothing else: its field says why."""
    try:
        return view["limit"], Shown({"limit/text": {"error": False}})
    except InputError as error:
        return None, Shown({"limit/text": {"error": str(error)}})


def is_trusted(series: Series, record: Record, recent: list[Remark]) -> bool:
    """Whether nothing in the data, or in the last few days, speaks against the next day's figures."""
    return not (series.concerns or record.suspect_range or record.withheld or any(one.grave for one in recent))


def answer(view: View, stand_in: str | None = None) -> page.Answer:
    """A model that is a `stand_in` for the chosen one gets no simulation."""
    position, text, level = position_of(view)[0], view.complete(stand_in or view["model"]), view["level"]
    tested, _ = view.backtest([text], [level, VAR_LEVEL, ES_LEVEL])
    record, at_99, at_975 = (tested.record(text, one) for one in (level, VAR_LEVEL, ES_LEVEL))
    outlook = record.outlook
    intervals, ahead = (Interval(), Interval()), None
    if not stand_in:
        intervals, ahead = view.remember(
            ("outlook", text, level, view["tail"]),
            lambda: (outlook.intervals(), outlook.plain_over(page.HORIZON, view.progress)),
            0,
        )
    withheld = np.isnan(outlook.plain_es + (ahead.es if ahead else 0)) or np.isinf(intervals[0].upper)
    recent = recent_warnings(view.series, record, view["tail"])
    exposure = Exposure.of(view.series, position.size, view["tail"])
    return page.Answer(
        position,
        record,
        outlook,
        intervals,
        ahead,
        Previous.of(view.series, record, view["tail"]),
        limit_of(view)[0],
        recent,
        not withheld and is_trusted(view.series, record, recent),
        at_99,
        at_975.outlook,
        capital(at_99, at_975),
        exposure,
        view.remember(("stressed", position.size, view["tail"]), exposure.stressed, 0),
    )


def capital_items(view: View, found: page.Answer) -> list[Item]:
    charge = CHARGES.get(view["charge"])
    return capital_page.items(
        found.position, found.at_99, found.capital, found.at_975, found.exposure, found.stressed, charge
    )


def _content(view: View, stand_in: str | None = None) -> Content:
    found, period = answer(view, stand_in), view.series.frequency.period
    position, record, var = found.position, found.record, found.outlook.plain_var
    tiles = [
        *page.risk_tiles(position, found.outlook, found.intervals, found.ahead),
        verdict_tile(record, period, found.trusted),
        capital_page.light_tile(found.capital.light, period, found.trusted and record.verdict == "holds"),
    ]
    main: list[Item] = [
        page.lead(position, record, var),
        Tiles(tiles),
        next_day.strip(position, found.previous, var, found.limit),
        *page.cautions(found),
        *page.history(position, record),
        *capital_items(view, found),
    ]
    remarks = [*page.about_model(position, record), *page.cut_note(position, record.level)]
    return {"main": main, "side": [Notes(remarks, "quiet")], "controls": [position_of(view)[1], limit_of(view)[1]]}


def rare_tail(view: View) -> TailFit:
    require(TAIL_KERNELS)
    if view.series_type.values == "maxima":
        return fit_maxima(block_maxima(view.series.losses(), 1), view["family"], view["block_estimator"])
    return threshold.fit(view.with_setting("source", "raw"), "ml", run=0)


def rare_sizes(view: View) -> Content:
    tail, side = rare_tail(view), year_length(view.series, view.reread is not None)
    controls = [Shown({"u/number": {"value": float(f"{tail.location:.4g}")}})] * (view.series_type.values != "maxima")
    return {**extremes.answer(view.series, tail, view["level"]), "side": side, "controls": controls}


def _overview(view: View) -> Result:
    if view.series_type.one_sided:
        return rare_sizes(view)
    try:
        require(TAIL_KERNELS)
        return _content(view)
    except PreparingError as error:
        remark = f"Until then this page shows {named(_STAND_IN)}, a simpler model."
        raise PreparingError(error.kernels, _content(view, _STAND_IN)["main"], remark) from None


def disagreement(view: View) -> list[Item]:
    """Among the Backtest page's models, so that the two pages tell one story."""
    if view.series_type.one_sided:
        return []
    try:
        models = [view.complete(model) for model in (view["model"], *view["models"])]
        position, records = position_of(view)[0], view.backtest(models, [view["level"]])[0].records
    except UnavailableError:
        raise
    except InputError:
        return []  # the answer above says what is wrong
    return page.disagreement(position, records)


SECTIONS = {
    "overview": Section(_overview, (*KEYS, "limit", "charge", *SIZE_KEYS, *MAXIMA_KEYS), job=True, kernels=False),
    "overview-models": Section(disagreement, (*KEYS, "models"), job=True, after="overview"),
}
