"""Ghorbel and Trabelsi (2007): the figures for the CAC 40."""

import pandas as pd

from evt_core.studies.paper_table import (
    REJECTED,
    Figures,
    PaperTable,
    count_table,
    counts,
    level_names,
    marked,
    outcome_table,
    printed,
)

LEVELS = (0.95, 0.96, 0.97, 0.98, 0.99, 0.995, 0.997, 0.999)
DAYS = 1890
CRITICAL = 5.991
"""The critical value of the conditional coverage statistic, at 5%."""

_TABLE_4 = """
Var-Cov, first         | 1.727 1.876 2.068 2.345 2.835 3.356 3.766 4.741
Var-Cov, last          | 2.340 2.535 2.718 3.149 3.791 4.475 5.012 6.289
Var-Cov, mean          | 2.393 2.593 2.853 3.225 3.885 4.587 5.139 6.453
HS, first              | 1.733 1.892 2.109 2.425 2.807 3.469 3.601 3.996
HS, last               | 2.454 2.692 3.018 3.694 4.356 5.251 5.548 5.835
HS, mean               | 2.458 2.698 3.005 3.492 4.149 4.836 5.062 5.576
Filtered HS, first     | 1.872 2.060 2.226 2.587 3.051 3.281 3.539 4.084
Filtered HS, last      | 0.878 0.936 1.023 1.105 1.415 1.567 1.639 2.116
Filtered HS, mean      | 2.353 2.526 2.691 2.983 3.386 3.748 3.958 4.693
GARCH (N), first       | 1.903 2.030 2.187 2.396 2.724 3.025 3.239 3.644
GARCH (N), last        | 0.837 0.896 0.970 1.067 1.220 1.360 1.456 1.649
GARCH (N), mean        | 2.235 2.382 2.562 2.803 3.182 3.528 3.767 4.243
GARCH (t), first       | 1.874 2.011 2.182 2.416 2.801 3.172 3.440 4.009
GARCH (t), last        | 0.822 0.887 0.969 1.083 1.271 1.455 1.590 1.881
GARCH (t), mean        | 2.212 2.371 2.570 2.842 3.289 3.719 4.031 4.692
TGARCH, first          | 2.115 2.253 2.422 2.646 3.000 3.324 3.548 3.992
TGARCH, last           | 0.767 0.819 0.884 0.969 1.104 1.227 1.312 1.482
TGARCH, mean           | 2.243 2.388 2.566 2.802 3.175 3.527 3.752 4.221
Unc. EVT POT, first    | 1.747 1.895 2.083 2.348 2.796 3.240 3.563 4.252
Unc. EVT POT, last     | 2.247 2.464 2.746 3.144 3.829 4.521 5.035 6.150
Unc. EVT POT, mean     | 2.192 2.401 2.669 3.045 3.687 4.326 4.795 5.800
Cond. EVT POT, first   | 1.941 2.093 2.285 2.544 2.962 3.349 3.617 4.144
Cond. EVT POT, last    | 0.884 0.955 1.045 1.171 1.382 1.586 1.733 2.038
Cond. EVT POT, mean    | 2.343 2.507 2.714 2.997 3.465 3.915 4.240 4.927
EGARCH, first          | 2.229 2.373 2.551 2.788 3.160 3.502 3.737 4.205
EGARCH, last           | 0.813 0.867 0.933 1.021 1.159 1.285 1.372 1.546
EGARCH, mean           | 2.205 2.346 2.521 2.753 3.118 3.452 3.682 4.141
Cond. EVT block, first | 2.137 2.265 2.431 2.668 3.081 3.506 3.830 4.557
Cond. EVT block, last  | 0.962 1.047 1.153 1.295 1.521 1.726 1.866 2.141
Cond. EVT block, mean  | 2.584 2.741 2.943 3.222 3.695 4.170 4.526 5.331
"""
_TABLE_6 = """
Var-Cov         | 5.873 4.550 4.074 3.175 1.905 1.005 0.635 0.159
HS              | 4.974 4.180 3.598 2.592 1.587 0.794 0.582 0.317
Filtered HS     | 4.815 3.915 2.963 2.222 1.005 0.476 0.423 0.159
GARCH (N)       | 5.503 4.709 3.598 2.646 1.693 0.794 0.529 0.265
GARCH (t)       | 5.714 4.762 3.704 2.592 1.481 0.582 0.370 0.212
TGARCH          | 5.291 4.339 3.386 2.487 1.693 0.952 0.741 0.212
Unc. EVT POT    | 6.825 5.661 4.339 3.439 2.063 1.356 0.794 0.212
Cond. EVT POT   | 4.868 4.021 2.963 2.063 0.794 0.476 0.265 0.106
EGARCH          | 5.344 4.497 3.809 3.228 1.799 1.005 0.846 0.370
Cond. EVT block | 3.757 2.910 2.222 1.640 0.529 0.317 0.217 0.106
"""
_TABLE_6_RANKS = """
Var-Cov         |  8  6  9  8  9  8  7  3
HS              |  1  3  4  5  5  5  6  9
Filtered HS     |  3  2  1  2  1  1  4  3
GARCH (N)       |  6  7  4  7  6  5  5  8
GARCH (t)       |  7  8  6  5  3  3  2  5
TGARCH          |  4  4  3  4  6  7  8  5
Unc. EVT POT    | 10 10 10 10 10 10  9  5
Cond. EVT POT   |  2  1  1  1  2  1  1  1
EGARCH          |  5  5  8  9  8  8 10 10
Cond. EVT block |  9  9  7  3  4  4  3  1
"""
_TABLE_7 = """
Var-Cov         | 12.308  9.053 15.052 20.337 24.733 13.644 15.247 0.566
HS              | 11.475  7.787 11.086  9.996 12.060 10.813  4.070 5.695
Filtered HS     |  1.785  1.556  0.152  0.514  0.406  0.117  0.927 0.566
GARCH (N)       |  1.415  4.266  2.402  4.053  7.949  3.033  2.815 3.540
GARCH (t)       |  2.199  4.479  5.077  3.562  4.498  0.383  0.351 1.801
TGARCH          |  1.041  2.247  1.336  4.399  7.980  6.501  8.905 1.801
Unc. EVT POT    | 20.769 21.095 19.236 26.518   27.4 23.517 18.608 1.801
Cond. EVT POT   |  1.589  1.281  0.152  0.137  1.131  0.022  0.114 0.013
EGARCH          |  1.865  3.717  9.282 16.088 15.157  9.272 14.975 8.184
Cond. EVT block |  7.452  6.613  4.362  1.747  5.228  1.499  0.572 0.013
"""

VAR = printed(_TABLE_4, "Model", level_names(LEVELS))
RATES = printed(_TABLE_6, "Model", level_names(LEVELS))
RANKS = printed(_TABLE_6_RANKS, "Model", level_names(LEVELS))
COVERAGE = printed(_TABLE_7, "Model", level_names(LEVELS))
VIOLATIONS = (RATES * DAYS / 100).round()


def coverage_statistics(values: pd.DataFrame) -> Figures:
    """Mark the conditional coverage statistics that reject."""
    return marked(values, values > CRITICAL, REJECTED)


COUNTS = counts(VIOLATIONS, DAYS, LEVELS)
TABLES = (
    count_table("Table 6", "Violations on the CAC 40", COUNTS, note=f"The printed rates times {DAYS:,} days."),
    PaperTable("Table 6", "Violation rate on the CAC 40, %", published=Figures(RATES), decimals=3),
    PaperTable("Table 6", "Rank on the CAC 40", published=Figures(RANKS), note="1 is nearest to the promised rate."),
    outcome_table("Table 7", "Conditional coverage statistic on the CAC 40", coverage_statistics(COVERAGE)),
    PaperTable("Table 4", "First, last and mean VaR on the CAC 40, %", published=Figures(VAR), decimals=3),
)
