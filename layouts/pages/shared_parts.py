"""Controls and content that several pages share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from evt_core.api.vocabulary import COUNT_DOUBT, FAILURE, SIGNIFICANCE, SIZE_DOUBT, TIMING_DOUBT, YEAR, named
from evt_core.text.money import CURRENCIES, NO_CURRENCY
from evt_core.text.names import DEFAULT_BACKTEST, RECOMMENDED
from evt_core.text.numbers import number, span
from layouts.content import Table
from layouts.controls import Controls, button, status

LOGS = "Log returns on this page, in percent"
FEWEST_DRAWN = 10
"""Forecasts that make a picture."""
FEWEST_LIGHTS_DRAWN = 1.1 * YEAR
"""The traffic light has a history to draw only from somewhat more forecasts than the year that it counts over."""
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
    return LOGS if controls.series_type.values == "returns" else ""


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


def export_buttons(forecasts: bool = True) -> list[Any]:
    labels = {"html": "HTML report", "xlsx": "Workbook", "csv": "Forecasts CSV", "json": "Save analysis"}
    if not forecasts:
        del labels["csv"]
    return [*(button(label, export=kind) for kind, label in labels.items()), status("export")]


def error_text(error: float) -> str:
    """Write a standard error for a tile, or nothing where there is none."""
    return f"se {number(error)}" if error > 0 else ""


def shape_text(shape: float) -> str:
    return f"{shape:.3f}".replace("-", "−")


def lines(*texts: str) -> str:
    """Put on a line each those texts that are not empty."""
    return "\n".join(text for text in texts if text)


def interval_columns(
    estimates: pd.DataFrame, intervals: pd.DataFrame, methods: Mapping[str, str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Add to some estimates their intervals by each method: as two numbers for a download, and as text for the page.

    `intervals` is one of the library's tables of them. `methods` gives the name of each code that is to be shown.
    """
    frame = estimates.copy()
    shown = estimates.copy()
    for code, name in methods.items():
        rows = intervals[intervals["method"] == code]
        frame[f"{name}, lower"] = rows["lower"].to_numpy()
        frame[f"{name}, upper"] = rows["upper"].to_numpy()
        shown[name] = [span(lower, upper, 3) for lower, upper in zip(rows["lower"], rows["upper"], strict=True)]
    return frame, shown


def _rejection(p_value: float) -> str:
    if np.isnan(p_value):
        return ""
    return "Rejected" if p_value < SIGNIFICANCE else "Not rejected"


def tests_table(title: str, tests: pd.DataFrame, hint: str, width: int = 6) -> Table:
    """Show one of the library's tables of tests."""
    frame = pd.DataFrame(
        {
            "Test": tests["test"],
            "Statistic": tests["statistic"],
            "p-value": tests["p_value"],
            "At 5%": tests["p_value"].map(_rejection),
        }
    )
    if tests["note"].any():
        frame["Note"] = tests["note"]
    return Table(title, frame, hint, span=width, p_values=["p-value"])
