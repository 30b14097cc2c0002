"""The threshold and block tools on 12,000 returns, and the file reader. Needs the `benchmarks` extra."""

import io
import re
import warnings
from functools import partial

import numpy as np
import pandas as pd
from pyextremes import plot_parameter_stability

from benchmarks.common import market_series, print_machine, print_table, seconds
from evt_core import load_series
from evt_core.prepare import prepare
from evt_core.tails.blocks import block_maxima
from evt_core.tails.subperiods import fit_subperiods
from evt_core.tails.threshold_choice import by_eqd
from evt_core.tails.threshold_curves import stability, threshold_range
from tests.support import as_csv


def _reading(rows: int) -> list[object]:
    """A longer file than the calendar holds is by the minute, so both sizes are."""
    stamps = pd.date_range("2020-01-01", periods=rows, freq="min")
    data = (
        pd.Series(np.resize(market_series(30_000).values, rows).round(4), stamps, name="Close")
        .to_csv(index_label="Date")
        .encode()
    )
    return _against_pandas(f"{rows:,} rows, with times", data)


def _against_pandas(name: str, data: bytes) -> list[object]:
    ours, peer = (
        seconds(partial(load_series, data), 5),
        seconds(lambda: pd.read_csv(io.BytesIO(data), parse_dates=["Date"]), 5),
    )
    return [name, ours, peer, f"{ours / peer:.0f}× slower"]


def main() -> None:
    prepare()
    print_machine()
    series = market_series(12_000)
    losses = series.losses()
    thresholds, dated = np.linspace(*threshold_range(losses), 100), pd.Series(losses, pd.DatetimeIndex(series.days))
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
    daily = as_csv(market_series(30_000))
    vendor = re.sub(rb"(\d{4})-(\d\d)-(\d\d),(.*)", rb'"\2/\3/\1","$\4"', daily)
    files = [
        _against_pandas("30,000 daily rows", daily),
        _against_pandas("The same, month first and in dollars", vendor),
    ]
    files += [_reading(30_000), _reading(300_000)]
    print_table(["File", "Reader (s)", "pandas.read_csv (s)", "Ratio"], files)


if __name__ == "__main__":
    main()
