"""The evidence for the recommended model: both tails and four levels of every series in a folder."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from benchmarks.measuring import folder_argument, load_folder, print_table
from evt_core import run_backtest
from evt_core.backtest.record import Record
from evt_core.data.series import Series
from evt_core.text.names import DEFAULT_BACKTEST

LEVELS = (0.975, 0.99, 0.995, 0.999)
CHOSEN_ON = ("aex", "bist100", "dax", "hang_seng", "ibex35", "kospi", "nasdaq", "prague", "rts", "tallinn")
NOT_INDICES = ("audusd", "usdchf", "usdcad", "xagusd", "gold", "crb")
MODELS = (DEFAULT_BACKTEST, f"{DEFAULT_BACKTEST}:prior=0.1", "recommended:range=false", "recommended")
HEADINGS = ["Model", "FZ0", "Violations over due, by level", "Coverage passes", "Dynamic quantile passes", "Holds"]


def _violations_over_due(records: Sequence[Record], level: float) -> float:
    at_level = [record for record in records if record.level == level]
    return sum(record.violations for record in at_level) / sum(record.expected for record in at_level)


def _passes(records: Sequence[Record], test: str) -> int:
    return sum(not record.tests[test].rejected for record in records)


def _row(model: str, records: Sequence[Record]) -> list[str]:
    score = np.mean([np.nanmean(record.daily_loss("fz0")) for record in records])
    return [
        f"`{model}`",
        f"{score:.3f}",
        ", ".join(f"{_violations_over_due(records, level):.2f}" for level in LEVELS),
        str(_passes(records, "Conditional coverage")),
        str(_passes(records, "Dynamic quantile")),
        str(Counter(record.verdict for record in records)["holds"]),
    ]


def _panel_title(name: str) -> str:
    if name in CHOSEN_ON:
        return "Indices it was chosen on"
    if name in NOT_INDICES:
        return "Not indices"
    return "Held out"


def report(title: str, panel: Sequence[Series]) -> None:
    records = [
        record
        for series in panel
        for tail in ("lower", "upper")
        for record in run_backtest(series.take(slice(-6001, None)), MODELS, LEVELS, tail=tail).records
    ]
    print(f"\n{title}: {len(records) // len(MODELS)} cases")
    print_table(HEADINGS, (_row(model, [record for record in records if record.model == model]) for model in MODELS))


def main() -> None:
    panels: dict[str, list[Series]] = {}
    for name, series in load_folder(folder_argument(__doc__)).items():
        panels.setdefault(_panel_title(name), []).append(series)
    for title, panel in panels.items():
        report(title, panel)


if __name__ == "__main__":
    main()
