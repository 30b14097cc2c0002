"""How often the reader is right, doubts, asks or is wrong on generated files; and a fuzz of it. See --help."""

import argparse
import time
from collections import Counter
from itertools import count, takewhile

from benchmarks.common import print_table
from tests.support.fuzzing import mutant, outcome
from tests.support.layouts import ASKED, DOUBTFUL, RIGHT, WRONG, judge, make_case

_VERDICTS = (RIGHT, DOUBTFUL, ASKED, WRONG)


def _layouts(first: int, files: int) -> None:
    groups: dict[str, Counter[str]] = {}
    for seed in range(first, first + files):
        for clean in (True, False):
            case = make_case(seed, clean)
            verdict = judge(case)
            for name in (
                ["Clean"]
                if clean
                else ["Awkward", f"Awkward, of {'prices' if case.kind == 'prices' else 'other kinds'}"]
            ):
                groups.setdefault(name, Counter())[verdict] += 1
            if verdict == WRONG:
                print(f"Wrong: make_case({seed}, clean={clean})")
    rows = [[name, seen.total(), *(seen[verdict] for verdict in _VERDICTS)] for name, seen in sorted(groups.items())]
    print_table(["Files", "Count", *(verdict.capitalize() for verdict in _VERDICTS)], rows)


def _fuzz(first: int, seconds: float) -> None:
    """Anything but a reading or an InputError ends the run, with the seed in its traceback."""
    end, seen, slowest = time.monotonic() + seconds, Counter[str](), 0.0
    for seed in takewhile(lambda _: time.monotonic() < end, count(first)):
        damaged, start = mutant(seed), time.perf_counter()
        try:
            seen[outcome(*damaged)] += 1
        except Exception as error:
            error.add_note(f"This is mutant({seed}).")
            raise
        slowest = max(slowest, time.perf_counter() - start)
    counts = [seen[name] for name in ("read", "asked", "refused")]
    print_table(["Damaged files", "Read", "Asked", "Refused", "Slowest (s)"], [[seen.total(), *counts, slowest]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=100_000, help="the first seed")
    parser.add_argument("--files", type=int, default=5000, help="of each sort, clean and awkward")
    parser.add_argument("--fuzz", type=float, default=300, metavar="SECONDS")
    arguments = parser.parse_args()
    _layouts(arguments.seed, arguments.files)
    _fuzz(arguments.seed, arguments.fuzz)


if __name__ == "__main__":
    main()
