"""What follows from a threshold once it is chosen: checks of the fit, its uncertainty, clusters and stress."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from evt_core import ThresholdFit
from evt_core.api.parts import Outcome
from evt_core.api.vocabulary import INTERVAL_METHODS
from evt_core.text.names import ESTIMATORS
from evt_core.text.numbers import amount, number, p_value, waiting, with_error
from evt_core.text.wording import counted, percent
from layouts.charts import chart
from layouts.content import Item, Lead, Table, Tile, Tiles
from layouts.pages.shared_parts import interval_columns, lines

_NOTICEABLY_UNDER_ONE = 0.95


def checks(fit: ThresholdFit) -> list[Item]:
    return [chart(fit, kind, span=6, height=240) for kind in ("density", "pp", "exponential_qq", "return_levels")]


def _comparison(
    title: str, hint: str, fits: Mapping[str, ThresholdFit], level: float, tests: Sequence[Outcome] = ()
) -> Table:
    """Set several fits side by side, a row for each."""
    rows = []
    for name, fit in fits.items():
        errors = fit.standard_errors(level)
        rows.append(
            {
                "Fit": name,
                "Threshold": fit.threshold,
                "Values": fit.observations,
                "Shape": fit.shape,
                "Shape se": errors["shape"],
                "Scale": fit.scale,
                "Scale se": errors["scale"],
                "VaR": fit.var(level),
                "ES": fit.es(level),
            }
        )
    frame = pd.DataFrame(rows)
    if tests:
        frame["Anderson-Darling"] = [test.statistic for test in tests]
        frame["p-value"] = [test.p_value for test in tests]
    merged = {name: list(map(with_error, frame[name], frame[f"{name} se"])) for name in ("Shape", "Scale")}
    shown = frame.assign(**merged).drop(columns=["Shape se", "Scale se"])
    hint += f" VaR and ES are at {percent(level)}; standard errors are in brackets."
    return Table(title, frame, hint, shown=shown, p_values=["p-value"])


def _intervals(fit: ThresholdFit, level: float, resamples: int) -> Table:
    names = ["Shape ξ", f"VaR {percent(level)}", f"ES {percent(level)}"]
    estimates = pd.DataFrame({"Quantity": names, "Estimate": [fit.shape, fit.var(level), fit.es(level)]})
    frame, shown = interval_columns(estimates, fit.intervals(level, resamples=resamples), INTERVAL_METHODS)
    hint = (
        "The profile belongs to the likelihood fit. A dash means that the method does not hold here. "
        "All assume independent exceedances."
    )
    return Table("95% intervals", frame, hint, shown=shown)


def uncertainty(
    fits: Mapping[str, ThresholdFit], tests: Mapping[str, Outcome], chosen: str, level: float, resamples: int
) -> list[Item]:
    """Show how sure the `chosen` estimator's fit is. `fits` and their `tests` are by estimator."""
    test = tests[chosen]
    verdict = "rejects the GPD over this threshold" if test.rejected else "does not reject the GPD"
    by_name = {ESTIMATORS[estimator]: fit for estimator, fit in fits.items()}
    return [
        Lead(f"The Anderson-Darling test {verdict} (p {p_value(test.p_value)}). {test.note}"),
        _intervals(fits[chosen], level, resamples),
        _comparison(
            "Maximum likelihood against L-moments", "Agreement is reassuring.", by_name, level, list(tests.values())
        ),
    ]


def both_tails(fit: ThresholdFit, level: float) -> list[Item]:
    series = fit.sample.series
    if series.adverse:
        lower, upper = "gains", "losses"
    elif series.unit == "bp":
        lower, upper = "rises", "falls"
    else:
        lower, upper = "long", "short"
    by_side = {each.sample.side: each for each in (fit, fit.opposite())}
    fits = {f"Lower tail ({lower})": by_side["lower"], f"Upper tail ({upper})": by_side["upper"]}
    return [
        _comparison("Lower and upper tails", "Each has the same number of exceedances.", fits, level),
        chart(fit, "both_tails", height=280),
    ]


def _clustering_lead(test: Outcome, runs_by_chance: float) -> Lead:
    if np.isnan(test.p_value):
        text = "The exceedances cannot be tested for clustering."
    else:
        finding = "come in clusters" if test.rejected else "show no clustering beyond chance"
        text = f"The exceedances {finding} (p {p_value(test.p_value)})."
    if runs_by_chance < _NOTICEABLY_UNDER_ONE:
        text += (
            f" Chance alone puts some close together, so the runs estimate is {number(runs_by_chance)} even for "
            "independent values at this threshold."
        )
    return Lead(text)


def clusters(fit: ThresholdFit, declustered: ThresholdFit | None, run: int, level: float) -> list[Item]:
    """Show how the exceedances of `fit` bunch. `declustered` is the fit to the peaks, if there are enough of them."""
    index = fit.extremal_index(run).set_index("method")
    labels = {"blocks": "by blocks of 20", "runs": f"by runs of {run}", "intervals": "by intervals"}
    tiles = []
    for method, label in labels.items():
        theta = index["estimate"][method]
        detail = (
            f"{number(1 / theta, 1)} exceedances a cluster\n{number(index['if_independent'][method])} if independent"
        )
        tiles.append(Tile(f"Extremal index {label}", number(theta), detail))
    ending = f"each ended by {run} quiet {fit.sample.series.frequency.period}s"
    tiles.append(Tile("Clusters", f"{index['clusters']['runs']:,.0f}", ending))
    fits = {"All exceedances": fit}
    if declustered:
        fits["Cluster peaks"] = declustered
    hint = "Set a run length under Declustering to use the peaks everywhere."
    return [
        _clustering_lead(fit.clustering(), index["if_independent"]["runs"]),
        Tiles(tiles),
        chart(fit, "exceedances", height=200),
        _comparison("With and without declustering", hint, fits, level),
    ]


def stress(fit: ThresholdFit, loss: float | None, years: float) -> Tiles:
    """Show how rare `loss` is, by default the worst so far, and how large the loss of once in `years` is."""
    rarity = fit.rarity(loss, years)
    sample = fit.sample
    series = sample.series
    in_logs = sample.unit == "%"

    def lost(value: float) -> str:
        return amount(float(series.plain(value, sample.side)) if in_logs else value, sample.unit)

    def as_log(value: float) -> str:
        return f"A log loss of {amount(value, sample.unit)}" if in_logs else ""

    if rarity.loss < fit.threshold:
        basis = "Under the threshold: the observed share"
    elif rarity.probability == 0:
        basis = "Beyond the fitted end point"
    else:
        basis = "By the fitted tail"
    if np.isnan(rarity.return_level):
        about_level = "So brief a period has its level under the threshold"
    else:
        about_level = lines(as_log(rarity.return_level), f"A normal law says {lost(rarity.normal_return_level)}")
    event = lost(rarity.loss) if series.one_sided else f"losing {lost(rarity.loss)}"
    chance = f"1 {series.frequency.period} in {number(1 / rarity.probability, 0)}" if rarity.probability > 0 else "none"
    seen = f"Seen {counted(rarity.times_seen, 'time')} in {len(sample.losses) / series.periods_per_year:.3g} years"
    return Tiles(
        [
            Tile(f"Chance of {event} or more", chance, lines(basis, as_log(rarity.loss))),
            Tile("Mean wait", waiting(np.log10(rarity.wait_years)), seen),
            Tile("Mean wait, if normal", waiting(rarity.normal_wait_log10_years), "With the same mean and sd"),
            Tile(f"Return level, {years:g} years", lost(rarity.return_level), about_level),
        ]
    )
