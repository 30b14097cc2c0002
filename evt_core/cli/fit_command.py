"""The `fit` command: a tail over a threshold or of block maxima, with its VaR and ES."""

import argparse
import math
from dataclasses import replace

import evt_core as evt
from evt_core import BlockFit, InputError, Series, ThresholdFit, limits
from evt_core.api.tails import theta_of_all_losses
from evt_core.cli.console import read_file, scale_notes, show
from evt_core.text.names import ESTIMATORS
from evt_core.text.wording import percent

_CLUSTERED = 0.9
"""An extremal index under this changes VaR enough to be worth a note."""
_YEARS = (10, 100)


def _fit(series: Series, arguments: argparse.Namespace) -> ThresholdFit | BlockFit:
    options = {"tail": arguments.tail or "lower", "estimator": arguments.estimator}
    if arguments.block is None and arguments.threshold is None and series.kind != "maxima":
        raise InputError("Say what to fit: the losses over --threshold U, or the worst of each --block M.")
    if arguments.threshold is None:
        return evt.fit_blocks(series, arguments.block, family=arguments.family or "gev", **options)
    if arguments.family not in (None, "gpd"):
        raise InputError(f"Excesses over a threshold follow the GPD. For the {arguments.family.upper()}, use --block.")
    return evt.fit_threshold(series, arguments.threshold, **options)


def _cluster_notes(fit: ThresholdFit | BlockFit, level: float) -> list[str]:
    if not (isinstance(fit, BlockFit) and fit.sample.can_cluster):
        return []
    theta = theta_of_all_losses(fit)
    if not theta < _CLUSTERED:
        return []
    return [
        f"This takes the extremes to come one at a time, but they cluster (extremal index {theta:.2f}). Allowing for "
        f"that, {percent(level)} VaR is {replace(fit, theta=theta).var(level):.4g}."
    ]


def run(arguments: argparse.Namespace) -> None:
    series = read_file(arguments)
    levels = limits.check_levels(arguments.level or [0.99])
    fit = _fit(series, arguments)
    parameters = {"location": fit.location, "scale": fit.scale, "shape": fit.shape}
    rare = {years: float(fit.return_level(years * series.periods_per_year)) for years in _YEARS}
    document = {
        "family": fit.family,
        **parameters,
        "log_likelihood": fit.log_likelihood,
        "observations": fit.observations,
        "risk": [{"level": level, "var": fit.var(level), "es": fit.es(level)} for level in levels],
        "return_levels": [{"years": years, "level": level} for years, level in rare.items()],
        "notes": [
            *dict.fromkeys(note for level in levels for note in fit.warnings_at(level)),
            *_cluster_notes(fit, levels[0]),
            *series.cautions,
            *scale_notes(series),
        ],
    }
    unit = " bp" if series.unit == "bp" else series.unit
    lines = [f"{fit.family.upper()} by {ESTIMATORS[fit.estimator]} on {fit.observations:,} extremes"]
    for name, value in {**parameters, "log-likelihood": fit.log_likelihood}.items():
        lines.append(f"{name:<15}{value:.6g}")
    for level in levels:
        lines.append(f"{percent(level):<15}VaR {fit.var(level):.6g}{unit}   ES {fit.es(level):.6g}{unit}")
    if series.one_sided:
        lines += [f"{f'{years}-year level':<15}{level:.6g}" for years, level in rare.items() if math.isfinite(level)]
    show(arguments, series, document, lines)
