"""Tolikas, Koulakiotis and Brown (2007): the figures for Datastream's German index."""

from dataclasses import dataclass

import pandas as pd

from evt_core.studies.paper_table import Figures, count_table, counts, level_names, outcome_table, p_values, printed
from evt_core.studies.published.block_fits import fit_table, printed_fits

LEVELS = (0.9, 0.95, 0.975, 0.99, 0.995, 0.9975, 0.999)

_PANEL_A = """
VC250      |  81 51 29 21 16 13 11
HS250      | 115 60 34 12  5  -  -
HS1000     | 142 76 33 15 11  7  3
MCS250     |  91 54 27 19 15 13 11
GL static  | 149 94 54 29 19 13  2
GEV static | 150 89 51 28 22 16  8
GL MW      | 145 76 35 15  9  4  1
GEV MW     | 144 75 34 15  9  5  3
"""
_PANEL_A_P_VALUES = """
VC250      | 0.000 0.060 0.088 0.001 0.000 0.000 0.000
HS250      | 0.000 0.086 0.181 0.259 0.858     -     -
HS1000     | 0.000 0.000 0.169 0.002 0.003 0.015 0.412
MCS250     | 0.000 0.056 0.048 0.002 0.000 0.000 0.000
GL static  | 0.000 0.000 0.000 0.000 0.000 0.000 0.823
GEV static | 0.000 0.000 0.000 0.000 0.000 0.000 0.000
GL MW      | 0.000 0.001 0.185 0.002 0.087 0.881 0.973
GEV MW     | 0.000 0.000 0.181 0.002 0.087 0.607 0.412
"""
_PANEL_B = """
VC250      | 132  76 54 31 22 17 13
HS250      | 137  80 39 16  7  -  -
HS1000     | 191 114 58 26 12  8  4
MCS250     | 136  85 56 33 24 20 13
GL static  | 196 117 75 33 18 11  0
GEV static | 196 113 66 30 20 13  2
GL MW      | 171 106 58 24 13  6  0
GEV MW     | 172 100 54 24 13  8  2
"""
_PANEL_B_P_VALUES = """
VC250      | 0.003 0.079 0.000 0.000 0.000 0.000 0.000
HS250      | 0.002 0.025 0.153 0.282 0.926     -     -
HS1000     | 0.000 0.000 0.000 0.001 0.002 0.009 0.150
MCS250     | 0.000 0.016 0.000 0.000 0.000 0.000 0.000
GL static  | 0.000 0.000 0.000 0.000 0.000 0.000 0.283
GEV static | 0.000 0.000 0.000 0.000 0.000 0.000 0.829
GL MW      | 0.000 0.000 0.000 0.004 0.019 0.351 0.283
GEV MW     | 0.000 0.000 0.000 0.004 0.019 0.069 0.829
"""
_TABLE_3 = """
1 of 1   | -0.205 0.000  0.308 0.021 1
1 of 10  |  0.038 0.702  0.146 0.914 1
2 of 10  |  0.053 0.745  0.136 0.756 1
3 of 10  |  0.065 0.557  0.129 0.805 1
4 of 10  | -0.014 0.686  0.179 0.757 1
5 of 10  | -0.081 0.232  0.223 0.069 0
6 of 10  | -0.342 0.000  0.410 0.013 1
7 of 10  | -0.290 0.002  0.371 0.039 1
8 of 10  | -0.055 0.432  0.206 0.258 0
9 of 10  | -0.190 0.011  0.298 0.034 1
10 of 10 | -0.016 0.526  0.180 0.379 0
1 of 30  |  0.070 0.764  0.126 0.904 1
2 of 30  |  0.111 0.694  0.101 0.443 0
3 of 30  | -0.047 0.062  0.200 0.551 1
4 of 30  |  0.093 0.771  0.111 0.915 1
5 of 30  |  0.004 0.744  0.167 0.935 1
6 of 30  |  0.125 0.738  0.092 0.818 1
7 of 30  |  0.159 0.070  0.072 0.379 1
8 of 30  |  0.064 0.701  0.130 0.547 0
9 of 30  | -0.004 0.117  0.172 0.324 1
10 of 30 |  0.042 0.758  0.143 0.866 1
11 of 30 | -0.053 0.391  0.205 0.799 1
12 of 30 |  0.051 0.682  0.138 0.664 0
13 of 30 |  0.059 0.439  0.132 0.508 1
14 of 30 | -0.022 0.201  0.184 0.112 0
15 of 30 |  0.050 0.767  0.138 0.886 1
16 of 30 | -0.224 0.229  0.322 0.203 0
17 of 30 |  0.324 0.248 -0.022 0.267 1
18 of 30 | -0.350 0.002  0.416 0.029 1
19 of 30 | -0.076 0.771  0.220 0.910 1
20 of 30 | -0.442 0.000  0.487 0.001 1
21 of 30 | -0.054 0.272  0.205 0.620 1
22 of 30 | -0.001 0.170  0.170 0.120 0
23 of 30 | -0.082 0.257  0.224 0.643 1
24 of 30 | -0.150 0.732  0.270 0.818 1
25 of 30 | -0.288 0.303  0.369 0.466 1
26 of 30 | -0.082 0.157  0.224 0.307 1
27 of 30 | -0.111 0.032  0.243 0.094 1
28 of 30 |  0.130 0.507  0.089 0.395 0
29 of 30 |  0.069 0.103  0.126 0.047 0
30 of 30 | -0.141 0.526  0.264 0.903 1
"""
_TABLE_4 = """
1 of 1   | -0.281 0.148 0.364 0.038 0
1 of 2   | -0.166 0.337 0.281 0.183 0
2 of 2   | -0.286 0.031 0.367 0.045 1
1 of 4   | -0.145 0.695 0.266 0.333 0
2 of 4   | -0.158 0.028 0.275 0.068 1
3 of 4   | -0.432 0.452 0.480 0.517 1
4 of 4   | -0.103 0.157 0.238 0.159 1
1 of 10  | -0.079 0.605 0.222 0.433 0
2 of 10  | -0.038 0.659 0.195 0.495 0
3 of 10  |  0.070 0.588 0.126 0.366 0
4 of 10  | -0.072 0.007 0.217 0.161 1
5 of 10  |  0.006 0.328 0.166 0.177 0
6 of 10  | -0.526 0.209 0.556 0.288 1
7 of 10  | -0.383 0.034 0.441 0.065 1
8 of 10  |  0.022 0.163 0.156 0.105 0
9 of 10  | -0.127 0.051 0.254 0.062 1
10 of 10 | -0.149 0.617 0.270 0.935 1
"""
_TABLE_5 = """
1 of 1 | -0.291 0.309 0.371 0.324 1
1 of 2 |      - 0.259 0.326 0.245 0
2 of 2 |      - 0.611 0.367 0.730 1
"""


@dataclass(frozen=True, eq=False, kw_only=True)
class Panel:
    """A test period of table 6, with its violations and the p-values of Christoffersen's test of `coverage`."""

    number: str
    first: str
    last: str
    days: int
    violations: pd.DataFrame
    coverage: pd.DataFrame

    @property
    def years(self) -> str:
        return f"{self.first[:4]}-{self.last[:4]}"

    @property
    def counts(self) -> Figures:
        return counts(self.violations, self.days, LEVELS)


def _by_level(text: str) -> pd.DataFrame:
    return printed(text, "Model", level_names(LEVELS))


PANELS = (
    Panel(
        number="Table 6, panel A",
        first="1987-01-01",
        last="1991-12-31",
        days=1248,
        violations=_by_level(_PANEL_A),
        coverage=_by_level(_PANEL_A_P_VALUES),
    ),
    Panel(
        number="Table 6, panel B",
        first="1997-01-01",
        last="2001-12-31",
        days=1260,
        violations=_by_level(_PANEL_B),
        coverage=_by_level(_PANEL_B_P_VALUES),
    ),
)
FIT_HEADINGS = {
    5: ("Table 3", "Fits to weekly extremes"),
    20: ("Table 4", "Fits to monthly extremes"),
    120: ("Table 5", "Fits to half-yearly extremes"),
}
FITS = {5: printed_fits(_TABLE_3), 20: printed_fits(_TABLE_4), 120: printed_fits(_TABLE_5)}
TABLES = (
    *(count_table(panel.number, f"Violations, {panel.years}", panel.counts) for panel in PANELS),
    *(
        outcome_table(panel.number, f"Christoffersen p-values, {panel.years}", p_values(panel.coverage))
        for panel in PANELS
    ),
    *(fit_table(*FIT_HEADINGS[block], values) for block, values in FITS.items()),
)
