"""Furió and Climent: the figures for the Dow, the FTSE 100 and the Nikkei 225."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evt_core.numerics.inference import CHI2_95
from evt_core.studies.paper_table import (
    EXPECTED,
    NEAREST,
    REJECTED,
    Figures,
    PaperTable,
    count_table,
    counts,
    labelled,
    level_names,
    marked,
    printed,
)
from evt_core.text.wording import percent

LEVELS = (0.95, 0.975, 0.99, 0.995)
SIDES = ("upper", "lower")
IN_SAMPLE = "In sample"
OUT_OF_SAMPLE = "Out of sample"
SAMPLES = (IN_SAMPLE, OUT_OF_SAMPLE)
WINDOW = 1001
"""The days that each forecast out of sample is made from."""
METHODS = ("AR-GARCH", "AR-GARCH-t", "Conditional GPD")
ROWS = tuple(f"{method}, {side}" for method in METHODS for side in SIDES)
SHOCKS = ("Normal", "Student's t")
TAIL_COLUMNS = ("u", "σ", "σ se", "ξ", "ξ se")
TAIL_PLACES = {"u": 2, "σ se": 2, "ξ se": 2}
FILTER_PLACES = {"φ0": 2, "α0": 5, "d.f.": 2}
PANEL_COLUMNS = ("Linear", "Quadratic", "Deviance")
PANEL_NOTE = (
    f"Log-likelihoods of a line and a parabola through the mean excess above u. {REJECTED} the line is rejected."
)
FILTER_NOTE = "The paper's φ0 and α0 are for fractions, and are rescaled here. We read its φ0 of 0.4E04 as 0.0004."
_NAMES = ("DJI", "FTSE 100", "NIKKEI 225")

# Returns are in percent throughout, where the paper has fractions for φ0, α0 and the extremes of table 1.
_TABLE_1 = """
Mean        |   0.02   0.02   0.00
Median      |   0.03   0.00   0.03
Sd          |   1.03   1.11   1.46
Minimum     |    -25     -9    -16
Maximum     |     10      9     13
Skewness    |  -1.32 -0.139  -0.25
Kurtosis    |  42.62   9.82  11.40
Q(1) p      |   0.00   0.41   0.17
Q(5) p      |   0.00   0.00   0.00
Q²(1) p     |   0.00   0.00   0.00
Q²(5) p     |   0.00   0.00   0.00
Jarque-Bera | 759878  11162  18770
ADF         | -78.68 -33.88 -76.81
"""
RETURN_PLACES = {"Minimum": 0, "Maximum": 0, "Jarque-Bera": 0}
_TABLE_2 = """
φ0   | 0.04    0.04    0.04   0.05   0.07   0.07
φ1   | 0.081   0.074   -      -      0.027  0.004
φ2   | -       -       -      -      0.036  0.034
α0   | 0.00674 0.00502 0.0118 0.0112 0.0236 0.0126
α1   | 0.067   0.054   0.079  0.076  0.132  0.095
β1   | 0.928   0.941   0.909  0.913  0.867  0.904
d.f. | -       8.04    -      10.77  -      7.07
"""
_TABLE_3 = """
Mean     |  -0.02 -0.02 -0.02 -0.02  -0.05 -0.05
Median   |  -0.01 -0.01 -0.03 -0.02  -0.03 -0.04
Sd       |   1.00  1.01  1.00  1.00   1.00  1.00
Minimum  | -12.61 -9.54 -5.57 -4.70 -13.32 -6.22
Maximum  |   5.45  5.47  6.09  5.94  10.92  6.39
Skewness |  -0.43 -0.23 -0.22 -0.21  -0.55 -0.10
Kurtosis |   7.86  5.27  4.00  3.90  11.02  4.52
Q(1) p   |   0.85  0.26  0.20  0.36   0.55  0.78
Q(5) p   |   0.44  0.84  0.06  0.06   0.55  0.98
Q²(1) p  |   0.92  0.26  0.38  0.96   0.16  0.03
Q²(5) p  |   0.47  0.64  0.50  0.14   0.69  0.25
"""
# Tables 4 and 5: u, σ and its standard error, ξ and its standard error, for each index in turn.
_TABLE_4 = """
upper | 1.65 0.480 0.02 0.016 0.04   1.77 0.360 0.04 0.171 0.09   2.18 0.720 0.11 0.029 0.11
lower | 2.18 0.451 0.04 0.340 0.08   0.93 0.646 0.02 -0.04 0.02   2.79 0.421 0.12 0.633 0.29
"""
_TABLE_5 = """
upper | 1.66 0.511 0.03 0.001 0.04   2.06 0.295 0.06 0.337 0.17   2.03 0.474 0.08 0.217 0.15
lower | 1.95 0.514 0.04 0.180 0.06   2.52 0.711 0.12 -0.18 0.12   2.82 0.573 0.15 0.158 0.21
"""
# Tables 6 and 7: violations at the four levels, for each index in turn.
_TABLE_6 = """
AR-GARCH, upper        | 506 242 133  75   222  91  36 27   237 108  61 45
AR-GARCH, lower        | 565 312 163 101   313 172 101 60   360 195 108 64
AR-GARCH-t, upper      | 547 253  84  41   240  92  29 21   256 107  41 24
AR-GARCH-t, lower      | 613 320 115  55   278 147  59 34   389 201  71 33
Conditional GPD, upper | 594 300 115  63   273 152  57 29   613 239  62 33
Conditional GPD, lower | 416 253 104  51   255 126  48 28   104  85  53 29
"""
_TABLE_7 = """
AR-GARCH, upper        | 477 241 129  82   197  78 32 21   199  94 51 31
AR-GARCH, lower        | 534 294 166 112   255 141 80 55   302 162 87 57
AR-GARCH-t, upper      | 521 243  88  36   207  82 23 11   220  98 33 21
AR-GARCH-t, lower      | 544 292 115  64   272 146 60 38   320 164 61 23
Conditional GPD, upper | 523 266 103  52   142 100 48 22   234 132 51 27
Conditional GPD, lower | 496 267 110  53   421 151 49 24   237 143 57 28
"""
# As printed. Three of the FTSE 100's are one more than its number of days gives.
_EXPECTED = {
    "In sample": ((578, 289, 116, 58), (287, 144, 57, 29), (318, 159, 64, 32)),
    "Out of sample": ((528, 264, 106, 53), (237, 119, 48, 24), (268, 134, 54, 27)),
}
PANELS = {
    4: """
1.62 | 332.64 335.91 6.55
1.63 | 330.22 332.88 5.33
1.64 | 327.75 329.86 4.23
1.65 | 325.35 326.95 3.20
1.66 | 322.43 323.71 2.55
1.67 | 319.57 320.54 1.93
""",
    5: """
1.74 | 169.81 172.15 4.67
1.75 | 167.26 169.39 4.26
1.76 | 164.66 166.64 3.96
1.77 | 162.01 163.90 3.77
1.78 | 159.83 161.32 2.97
1.79 | 157.58 158.74 2.31
""",
    6: """
2.15 | 189.94 194.43 8.98
2.16 | 192.00 194.86 5.73
2.17 | 190.47 192.56 4.18
2.18 | 188.03 189.72 3.37
2.19 | 186.21 187.34 2.26
2.20 | 183.56 184.45 1.78
""",
    7: """
1.63 | 376.00 380.72 9.45
1.64 | 374.77 378.40 7.26
1.65 | 373.32 376.01 5.38
1.66 | 373.59 373.59 3.79
1.67 | 371.13 371.13 2.49
1.68 | 367.75 367.75 1.80
""",
    8: """
2.03 | 106.01 110.34 8.66
2.04 | 103.41 107.03 7.24
2.05 | 101.68 104.16 4.97
2.06 |  99.20 100.99 3.58
2.07 |  96.17  97.69 3.05
2.08 |  93.04  94.43 2.78
""",
    9: """
2.00 | 181.95 184.31 4.72
2.01 | 178.93 181.26 4.65
2.02 | 176.10 178.18 4.16
2.03 | 173.30 175.12 3.64
2.04 | 170.84 172.24 2.80
2.05 | 168.06 169.22 2.31
""",
    10: """
2.15 | 118.44 121.51 6.14
2.16 | 115.88 118.36 4.97
2.17 | 113.09 115.19 4.20
2.18 | 110.12 112.02 3.81
2.19 | 107.59 108.98 2.78
2.20 | 105.10 106.02 1.84
""",
    11: """
0.90 | 520.52 522.99 4.94
0.91 | 518.12 520.34 4.42
0.92 | 515.70 517.68 3.95
0.93 | 513.25 515.01 3.51
0.94 | 510.74 512.31 3.14
0.95 | 508.17 509.58 2.82
""",
    12: """
2.76 | 29.63 36.38 13.50
2.77 | 29.38 33.35  7.93
2.78 | 27.60 29.87  4.55
2.79 | 27.49 27.84  0.70
2.80 | 24.38 24.41  0.07
2.81 | 21.07 21.12  0.10
""",
    13: """
1.92 | 248.74 248.74 5.09
1.93 | 246.16 246.16 4.46
1.94 | 243.55 243.55 3.94
1.95 | 240.97 240.97 3.40
1.96 | 238.48 238.48 2.80
1.97 | 235.90 235.90 2.39
""",
    14: """
2.49 | 166.26 168.76 5.00
2.50 | 163.18 165.63 4.89
2.51 | 160.15 162.48 4.64
2.52 | 157.75 159.53 3.56
2.53 | 154.91 156.40 2.98
2.54 | 151.84 153.28 2.87
""",
    15: """
2.79 | 48.54 52.05 7.03
2.80 | 45.18 48.79 7.23
2.81 | 43.04 45.17 4.27
2.82 | 40.04 41.46 2.85
2.83 | 39.74 39.82 0.15
2.84 | 36.29 36.93 1.28
""",
}
"""The likelihood-ratio tests under figures 4 to 15, by figure."""
FIRST_FIGURE = {
    ("In sample", "upper"): 4,
    ("Out of sample", "upper"): 7,
    ("In sample", "lower"): 10,
    ("Out of sample", "lower"): 13,
}
"""The number of the Dow's figure for each sample and side. Those of the other two indices follow it."""


def panel_figures(values: pd.DataFrame) -> Figures:
    """Mark the deviances that reject the line."""
    only_deviances = values.filter(["Deviance"]).reindex(columns=values.columns)
    return marked(values, only_deviances >= CHI2_95, REJECTED)


def nearest(violations: pd.DataFrame, expected: np.ndarray) -> pd.DataFrame:
    """Flag the counts that are nearest the expected number on their side, in rows named `method, side`.

    A tie goes to each.
    """
    gaps = (violations - expected).abs().round(6)
    sides = np.array([label.rpartition(", ")[2] for label in gaps.index])
    return gaps == gaps.groupby(sides).transform("min")


@dataclass(frozen=True, kw_only=True)
class Index:
    """One of the paper's three indices, and its part of each table.

    `position` is its place in those tables, `lags` are those of its AR filter, and `days` is the number of its returns.
    """

    position: int
    lags: tuple[int, ...]
    days: int

    @property
    def name(self) -> str:
        return _NAMES[self.position]

    def _part(self, text: str, head: str, columns: Sequence[str]) -> pd.DataFrame:
        """Read this index's columns from a table that has the same ones for each index in turn."""
        start = self.position * len(columns)
        whole = printed(text, head, list(columns) * len(_NAMES))
        return whole.iloc[:, start : start + len(columns)].dropna(how="all")

    @property
    def returns(self) -> pd.DataFrame:
        return self._part(_TABLE_1, "Statistic", ["Returns"])

    @property
    def filters(self) -> pd.DataFrame:
        return self._part(_TABLE_2, "Parameter", SHOCKS)

    @property
    def residuals(self) -> pd.DataFrame:
        return self._part(_TABLE_3, "Statistic", SAMPLES)

    def tails(self, sample: str) -> pd.DataFrame:
        return self._part(_TABLE_4 if sample == IN_SAMPLE else _TABLE_5, "Tail", TAIL_COLUMNS)

    def violations(self, sample: str) -> pd.DataFrame:
        return self._part(_TABLE_6 if sample == IN_SAMPLE else _TABLE_7, "Model and tail", level_names(LEVELS))

    def counts(self, sample: str) -> Figures:
        """Return its violations with their marks, under the expected numbers as they are printed."""
        days = self.days if sample == IN_SAMPLE else self.days - WINDOW
        figures = counts(self.violations(sample), days, LEVELS)
        figures.values.loc[EXPECTED] = _EXPECTED[sample][self.position]
        return figures

    def figure(self, sample: str, side: str) -> int:
        """Return the number of the figure that has its mean excess."""
        return FIRST_FIGURE[sample, side] + self.position

    def panel(self, sample: str, side: str) -> pd.DataFrame:
        """Return the likelihood-ratio tests that are printed under that figure."""
        return printed(PANELS[self.figure(sample, side)], "u", PANEL_COLUMNS)


INDICES = {
    "Dow Jones": Index(position=0, lags=(1,), days=11_564),
    "FTSE 100": Index(position=1, lags=(), days=5_739),
    "Nikkei 225": Index(position=2, lags=(1, 10), days=6_366),
}


def _table_7() -> PaperTable:
    """Put all three indices' violations out of sample in one table, with the nearest to the expected marked."""
    values = {}
    flags = {}
    for index, expected in zip(INDICES.values(), _EXPECTED[OUT_OF_SAMPLE], strict=True):
        violations = index.violations(OUT_OF_SAMPLE)
        closest = nearest(violations, np.array(expected))
        for level, due in zip(map(percent, LEVELS), expected, strict=True):
            values[f"{index.name}, {level}"] = [due, *violations[level]]
            flags[f"{index.name}, {level}"] = [False, *closest[level]]
    head = "Index and level"
    columns = [EXPECTED, *ROWS]
    figures = marked(labelled(values, head, columns), labelled(flags, head, columns), NEAREST)
    note = f"{NEAREST} nearest to the expected number in that tail."
    return PaperTable("Table 7", "Violations out of sample", published=figures, note=note)


def _tables_of(index: Index) -> Iterator[PaperTable]:
    name = index.name
    yield PaperTable(
        "Table 1", f"Returns of the {name}, %", published=Figures(index.returns), decimals=2, places=RETURN_PLACES
    )
    yield PaperTable("Table 3", f"Standardised residuals, {name}", published=Figures(index.residuals), decimals=2)
    yield PaperTable(
        "Table 2",
        f"AR-GARCH parameters, {name}",
        published=Figures(index.filters),
        note=f"For returns in %. {FILTER_NOTE}",
        decimals=3,
        places=FILTER_PLACES,
    )
    yield count_table("Table 6", f"Violations in sample, {name}", index.counts(IN_SAMPLE))
    for number, sample in enumerate(SAMPLES, 4):
        yield PaperTable(
            f"Table {number}",
            f"GPD {sample.lower()}, {name}",
            published=Figures(index.tails(sample)),
            decimals=3,
            places=TAIL_PLACES,
        )
    for sample, side in FIRST_FIGURE:
        yield PaperTable(
            f"Figure {index.figure(sample, side)}",
            f"Likelihood ratios {sample.lower()}, {side} tail, {name}",
            published=panel_figures(index.panel(sample, side)),
            note=PANEL_NOTE,
            decimals=2,
        )


TABLES = (_table_7(), *(table for index in INDICES.values() for table in _tables_of(index)))
