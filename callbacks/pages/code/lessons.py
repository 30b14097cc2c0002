"""Each lesson's experiment, written out so that a student can change it."""

from collections.abc import Callable

from callbacks.pages.code.sources import series_lines
from callbacks.pages.code.writing import Code, call, literal, plotted, printed, unless
from callbacks.pages.view import View
from evt_core.api import lessons

_GENERATOR = f"np.random.default_rng({lessons.SEED:_})"

Lines = list[str]


def _tail_argument(view: View) -> object:
    """Give the value to write for `tail`, or None where it goes without saying."""
    return None if view.series.adverse else unless(view["tail"], "lower")


def _normal(view: View) -> Lines:
    fit = call(
        "evt.fit_threshold",
        Code("series"),
        fraction=lessons.usual_fraction(len(view.series.returns)),
        tail=_tail_argument(view),
    )
    return [
        *series_lines(view),
        f"losses = {call('series.losses', tail=_tail_argument(view))}",
        f"worst = np.sort(losses)[::-1][:{view['worst']}]",
        f"fit = {fit}",
        "chance = stats.norm.sf(worst, losses.mean(), losses.std(ddof=1))",
        "print(worst)",
        "print(1 / chance / series.periods_per_year)  # years to wait, if normal",
        "print(fit.waiting_time(worst) / series.periods_per_year)  # by the fitted tail",
    ]


def _maxima(view: View) -> Lines:
    return [
        f"parent = {call('evt.simulate', view['parent'])}",
        f"uniform = {_GENERATOR}.random({lessons.MAXIMA})",
        f"maxima = parent.true_quantile(uniform ** (1 / {view['maxima_of']}))  # the worst of so many draws",
        'fit = evt.fit_blocks(evt.load_series(maxima, kind="maxima"))',
        *printed("fit.shape, parent.true_shape"),
        *plotted("fit", "density"),
    ]


def _shape(view: View) -> Lines:
    return [
        f"shape = {literal(view['xi'])}",
        "var = stats.genpareto.ppf(0.999, shape)",
        "es = (var + 1) / (1 - shape)",
        *printed("var, stats.expon.ppf(0.999), es / var"),
    ]


def _excess(view: View) -> Lines:
    count = lessons.excess_count(view["days"], view["above"] / 100)
    return [
        f"series = {call('evt.simulate', view['parent'], view['days'], seed=view['seed'])}",
        f'fit = evt.fit_threshold(series, count={count}, tail="upper")',
        "print(fit.threshold, fit.shape, fit.shape / (1 - fit.shape))  # the last is the line's slope",
        *plotted("fit", "mean_excess"),
    ]


def _threshold(view: View) -> Lines:
    size = view["days"]
    count = lessons.trade_off_count(size, view["top"] / 100)
    return [
        f"parent = {call('evt.simulate', view['parent'])}",
        f"scores = {_GENERATOR}.standard_normal(({lessons.SAMPLES}, {size}))",
        "estimates = []",
        "for sample in parent.true_quantile(stats.norm.cdf(-scores)):",
        f'    fit = evt.fit_threshold(evt.load_series(sample, kind="losses"), count={count})',
        f"    estimates.append(fit.var({lessons.TRADE_OFF_LEVEL}))",
        f"errors = np.array(estimates) - parent.true_quantile({lessons.TRADE_OFF_LEVEL})",
        "print(errors.mean(), errors.std(), np.sqrt(np.mean(errors**2)))  # bias, scatter and both",
    ]


def _estimators(view: View) -> Lines:
    return [
        f"shape = {literal(view['xi'])}",
        f"uniform = {_GENERATOR}.random(({lessons.SAMPLES}, {view['size']}))",
        "samples = stats.genextreme.ppf(uniform, -shape)  # SciPy's shape has the other sign",
        'samples = [evt.load_series(sample, kind="maxima") for sample in samples]',
        'for estimator in ("ml", "lmom"):',
        "    shapes = []",
        "    for sample in samples:",
        "        with contextlib.suppress(evt.InputError):  # a few have no fit",
        "            shapes.append(evt.fit_blocks(sample, estimator=estimator).shape)",
        "    print(estimator, np.sqrt(np.mean((np.array(shapes) - shape) ** 2)))",
    ]


def _clustering(view: View) -> Lines:
    uniform = f"np.random.default_rng({view['seed']}).uniform(1e-16, 1, {lessons.CLUSTERED_DAYS})"
    run = call("evt.run_backtest", Code("series"), list(lessons.CLUSTERED_MODELS), view["level"])
    return [
        f"alpha, variance, returns = {literal(view['alpha'])}, 1.0, []",
        f'for shock in evt.simulate("garch").true_quantile({uniform}):',
        "    returns.append(shock * variance**0.5)",
        "    variance = 0.01 + alpha * returns[-1] ** 2 + (0.99 - alpha) * variance",
        'series = evt.load_series(returns, kind="percent_log_returns")',
        f"for record in {run}.records:",
        "    print(record)",
        "    evt.plot(record).show()",
    ]


def _power(view: View) -> Lines:
    days = view["tested"]
    first_yellow, _first_red = lessons.zone_starts(days)
    return [
        f"days, rate = {days}, {view['rate'] / 100:.6g}",
        "counts = np.arange(days + 1)",
        "chances = stats.binom.pmf(counts, days, rate)",
        f"print(chances[:{first_yellow}].sum())  # the chance that the light stays green",
        "ratio = 2 * (stats.binom.logpmf(counts, days, counts / days) - stats.binom.logpmf(counts, days, 0.01))",
        "print(chances[ratio < stats.chi2.ppf(0.95, 1)].sum())  # and that Kupiec's test passes",
    ]


LESSONS: dict[str, Callable[[View], Lines]] = {
    "normal": _normal,
    "maxima": _maxima,
    "shape": _shape,
    "excess": _excess,
    "threshold": _threshold,
    "estimators": _estimators,
    "clustering": _clustering,
    "power": _power,
}
