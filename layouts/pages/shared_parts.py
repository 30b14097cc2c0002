"""Controls and content that several pages share."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from evt_core.backtest.record import Record
from evt_core.backtest.verdict import COUNT_DOUBT, FAILURE, SIZE_DOUBT, TIMING_DOUBT
from evt_core.charts.figures import backtest as figures
from evt_core.data.series import Series
from evt_core.forecast.model_names import named
from evt_core.forecast.recommended import RECOMMENDED
from evt_core.forecast.spec import DEFAULT_BACKTEST
from evt_core.numerics.inference import Outcome
from evt_core.text.money import CURRENCIES, NO_CURRENCY
from evt_core.text.wording import percent
from evt_core.types import Floats
from layouts.content import Chart, Table
from layouts.controls import Controls, button, status

LOGS = "Log returns on this page, in percent"
FEWEST_DRAWN = 10
"""Forecasts that make a picture."""
ZOOM = "Drag to zoom."
ALL_TESTS = (
    f"The verdict rests on the first four. It is doubtful if p is under {COUNT_DOUBT:g} for the count, "
    f"{TIMING_DOUBT:g} for either test of timing or {SIZE_DOUBT:g} for ES, and it fails if any is under {FAILURE:g}. "
    "The others are the classical tests. Among so many a true model often fails one, and with few violations "
    "their p-values are too small."
)
SUGGESTED_MODELS = (
    RECOMMENDED, DEFAULT_BACKTEST, "range-pot", "memory-pot",
    "garch-pot", "gjr-pot", "garch-t", "garch-hs", "garch-normal", "gjr-t", "egarch-normal", "garch-gev",
    "ewma-normal", "ewma-hs", "ewma-pot", "pot", "hs", "normal", "t", "mc", "hill", "dekkers", "gev", "glo",
)  # fmt: skip


def scale_remark(controls: Controls) -> str:
    return LOGS * (controls.series_type.values == "returns")


def source_switch(controls: Controls) -> Any:
    return controls.switch("source", "Losses", {"raw": "Raw", "residuals": "Residuals"})


def estimator_switch(controls: Controls, key: str) -> Any:
    return controls.switch(key, "Estimator", {"ml": "Likelihood", "lmom": "L-moments"})


def window_control(controls: Controls) -> Any:
    return controls.number("window", "Window", 250, placeholder="Automatic")


def model_select(controls: Controls) -> Any:
    models = {model: named(model) for model in SUGGESTED_MODELS}
    return controls.select("model", "Model", models, comboboxProps={"width": 330, "position": "bottom-start"})


def currency_select(controls: Controls) -> Any:
    return controls.select("currency", "Currency", {code: code for code in CURRENCIES} | {NO_CURRENCY: "None"})


def limit_control(controls: Controls) -> Any:
    return controls.text("limit", "Limit on VaR", placeholder="None", autoComplete="off")


def family_switch(controls: Controls) -> Any:
    return controls.switch("family", "Law", {"gev": "GEV", "glo": "GLO", "gpd": "GPD"})


def assumed_year(series: Series) -> str:
    """For the caption of anything that is in years."""
    rows = series.periods_per_year
    return "" if series.dates is not None else f"A year is taken to hold {rows:,g} row{'s' * (rows != 1)}."


def export_buttons(forecasts: bool = True) -> list[Any]:
    labels = {"html": "HTML report", "xlsx": "Workbook", "csv": "Forecasts CSV", "json": "Save analysis"}
    return [
        *(button(label, export=kind) for kind, label in labels.items() if forecasts or kind != "csv"),
        status("export"),
    ]


def violation_chart(
    records: Sequence[Record], unit: str, truth: Floats | None, height: int, title: str = "", **drawing: Any
) -> Chart:
    first = records[0]
    hint = (
        f"A dot is a loss above the {percent(first.level)} VaR of {named(first.model)}: they should be "
        f"rare and evenly spread."
    )
    figure = figures.violations(records, unit, truth, **drawing)
    return Chart(
        title or "Violations: losses against VaR", hint, figure, 12, height, "Drag to zoom, double-click to reset."
    )


def ordered_tests(record: Record) -> list[Outcome]:
    """Those that the verdict rests on first."""
    deciding = [test.name for test in record.deciding_tests]
    return [*record.deciding_tests, *(test for test in record.tests.values() if test.name not in deciding)]


def tests_table(title: str, outcomes: Iterable[Outcome], hint: str, span: int = 6) -> Table:
    rows = [
        [
            test.name,
            test.statistic,
            test.p_value,
            "" if np.isnan(test.p_value) else "Rejected" if test.rejected else "Not rejected",
            test.note,
        ]
        for test in outcomes
    ]
    frame = pd.DataFrame(rows, columns=["Test", "Statistic", "p-value", "At 5%", "Note"])
    return Table(title, frame if frame["Note"].any() else frame.drop(columns="Note"), hint, span, p_values=["p-value"])
