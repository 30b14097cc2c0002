"""How often tomorrow's 95% interval holds the true VaR and ES at 99%, in simulated markets."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

from benchmarks.measuring import print_table
from evt_core.prepare import prepare
from tests.support.markets import interval_covers

RUNS = 400
CASES = [
    ("recommended", "range"),
    ("recommended", "garch"),
    ("garch-pot", "garch"),
    ("garch-t", "garch"),
    ("garch+gjr+ewma-pot", "garch"),
]


def main() -> None:
    prepare()
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:

        def row(model: str, market: str) -> list[object]:
            var, es, width = np.mean(list(pool.map(partial(interval_covers, model, market), range(RUNS))), axis=0)
            return [f"`{model}`", market, f"{var:.1%}", f"{es:.1%}", f"{width:.0%}"]

        headings = ["Model", "Market", "Holds the true VaR", "Holds the true ES", "Width, as a share of VaR"]
        print_table(headings, (row(*case) for case in CASES))


if __name__ == "__main__":
    main()
