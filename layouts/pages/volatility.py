"""`/volatility`: does filtering remove the clustering?"""

from typing import Any

import numpy as np
import pandas as pd

from evt_core import Series, VolatilityFit
from evt_core.api.parts import Filter
from evt_core.api.vocabulary import FILTERS, SIGNIFICANCE, SIMULATED_PATHS, filter_of, write_lags
from evt_core.text.numbers import DASH, amount, number, p_value
from evt_core.text.wording import counted, percent
from layouts.charts import chart
from layouts.content import Action, Actions, Content, Item, Lead, Notes, Table, Tile, Tiles
from layouts.controls import Controls, fold, page, region, results, row
from layouts.pages.shared_parts import scale_remark

_ARCH_LM = 2
"""Its row in a filter's table of tests."""
_MOST_OFFERED = 3


def layout(controls: Controls) -> list[Any]:
    sidebar = [
        controls.select("filter", "Filter", {name: kind.label for name, kind in FILTERS.items() if name != "none"}),
        controls.switch("innovations", "Innovations", {"normal": "Normal", "t": "Student t"}),
        controls.text("ar", "AR lags"),
        region("volatility", "side"),
        fold(
            "Orders and decay",
            row(controls.number("p", "Shocks, p"), controls.number("q", "Variances, q")),
            controls.number("decay", "EWMA decay λ", 0.01),
        ),
    ]
    tabs = {
        "checks": [region("volatility", "checks")],
        "horizon": [row(controls.number("horizon", "Horizon")), *results("volatility-horizon")],
        "aic": results("volatility-aic"),
    }
    return page(
        "Does filtering remove the clustering?",
        sidebar,
        [*results("volatility"), controls.tabs("volatility", tabs)],
        remark=scale_remark(controls),
    )


def _lead(fit: VolatilityFit, before: float, after: float) -> Lead:
    """Answer from ARCH-LM's p-values before and after filtering."""
    if after < SIGNIFICANCE:
        answer = f"Not all of it: clustering is left after {fit.label}"
    elif before < SIGNIFICANCE:
        answer = f"Yes: {fit.label} leaves no clustering to be found"
    else:
        answer = "There was no clustering to remove"
    series = fit.series
    usual = float(series.returns.std(ddof=1))
    return Lead(
        f"{answer} (ARCH-LM p {p_value(before)} before, {p_value(after)} after). "
        f"Volatility for the next {series.frequency.period} is {amount(fit.next_sigma, series.unit)}, "
        f"against {amount(usual, series.unit)} over the whole sample."
    )


def _side(fit: VolatilityFit) -> list[Item]:
    half_life = DASH if np.isnan(fit.half_life) else f"{number(fit.half_life, 0)} {fit.series.frequency.period}s"
    tiles = [
        Tile("Persistence", f"{fit.persistence:.4f}"),
        Tile("Half-life", half_life),
        Tile("Log-likelihood", number(fit.log_likelihood, 1)),
        Tile("AIC", number(fit.aic, 1)),
    ]
    warnings = list(fit.own_warnings)
    if filter_of(fit.filter).reads_ranges:
        warnings.append("This filter sets its own innovations, lags and orders.")
    return [Tiles(tiles), Notes(warnings)]


def _checks(fit: VolatilityFit, tests: pd.DataFrame) -> list[Item]:
    parameters = fit.estimates().set_axis(["Parameter", "Estimate", "Standard error"], axis=1)
    headings = {
        "test": "Test",
        "statistic_before": "Before",
        "p_value_before": "Before p",
        "statistic": "After",
        "p_value": "After p",
    }
    return [
        Table(f"Parameters of {fit.label}", parameters, "Standard errors are robust to non-normal shocks.", span=5),
        Table(
            "Residual tests",
            tests[list(headings)].rename(columns=headings),
            "Returns before filtering, standardised residuals after. A p-value under 0.05 rejects.",
            span=7,
            p_values=["Before p", "After p"],
        ),
        chart(fit, "qq", height=240),
    ]


def fitted(fit: VolatilityFit) -> Content:
    tests = fit.tests()
    main: list[Item] = [
        _lead(fit, tests["p_value_before"][_ARCH_LM], tests["p_value"][_ARCH_LM]),
        chart(fit, "volatility", height=215),
        chart(fit, "squares", span=6, height=185),
        chart(fit, "correlogram", span=6, height=185),
    ]
    return {"main": main, "side": _side(fit), "checks": _checks(fit, tests)}


def _var_in_words(plain: float, series: Series, level: float) -> str:
    if np.isnan(plain):
        return "no credible figure"
    text = f"a {percent(level)} VaR of {amount(plain, series.unit)}"
    return f"{text} of the position" if series.unit == "%" else text


def horizon(fit: VolatilityFit, days: int, level: float, tail: str, overview: tuple[str, float] | None) -> list[Item]:
    """Show the risk over `days`. `overview` is the name of the first page's model, and its plain VaR over as many."""
    series = fit.series
    in_logs = series.unit == "%"
    length = counted(days, series.frequency.period)
    risks = fit.horizons(range(1, days + 1), level, tail=tail)
    last = risks.iloc[-1]

    lead = ""
    if overview:
        name, plain = overview
        lead = f"For the next {length}, the Overview's model, {name}, gives {_var_in_words(plain, series, level)}. "
    own = _var_in_words(float(series.plain(last["var"], tail)), series, level)
    lead += f"This page's own, {fit.label} fitted to the whole history, gives {own}"
    if in_logs and not np.isnan(last["var"]):
        lead += f", which is a log loss of {number(last['var'])}"
    items: list[Item] = [Lead(f"{lead}.")]
    if risks["var"].count() > 1:
        items.append(chart(fit, "horizons", span=8, days=days, level=level, tail=tail))

    hint = (
        f"{SIMULATED_PATHS:,} paths of this page's filter, with shocks from the residuals' own centre and Pareto tails."
    )
    if in_logs:
        hint = f"In log returns, from {hint}"
    if np.isnan(last["es"]):
        hint += " A dash is a figure far beyond any move on record, and withheld."
    rows = [["Simulation", last["var"], last["es"]], ["Square-root rule", last["root_var"], last["root_es"]]]
    return [*items, Table(f"Over {length}", pd.DataFrame(rows, columns=["Method", "VaR", "ES"]), hint, span=4)]


def _settings(spec: Filter) -> dict[str, str]:
    return {
        "filter": spec.kind,
        "ar": write_lags(spec.lags),
        "p": str(spec.p),
        "q": str(spec.q),
        "innovations": "t" if spec.student else "normal",
    }


def ranking(ranked: pd.DataFrame) -> list[Item]:
    """Show the table of `rank_filters`, and offer the best few."""
    specs = [filter_of(code) for code in ranked["filter"]]
    frame = ranked.assign(filter=[spec.label for spec in specs])
    frame = frame.set_axis(["Filter", "Parameters", "Log-likelihood", "AIC", "Behind the best"], axis=1)
    actions = []
    for place, spec in enumerate(specs[:_MOST_OFFERED]):
        detail = f"{ranked['behind'][place]:.1f} behind" if place else "AIC's choice"
        actions.append(Action(f"Use {spec.label}", detail, _settings(spec)))
    return [
        Actions("", actions),
        Table("Filters by AIC", frame, "All on the same returns. A gap under 2 is no real difference."),
    ]
