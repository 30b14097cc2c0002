"""Ünal (2006): the figures for the ISE 100, and her best model for each series."""

from evt_core.studies.paper_table import Figures, PaperTable, labelled, outcome_table, p_values, printed
from evt_core.text.wording import percent

TESTS = ("BT", "CT", "ULR", "CLR")
TEST_NAMES = "BT is the binomial test, CT the contingency table, ULR Kupiec's test and CLR conditional coverage."
CUTOFF = 5
"""The p-value, in percent, under which her tests reject."""

_AT_99 = """
HS type I (table 15)                   | 70  0 62  6
HS type II (table 15)                  | 13  0 12  0
RiskMetrics (table 16)                 |  0 13  0  1
Hill 90% (table 17)                    | 85  0 77  7
Hill 94% (table 17)                    | 34  0 31  0
Dekkers 90% (table 18)                 |  2  0  3  0
Dekkers 94% (table 18)                 |  2  0  3  0
GPD Normdist 90%, 750 days (table 19)  | 21  1 19  7
GPD Normdist 90%, 1000 days (table 19) | 74  0 66  7
GPD Normdist 90%, 1250 days (table 19) | 47 74 38 60
GPD Normdist 94%, 750 days (table 20)  | 21  0 19  0
GPD Normdist 94%, 1000 days (table 20) | 91  0 83  6
GPD Normdist 94%, 1250 days (table 20) | 33 75 26 47
GPD Quantile 90%, 750 days (table 21)  | 29  0 26  8
GPD Quantile 90%, 1000 days (table 21) | 22  0 20  0
GPD Quantile 90%, 1250 days (table 21) | 47 74 38 60
GPD Quantile 94%, 750 days (table 22)  | 40  0 36  8
GPD Quantile 94%, 1000 days (table 22) | 58  0 51  7
GPD Quantile 94%, 1250 days (table 22) | 33 75 26 47
"""
_AT_95 = """
HS type I (table 15)                   | 53 0 50 0
HS type II (table 15)                  | 92 0 89 0
RiskMetrics (table 16)                 | 41 0 38 0
Hill 90% (table 17)                    |  7 0  7 0
Hill 94% (table 17)                    | 80 0 77 0
Dekkers 90% (table 18)                 | 61 0 58 0
Dekkers 94% (table 18)                 | 66 0 62 0
GPD Normdist 90%, 750 days (table 19)  | 62 0 59 0
GPD Normdist 90%, 1000 days (table 19) | 32 0 29 0
GPD Normdist 90%, 1250 days (table 19) |  4 1  3 0
GPD Normdist 94%, 750 days (table 20)  | 24 0 21 0
GPD Normdist 94%, 1000 days (table 20) | 44 0 40 0
GPD Normdist 94%, 1250 days (table 20) |  3 0  2 0
GPD Quantile 90%, 750 days (table 21)  | 69 0 65 0
GPD Quantile 90%, 1000 days (table 21) | 57 0 53 0
GPD Quantile 90%, 1250 days (table 21) |  2 0  1 0
GPD Quantile 94%, 750 days (table 22)  | 49 0 46 0
GPD Quantile 94%, 1000 days (table 22) | 38 0 34 0
GPD Quantile 94%, 1250 days (table 22) |  2 0  1 0
"""
P_VALUES = {0.99: printed(_AT_99, "Model", TESTS), 0.95: printed(_AT_95, "Model", TESTS)}
"""In percent, from tables 15 to 22."""

EXTREME_DAYS = labelled(
    {
        "1st": ("2000-12-05", 17.8, "2001-02-21", -20.0),
        "2nd": ("2000-12-06", 17.1, "1998-11-11", -16.1),
        "3rd": ("1998-09-18", 15.6, "2001-02-19", -15.8),
        "4th": ("2000-01-04", 14.1, "1998-08-27", -14.1),
        "5th": ("2001-04-27", 12.7, "2003-03-03", -13.3),
    },
    "Rank",
    ("Best day", "Gain", "Worst day", "Fall"),
)
BEST = labelled(
    {
        "ISE100, 99%": (12, "GPD Quantile 90%", "1250"),
        "AVE20, 99%": (9, "GPD Normdist 90%", "1000"),
        "BFREN, 99%": (5, "GPD Quantile 90%", "750"),
        "EREGL, 99%": (11, "GPD Normdist 90%", "1000"),
        "GOODY, 99%": (8, "GPD Normdist 90%", "1250"),
        "ISCTR, 99%": (18, "GPD Quantile 90%", "1000"),
        "KARTN, 99%": (11, "GPD Normdist 90%", "1250"),
        "YKBNK, 99%": (2, "GPD Quantile 94%", "1000"),
        "EREGL, 95%": (1, "GPD Normdist 94%", "1000"),
        "ISCTR, 95%": (9, "GPD Normdist 94%", "1000 and 1250"),
        "KARTN, 95%": (1, "GPD by Dekkers 94%", "250"),
    },
    "Series and level",
    ("Models that pass", "Best model and threshold", "Window (days)"),
)
TABLES = (
    PaperTable(
        "Table 14",
        "Best models",
        published=Figures(BEST),
        note="The threshold is a quantile of the window's losses (Quantile), or of a normal law fitted to them "
        "(Normdist). At 95% no model passed on the other five series.",
    ),
    *(
        outcome_table(
            "Tables 15 to 22",
            f"p-values in percent at {percent(level)} on the ISE 100",
            published=p_values(values, CUTOFF),
            note=TEST_NAMES,
            decimals=0,
        )
        for level, values in P_VALUES.items()
    ),
    PaperTable(
        "Tables 5 and 6", "Highest and lowest returns of the ISE 100, %", published=Figures(EXTREME_DAYS), decimals=1
    ),
)
