"""Rolling GARCH likelihoods against arch's, on 400 evenly spread windows of every series in a folder."""

from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context

import numpy as np

from benchmarks.measuring import folder_argument, load_folder, print_table
from evt_core import load_example
from evt_core.prepare import prepare
from evt_core.volatility.filters import Filter
from tests.support.peers import shortfalls

WINDOWS = 400
TOLERANCE = 0.01
"""Log-likelihoods that differ by less than this count as level."""


def main() -> None:
    everything = {
        name: series.returns
        for name, series in {**load_folder(folder_argument(__doc__)), "sp500": load_example()}.items()
    }
    prepare()
    specs = [Filter(kind, student=student) for student, kind in product((False, True), ("garch", "gjr", "egarch"))]
    specs += [Filter(kind, p=2, q=2) for kind in ("garch", "gjr", "egarch")]
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        jobs = {
            (spec, name): pool.submit(
                shortfalls, returns, spec, np.linspace(0, len(returns) - 1000, WINDOWS).astype(int)
            )
            for spec, (name, returns) in product(specs, everything.items())
        }

        def row(spec: Filter) -> list[object]:
            by_series = [jobs[spec, name].result() for name in everything]
            gaps = np.concatenate(by_series)
            level_shares = np.array([(series_gaps < TOLERANCE).mean() for series_gaps in by_series])
            worst = f"{level_shares.min():.2%} ({list(everything)[level_shares.argmin()]})"
            return [
                spec.label,
                f"{(gaps < TOLERANCE).mean():.2%}",
                worst,
                f"{(gaps < -TOLERANCE).mean():.1%}",
                f"{np.nanmax(gaps):.2f}",
            ]

        print_table(
            [
                "Filter",
                f"Within {TOLERANCE} or better",
                "On the worst series",
                f"Better by over {TOLERANCE}",
                "Largest shortfall",
            ],
            map(row, specs),
        )


if __name__ == "__main__":
    main()
