"""How often the verdict doubts a true model, and how often it catches a wrong one."""

from itertools import product

from benchmarks.measuring import print_table
from tests.support.verdicts import WRONG_MODELS, shares, true_model

RUNS = 2000
LENGTHS = (250, 1000, 5000)


def main() -> None:
    def doubted(days: int, level: float, df: float) -> str:
        verdicts = shares(true_model(df), days, level, RUNS)
        return f"{verdicts['doubtful'] + verdicts['fails']:.1%} ({verdicts['fails']:.1%})"

    print_table(
        ["A true model: doubtful or fails (fails)", *(f"{days:,} days" for days in LENGTHS)],
        (
            [f"{level:.1%}, t({df})", *(doubted(days, level, df) for days in LENGTHS)]
            for level, df in [*product((0.95, 0.975, 0.99, 0.999), [5]), (0.99, 3), (0.99, 30)]
        ),
    )
    print_table(
        ["A wrong model at 99%: doubtful or fails", *(f"{days:,} days" for days in LENGTHS)],
        (
            [name, *(f"{1 - shares(model, days, 0.99, RUNS // 4)['holds']:.0%}" for days in LENGTHS)]
            for name, model in WRONG_MODELS.items()
        ),
    )


if __name__ == "__main__":
    main()
