"""The figures of a series, of its description and of its volatility."""

from collections.abc import Callable
from functools import partial

from evt_core.api.description import Description
from evt_core.api.volatility import VolatilityFit
from evt_core.charts.figures import series
from evt_core.charts.figures.base import Figure
from evt_core.charts.kinds import Charts
from evt_core.data.describe import autocorrelations
from evt_core.data.series import Series


def _correlogram(values: Series, name: str, power: int) -> Figure:
    return series.correlogram({name: autocorrelations(values.returns**power)}, len(values.returns))


SERIES: Charts = {
    "levels": ("Levels", series.levels),
    "returns": ("Returns", series.returns),
    "histogram": ("Histogram", lambda one: series.histogram(one.returns, series.return_title(one))),
    "qq": ("QQ plot against the normal", lambda one: series.normal_qq(one.returns, series.return_title(one))),
    "correlogram": ("Correlogram of returns", lambda one: _correlogram(one, "Returns", 1)),
    "squares": ("Correlogram of squared returns", lambda one: _correlogram(one, "Squares", 2)),
}


def _of_its_series(draw: Callable[[Series], Figure]) -> Callable[[Description], Figure]:
    return lambda described: draw(described.series)


DESCRIPTION: Charts = {
    kind: (SERIES[kind][0], _of_its_series(SERIES[kind][1])) for kind in dict.fromkeys(["histogram", *SERIES])
}


def _filtered_correlogram(power: int, fit: VolatilityFit) -> Figure:
    samples = {"Before": fit.series.returns, "After filtering": fit.residuals}
    return series.correlogram({name: autocorrelations(one**power) for name, one in samples.items()}, len(fit.residuals))


def _horizons(fit: VolatilityFit, days: int = 10, level: float = 0.99, tail: str = "lower") -> Figure:
    return series.horizons(fit._horizons(days, level, tail), fit.series.frequency.period, fit.series.unit)


VOLATILITY: Charts = {
    "volatility": ("Conditional volatility", lambda fit: series.volatility(fit.series, fit.sigma)),
    "squares": ("Correlogram of squares", partial(_filtered_correlogram, 2)),
    "correlogram": ("Correlogram of returns", partial(_filtered_correlogram, 1)),
    "qq": ("QQ plot of the residuals", lambda fit: series.normal_qq(fit.residuals, "Residual (sd)")),
    "horizons": ("VaR and ES by horizon", _horizons),
}
