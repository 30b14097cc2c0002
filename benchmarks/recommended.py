"""The evidence for the recommended model: candidates on seven markets, both tails and four levels."""

import numpy as np

from benchmarks.common import folder_argument, load_folder, print_table
from evt_core import run_backtest
from evt_core.data.series import Series
from evt_core.forecast.spec import DEFAULT_BACKTEST

MARKETS = ("djia", "dax", "nikkei225", "ise100", "hang_seng", "gold", "crb")
CANDIDATES = [
    "garch-pot:refit=50",
    "garch-pot",
    "gjr-pot",
    "garch+gjr-pot",
    "garch+gjr-pot+hs",
    "garch+gjr+egarch-pot",
    DEFAULT_BACKTEST,
    "garch-t",
    "ewma-normal",
]


def scores(panel: list[Series]) -> dict[str, list[str]]:
    """Passes of conditional coverage at 5%, and the mean FZ0 loss."""
    levels = (0.975, 0.99, 0.995, 0.999)
    records = [
        record
        for series in panel
        for tail in ("lower", "upper")
        for record in run_backtest(series, CANDIDATES, levels, tail=tail).records
    ]
    found = {}
    for model in CANDIDATES:
        own = [record for record in records if record.model == model]
        passes = sum(not record.conditional_coverage.rejected for record in own)
        found[model] = [
            f"{passes} of {len(own)}",
            f"{np.mean([np.nanmean(record.daily_loss('fz0')) for record in own]):.3f}",
        ]
    return found


def main() -> None:
    folder = folder_argument(__doc__)
    markets = list(load_folder(folder, MARKETS).values())
    chosen_on = scores([series.take(slice(-6001, None)) for series in markets])
    earlier = [series.take(slice(-12_001, -6000)) for series in markets if len(series.values) > 8000]
    held_out = scores(
        earlier + [series.take(slice(-6001, None)) for series in load_folder(folder, ("cac40", "ftse100")).values()]
    )
    headings = ["Model", "Passes, last 6,000 returns", "Mean FZ0", "Passes, held out", "Mean FZ0, held out"]
    print_table(headings, ([f"`{model}`", *chosen_on[model], *held_out[model]] for model in CANDIDATES))


if __name__ == "__main__":
    main()
