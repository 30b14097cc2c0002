"""`/volatility`: does filtering remove the clustering?"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from evt_core.charts.figures import series as figures
from evt_core.data.series import Series
from evt_core.forecast.horizon import PATHS, HorizonRisk
from evt_core.forecast.options import write_lags
from evt_core.numerics.inference import Outcome
from evt_core.text.numbers import DASH, amount, number, p_value
from evt_core.text.wording import counted, percent
from evt_core.types import Floats
from evt_core.volatility.filters import FILTERS, Filter
from evt_core.volatility.fits import FilterFit
from layouts.content import Action, Actions, Chart, Content, Item, Lead, Notes, Table, Tile, Tiles
from layouts.controls import Controls, fold, page, region, results, row
from layouts.pages.shared_parts import ZOOM, scale_remark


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


def fitted(
    series: Series,
    fit: FilterFit,
    next_sigma: float,
    tests: Sequence[tuple[Outcome, Outcome]],
    correlations: Sequence[Mapping[str, Floats]],
) -> Content:
    """`tests` pair each test before filtering with the same after; ARCH-LM comes third."""
    before, after = tests[2]
    if after.rejected:
        answer = f"Not all of it: clustering is left after {fit.spec.label}"
    else:
        answer = (
            f"Yes: {fit.spec.label} leaves no clustering to be found"
            if before.rejected
            else "There was no clustering to remove"
        )
    period, unit, size = series.frequency.period, series.unit, len(fit.residuals)
    lead = (
        f"{answer} (ARCH-LM p {p_value(before.p_value)} before, {p_value(after.p_value)} after). "
        f"Volatility for the next {period} is "
        f"{amount(next_sigma, unit)}, against {amount(float(series.returns.std(ddof=1)), unit)} over the whole sample."
    )
    half_life = DASH if np.isnan(fit.half_life) else f"{number(fit.half_life, 0)} {period}s"
    tiles = [
        Tile("Persistence", f"{fit.persistence:.4f}"),
        Tile("Half-life", half_life),
        Tile("Log-likelihood", number(fit.log_likelihood, 1)),
        Tile("AIC", number(fit.aic, 1)),
    ]
    parameters = pd.DataFrame(
        [[name, value, fit.errors.get(name, np.nan)] for name, value in fit.parameters.items()],
        columns=["Parameter", "Estimate", "Standard error"],
    )
    rows = [[one.name, one.statistic, one.p_value, two.statistic, two.p_value] for one, two in tests]
    checks = pd.DataFrame(rows, columns=["Test", "Before", "Before p", "After", "After p"])
    return {
        "main": [
            Lead(lead),
            Chart(
                "Conditional volatility",
                "The line is the spread that was forecast for each move.",
                figures.volatility(series, fit.sigma),
                12,
                215,
                ZOOM,
            ),
            Chart(
                "Correlogram of squares",
                "Filtering works if the blue bars fall inside the dashed lines.",
                figures.correlogram(correlations[1], size),
                6,
                185,
            ),
            Chart(
                "Correlogram of returns",
                "Bars outside the dashed lines call for more AR lags.",
                figures.correlogram(correlations[0], size),
                6,
                185,
            ),
        ],
        "side": [
            Tiles(tiles),
            Notes([*fit.warnings, *["This filter sets its own innovations, lags and orders."] * fit.spec.reads_ranges]),
        ],
        "checks": [
            Table(f"Parameters of {fit.spec.label}", parameters, "Standard errors are robust to non-normal shocks.", 5),
            Table(
                "Residual tests",
                checks,
                "Returns before filtering, standardised residuals after. A p-value under 0.05 rejects.",
                7,
                p_values=["Before p", "After p"],
            ),
            Chart(
                "QQ plot of the residuals",
                "Ends steeper than the line mean that heavy tails are left, for a Pareto fit to take up.",
                figures.normal_qq(fit.residuals, "Residual (sd)"),
                12,
                240,
            ),
        ],
    }


def horizon(
    series: Series, tail: str, level: float, label: str, own: Sequence[HorizonRisk], overview: tuple[str, float] | None
) -> list[Item]:
    """`overview` is the name of the first page's model, and its plain VaR over as many days."""
    last, period, logs = own[-1], series.frequency.period, series.unit == "%"
    rows, span = (
        [["Simulation", last.var, last.es], ["Square-root rule", last.root_var, last.root_es]],
        counted(last.days, period),
    )

    def said(plain: float) -> str:
        figure = f"a {percent(level)} VaR of {amount(plain, series.unit)}" + " of the position" * logs
        return "no credible figure" if np.isnan(plain) else figure

    lead = f"For the next {span}, the Overview's model, {overview[0]}, gives {said(overview[1])}. " if overview else ""
    lead += f"This page's own, {label} fitted to the whole history, gives {said(float(series.plain(last.var, tail)))}"
    lead += f", which is a log loss of {number(last.var)}." if logs and not np.isnan(last.var) else "."
    hint = (
        "In log returns, from " * logs
        + f"{PATHS:,} paths of this page's filter, with shocks from the residuals' own centre and Pareto tails."
    )
    hint += " A dash is a figure far beyond any move on record, and withheld." * bool(np.isnan(last.es))
    chart = Chart(
        f"VaR and ES at {percent(level)} by horizon",
        "This page's filter. The rule overstates when volatility is due to fall, "
        "and understates when it is due to rise.",
        figures.horizons(own, period, series.unit),
        8,
    )
    drawn = sum(not np.isnan(risk.var) for risk in own) > 1
    return [
        Lead(lead),
        *[chart] * drawn,
        Table(f"Over {span}", pd.DataFrame(rows, columns=["Method", "VaR", "ES"]), hint, 4),
    ]


def _settings(spec: Filter) -> dict[str, str]:
    lags = write_lags(spec.lags)
    return {
        "filter": spec.kind,
        "ar": lags,
        "p": str(spec.p),
        "q": str(spec.q),
        "innovations": "t" if spec.student else "normal",
    }


def ranking(fits: Sequence[FilterFit]) -> list[Item]:
    rows = [[fit.spec.label, len(fit.errors), fit.log_likelihood, fit.aic, fit.aic - fits[0].aic] for fit in fits]
    frame = pd.DataFrame(rows, columns=["Filter", "Parameters", "Log-likelihood", "AIC", "Behind the best"])
    actions = [
        Action(
            f"Use {fit.spec.label}", f"{fit.aic - fits[0].aic:.1f} behind" if i else "AIC's choice", _settings(fit.spec)
        )
        for i, fit in enumerate(fits[:3])
    ]
    return [
        Actions("", actions),
        Table("Filters by AIC", frame, "All on the same returns. A gap under 2 is no real difference."),
    ]
