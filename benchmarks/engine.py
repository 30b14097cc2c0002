"""Daily-refit backtests against a plain loop of arch and scipy.stats, and how the engine scales."""

import sys
from functools import partial

import numpy as np

from benchmarks.measuring import in_a_process, market_series, peak_megabytes, print_machine, print_table, seconds
from callbacks.jobs.forecaster import forecast_here
from evt_core import load_example, run_backtest
from evt_core.backtest.evaluation import evaluate
from evt_core.backtest.model_grid import grid_models
from evt_core.forecast.engine import RESIDUAL_CACHE
from evt_core.forecast.orders import Order
from evt_core.forecast.result import Forecast
from evt_core.prepare import prepare
from evt_core.runtime.progress import no_progress
from evt_core.studies.ghorbel import LEVELS, VIOLATIONS
from evt_core.text.names import DEFAULT_BACKTEST
from tests.support.peers import plain_forecast

_PEER_WINDOWS = 100


def against_the_peer(model: str) -> list[object]:
    """Time a model beside the peer, which runs on evenly spread windows, since all of them would take minutes."""
    series = load_example()
    days = len(series.returns) - 999
    starts = np.linspace(0, days - 1, _PEER_WINDOWS).astype(int)
    plain_forecast(series.returns[:1000], model, 0.99)
    peer = seconds(lambda: [plain_forecast(series.returns[start : start + 1000], model, 0.99) for start in starts], 1)
    ours = seconds(lambda: run_backtest(series, model).summary(), 5, RESIDUAL_CACHE.forget)
    return [
        f"`{model}`",
        1000 * peer / len(starts),
        1000 * ours / days,
        ours,
        f"{peer / len(starts) * days / ours:,.0f}×",
    ]


def ten_models(days: int) -> float:
    series = market_series(days)
    return seconds(lambda: run_backtest(series, list(VIOLATIONS), LEVELS).summary(), 1, RESIDUAL_CACHE.forget)


def grid_map() -> None:
    series = market_series(5000)
    orders = [Order(series, model, (0.99,), "lower") for model in grid_models("garch-pot", 5000).values()]
    outcomes = forecast_here(orders, no_progress)
    evaluate(series, [outcome for outcome in outcomes if isinstance(outcome, Forecast)]).summary()


def scaling(days: int) -> list[object]:
    return [f"{days:,}", *in_a_process("benchmarks.engine", days)]


def _measure_size(days: int) -> None:
    series = market_series(days)
    ten = ten_models(days)
    first = seconds(partial(run_backtest, series, "garch-pot"), 3, RESIDUAL_CACHE.forget)
    again = seconds(partial(run_backtest, series, "garch-pot:fraction=0.07"))
    print(f"{ten:.2f} {first:.3f} {again:.3f} {peak_megabytes()}")


def main() -> None:
    prepare()
    if sys.argv[1:]:
        _measure_size(int(sys.argv[1]))
        return
    print_machine()
    print_table(
        ["Days", "Ten models, eight levels (s)", "`garch-pot` (s)", "A new threshold (s)", "Peak memory (MB)"],
        map(scaling, (5000, 50_000)),
    )
    orders = (f"{kind}-normal:p=2,q=2" for kind in ("garch", "gjr", "egarch"))
    models = ("garch-pot", "garch-t", "gjr-pot", "egarch-normal", *orders, "pot", "gev")
    print_table(
        ["Model", "arch + SciPy (ms a day)", "Tailscope (ms a day)", "Whole backtest (s)", "Ratio"],
        map(against_the_peer, models),
    )
    series = load_example().take(slice(5001))
    ours = seconds(partial(run_backtest, series, "recommended"), 5, RESIDUAL_CACHE.forget)
    earlier = seconds(partial(run_backtest, series, DEFAULT_BACKTEST), 5, RESIDUAL_CACHE.forget)
    print(f"\n`recommended` on 5,000 days: {ours:.2f} s, which is {ours / earlier:.2f} of `{DEFAULT_BACKTEST}`'s time")
    print(
        "\nThreshold × window map, 8 × 5 cells of garch-pot on 5,000 days: "
        f"{seconds(grid_map, 1, RESIDUAL_CACHE.forget):.2f} s"
    )


if __name__ == "__main__":
    main()
