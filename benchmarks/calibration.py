"""How often intervals cover a known truth, and how often tests reject a true model. The tests run it in small."""

from benchmarks.measuring import print_table
from evt_core.tails.estimation import Method
from tests.support.calibration import SAMPLES, backtest_rejections, interval_coverage, rejection_rate


def main() -> None:
    cases = [(0.2, 5000), (0.0, 5000), (0.2, 1000)]
    coverage = [interval_coverage(*case, samples=SAMPLES // 2) for case in cases]
    headings = [f"shape {shape:g}, {days // 10} exceedances" for shape, days in cases]
    print_table(
        ["95% interval", *headings], ([name, *(f"{column[name]:.1%}" for column in coverage)] for name in coverage[0])
    )
    methods = [
        Method(family, estimator, family == "gpd") for family in ("gpd", "gev", "glo") for estimator in ("ml", "lmom")
    ]
    rows = (
        [f"{method.family} by {method.estimator}", *(f"{rejection_rate(method, size):.1%}" for size in (40, 200))]
        for method in methods
    )
    print_table(["Anderson-Darling", "40 values", "200 values"], rows)
    rates = [backtest_rejections("true"), backtest_rejections("normal"), backtest_rejections("normal", level=0.99)]
    print_table(
        ["Test", "Rejects a true model", "Rejects a normal on t(3)", "The same at 99%"],
        ([name, *(f"{column[name]:.1%}" for column in rates)] for name in rates[0]),
    )


if __name__ == "__main__":
    main()
