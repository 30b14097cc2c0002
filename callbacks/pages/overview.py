"""The sections of `/`."""

import evt_core as evt
from callbacks.pages import threshold
from callbacks.pages.section import Result, Section
from callbacks.pages.view import PartialError, PreparingError, View, require
from callbacks.storage.store import UnavailableError
from evt_core import BlockFit, InputError, Risk, ThresholdFit
from evt_core.api.vocabulary import named
from evt_core.runtime.hooks import TAIL_KERNELS
from layouts.content import Content, Item, Shown
from layouts.doubts import year_length
from layouts.pages import overview as page
from layouts.pages import rare_sizes
from layouts.position import Position
from layouts.settings import DATA_KEYS

_KEYS = (*DATA_KEYS, "level", "window", "model", "position", "currency")
_SIZE_KEYS = ("u", "fraction", "count")
_MAXIMA_KEYS = ("family", "block_estimator")
_STAND_IN = "ewma-hs"
"""The model of a first start, which needs no compiled kernel."""


def position_of(view: View) -> Position:
    """Read what is held. A size that cannot be read is refused, and its field says why."""
    if view.series.unit != "%":
        return Position(view.series, 1.0, view["tail"], view["currency"])
    try:
        typed = view["position"]
    except InputError as error:
        raise PartialError(str(error), [Shown({"position/text": {"error": str(error)}})]) from None
    return Position(view.series, typed.size, view["tail"], typed.currency(view["currency"]))


def _position_field(view: View, position: Position) -> Shown:
    """Clear the field's error, and move a currency that was typed with the amount to its own control."""
    if not position.priced:
        return Shown({})
    controls: dict[str, dict[str, object]] = {"position/text": {"error": False}}
    if view["position"].mark:
        controls["tidied"] = {"position": f"{position.size:,.2f}".removesuffix(".00"), "currency": position.currency}
    return Shown(controls)


def limit_field(view: View) -> Shown:
    """Say in its field why a limit cannot be read. That spoils nothing else."""
    try:
        view["limit"]
    except InputError as error:
        return Shown({"limit/text": {"error": str(error)}})
    return Shown({"limit/text": {"error": False}})


def risk_of(view: View, *, backtest: bool = False, model: str = "") -> Risk:
    """Measure the risk that the settings describe, by their model unless another is given."""
    return evt.measure_risk(
        view.series,
        position_of(view).amount,
        model=model or view["model"],
        level=view["level"],
        tail=view["tail"],
        limit=view.settings.or_default("limit"),
        window=view["window"],
        backtest=backtest,
    )


def charge_of(view: View) -> str | None:
    """Name the standardised charge that is asked for, if any is."""
    return None if view["charge"] == "none" else view["charge"]


def rare_fit(view: View) -> ThresholdFit | BlockFit:
    """Fit the tail of sizes or maxima, which have no market to forecast."""
    require(TAIL_KERNELS)
    if view.series_type.values == "maxima":
        return evt.fit_blocks(view.series, family=view["family"], estimator=view["block_estimator"])
    return threshold.fit(view.with_setting("source", "raw"), estimator="ml", run=0)


def _rare_sizes(view: View) -> Content:
    fit = rare_fit(view)
    controls = []
    if isinstance(fit, ThresholdFit):
        controls.append(Shown({"u/number": {"value": float(f"{fit.threshold:.4g}")}}))
    return {
        "main": rare_sizes.answer(fit, view["level"]),
        "side": year_length(view.series, view.reread is not None),
        "controls": controls,
    }


def _overview(view: View) -> Result:
    if view.series_type.one_sided:
        return _rare_sizes(view)
    position = position_of(view)
    try:
        require(TAIL_KERNELS)
        content = page.answer(position, risk_of(view, backtest=True), charge_of(view))
    except PreparingError as error:
        stand_in = risk_of(view, backtest=True, model=_STAND_IN)
        interim = page.answer(position, stand_in, charge_of(view), simulate=False)["main"]
        remark = f"Until then this page shows {named(_STAND_IN)}, a simpler model."
        raise PreparingError(error.kernels, interim, remark) from None
    return {**content, "controls": [_position_field(view, position), limit_field(view)]}


def _disagreement(view: View) -> list[Item]:
    """Compare the Backtest page's models, so that the two pages tell one story."""
    if view.series_type.one_sided:
        return []
    try:
        position = position_of(view)
        models = list(dict.fromkeys(view.complete(model) for model in (view["model"], *view["models"])))
        tested = evt.run_backtest(view.series, models, view["level"], tail=view["tail"], skip_errors=True)
    except UnavailableError:
        raise
    except InputError:
        return []  # the answer above says what is wrong
    return page.disagreement(position, tested)


SECTIONS = {
    "overview": Section(_overview, (*_KEYS, "limit", "charge", *_SIZE_KEYS, *_MAXIMA_KEYS), job=True, kernels=False),
    "overview-models": Section(_disagreement, (*_KEYS, "models"), job=True, after="overview"),
}
