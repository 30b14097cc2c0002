"""The evidence for the recommended model: both tails and four levels of every series in a folder."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from benchmarks.measuring import folder_argument, load_folder, print_table
from evt_core import run_backtest
from evt_core.backtest.record import Record
from evt_core.data.series import Series
from evt_core.forecast.spec import DEFAULT_BACKTEST

LEVELS = (0.975, 0.99, 0.995, 0.999)
CHOSEN_ON = ("aex", "bist100", "dax", "hang_seng", "ibex35", "kospi", "nasdaq", "prague", "rts", "tallinn")
NOT_INDICES = ("audusd", "usdchf", "usdcad", "xagusd", "gold", "crb")
MODELS = (DEFAULT_BACKTEST, f"{DEFAULT_BACKTEST}:prior=0.1", "recommended:range=false", "recommended")
HEADINGS = ["Model", "FZ0", "Violations over due, by level", "Coverage passes", "Dynamic quantile passes", "Holds"]


def _row(model: str, records: Sequence[Record]) -> list[str]:
    ratios = (
        sum(one.violations for one in records if one.level == level)
        / sum(one.expected for one in records if one.level == level)
        for level in LEVELS
    )
    return [
        f"`{model}`",
        f"{np.mean([np.nanmean(one.daily_loss('fz0')) for one in records]):.3f}",
        ", ".join(f"{ratio:.2f}" for ratio in ratios),
        *(
            str(sum(not one.tests[name].rejected for one in records))
            for name in ("Conditional coverage", "Dynamic quantile")
        ),
        str(Counter(one.verdict for one in records)["holds"]),
    ]


def report(title: str, panel: Sequence[Series]) -> None:
    records = [
        record
        for series in panel
        for tail in ("lower", "upper")
        for record in run_backtest(series.take(slice(-6001, None)), MODELS, LEVELS, tail=tail).records
    ]
    print(f"\n{title}: {len(records) // len(MODELS)} cases")
    print_table(HEADINGS, (_row(model, [one for one in records if one.model == model]) for model in MODELS))


def main() -> None:
    panels: dict[str, list[Series]] = {}
    for name, series in load_folder(folder_argument(__doc__)).items():
        group = (
            "Indices it was chosen on" if name in CHOSEN_ON else "Not indices" if name in NOT_INDICES else "Held out"
        )
        panels.setdefault(group, []).append(series)
    for title, panel in panels.items():
        report(title, panel)


if __name__ == "__main__":
    main()
