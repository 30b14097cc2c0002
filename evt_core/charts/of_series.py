"""The charts of a series, of its description and of its volatility."""

from evt_core.api.description import Description
from evt_core.api.volatility import VolatilityFit
from evt_core.charts.catalogue import ENTRIES, ZOOM, Drawing, chart
from evt_core.charts.figures import series as figures
from evt_core.charts.figures.base import Figure
from evt_core.data.describe import autocorrelations
from evt_core.data.kinds import KINDS
from evt_core.data.series import Series
from evt_core.text.wording import percent


def _series_of(result: Series | Description) -> Series:
    return result.series if isinstance(result, Description) else result


@chart("levels", Series, Description)
def levels(result: Series | Description) -> Drawing:
    series = _series_of(result)
    if not KINDS[series.kind].levels:
        title, hint = "Running total", "The values added up."
    elif series.unit == "bp":
        title, hint = "Yields", "A rise hurts whoever holds the bond."
    else:
        title, hint = "Prices", "A sudden step may be a split or a rebasing."
    return Drawing(title=title, hint=hint, figure=figures.levels(series), gesture=ZOOM)


@chart("returns", Series, Description)
def returns(result: Series | Description) -> Drawing:
    series = _series_of(result)
    figure = figures.returns(series)
    if series.one_sided:
        return Drawing(title="Values", hint="Every value, in order.", figure=figure, gesture=ZOOM)
    titles = {"%": "Returns", "bp": "Falls in yield", "": "Profit and loss"}
    return Drawing(
        title="Losses" if series.adverse else titles[series.unit],
        hint="Look for bursts of large moves. The Statistics tab tests for them.",
        figure=figure,
        gesture=ZOOM,
    )


@chart("histogram", Series, Description)
def histogram(result: Series | Description) -> Drawing:
    series = _series_of(result)
    if series.one_sided:
        hint = "Beside a normal law with the same mean and sd."
    else:
        hint = "A higher peak than the normal curve goes with heavier tails."
    return Drawing(title="Histogram", hint=hint, figure=figures.histogram(series.returns, figures.return_title(series)))


# A description leads with its histogram, where a series leads with its levels.
ENTRIES[Description] = {"histogram": histogram, **ENTRIES[Description]}


@chart("qq", Series, Description)
def normal_qq(result: Series | Description) -> Drawing:
    series = _series_of(result)
    return Drawing(
        title="QQ plot against the normal",
        hint="Ends steeper than the line mean heavy tails, and flatter ones light tails.",
        figure=figures.normal_qq(series.returns, figures.return_title(series)),
    )


@chart("correlogram", Series, Description)
def correlogram(result: Series | Description) -> Drawing:
    values = _series_of(result).returns
    return Drawing(
        title="Correlogram of returns",
        hint="Bars inside the dashed lines: direction cannot be predicted.",
        figure=figures.correlogram({"Returns": autocorrelations(values)}, len(values)),
    )


@chart("squares", Series, Description)
def correlogram_of_squares(result: Series | Description) -> Drawing:
    values = _series_of(result).returns
    return Drawing(
        title="Correlogram of squared returns",
        hint="Bars above the dashed line: the size of moves can be.",
        figure=figures.correlogram({"Squares": autocorrelations(values**2)}, len(values)),
    )


@chart("volatility", VolatilityFit)
def volatility(fit: VolatilityFit) -> Drawing:
    return Drawing(
        title="Conditional volatility",
        hint="The line is the spread that was forecast for each move.",
        figure=figures.volatility(fit.series, fit.sigma),
        gesture=ZOOM,
    )


def _before_and_after(fit: VolatilityFit, power: int) -> Figure:
    correlations = {
        "Before": autocorrelations(fit.series.returns**power),
        "After filtering": autocorrelations(fit.residuals**power),
    }
    return figures.correlogram(correlations, len(fit.residuals))


@chart("squares", VolatilityFit)
def filtered_squares(fit: VolatilityFit) -> Drawing:
    return Drawing(
        title="Correlogram of squares",
        hint="Filtering works if the blue bars fall inside the dashed lines.",
        figure=_before_and_after(fit, power=2),
    )


@chart("correlogram", VolatilityFit)
def filtered_correlogram(fit: VolatilityFit) -> Drawing:
    return Drawing(
        title="Correlogram of returns",
        hint="Bars outside the dashed lines call for more AR lags.",
        figure=_before_and_after(fit, power=1),
    )


@chart("qq", VolatilityFit)
def residual_qq(fit: VolatilityFit) -> Drawing:
    return Drawing(
        title="QQ plot of the residuals",
        hint="Ends steeper than the line mean that heavy tails are left, for a Pareto fit to take up.",
        figure=figures.normal_qq(fit.residuals, "Residual (sd)"),
    )


@chart("horizons", VolatilityFit)
def horizons(fit: VolatilityFit, days: int = 10, level: float = 0.99, tail: str = "lower") -> Drawing:
    risks = fit._horizons(days, level, tail)
    return Drawing(
        title=f"VaR and ES at {percent(float(level))} by horizon",
        hint=(
            "This page's filter. The rule overstates when volatility is due to fall, "
            "and understates when it is due to rise."
        ),
        figure=figures.horizons(risks, fit.series.frequency.period, fit.series.unit),
    )
