"""The threshold and block tools on 12,000 returns. Needs the `benchmarks` extra."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from pyextremes import plot_parameter_stability

from benchmarks.measuring import market_series, print_machine, print_table, seconds
from evt_core.prepare import prepare
from evt_core.tails.maxima import block_maxima
from evt_core.tails.subperiods import fit_subperiods
from evt_core.tails.threshold_choice import by_eqd
from evt_core.tails.threshold_curves import stability, threshold_range


def main() -> None:
    prepare()
    print_machine()
    series = market_series(12_000)
    losses = series.losses()
    thresholds = np.linspace(*threshold_range(losses), 100)
    dated = pd.Series(losses, pd.DatetimeIndex(series.days))
    ours = seconds(lambda: stability(losses, thresholds, 0.99), 9)
    with warnings.catch_warnings(action="ignore"):
        # No declustering and no bootstrap band, which is the least that pyextremes can be asked to do.
        peer = seconds(lambda: plot_parameter_stability(dated, thresholds, r="1h", alpha=None), 1)
    rows: list[list[object]] = [
        ["Stability curves, 100 thresholds", ours, f"pyextremes {peer:.2f} s: {peer / ours:.0f}× faster"],
        ["EQD, 25 candidates × 100 resamples", seconds(lambda: by_eqd(losses)), ""],
    ]
    for estimator in ("lmom", "ml"):
        table = partial(fit_subperiods, block_maxima(losses, 5), 30, estimator)
        rows.append([f"30 sub-periods of weekly maxima, 999 resamples a fit, `{estimator}`", seconds(table), ""])
    print_table(["Task", "Seconds", "Peer"], rows)


if __name__ == "__main__":
    main()
