"""Every table and figure of each paper: produced by the study, shown by another page, or out of reach and why."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from evt_core.data.calendar import date_text
from evt_core.data.series import Series
from evt_core.errors import check_choice
from evt_core.forecast.options import write_lags
from evt_core.studies import furio, ghorbel, tolikas_2007, tolikas_2008, unal
from evt_core.studies.presets import STUDIES
from evt_core.studies.published import furio as furio_figures
from evt_core.studies.study import Dataset
from evt_core.studies.tolikas_fits import FEWEST_BLOCKS

Settings = dict[str, str]

# What each page reads, emptied so that a link is not bent by whatever was set before it.
_FILTER = ("filter", "ar", "p", "q", "innovations")
_CLEARED = {
    "/": ("model", "window"),
    "/data": ("spans", "block"),
    "/volatility": _FILTER,
    "/threshold": (*_FILTER, "source", "u", "count", "fraction", "estimator", "run", "grid_end"),
    "/blocks": ("source", "calendar", "period", "axis", "theta"),
    "/backtest": (
        "window",
        "refit",
        "sample",
        "test_start",
        "test_end",
        "focus",
        "loss",
        "first_stage",
        "tab_backtest",
    ),
    "/learn": (),
}
_UNAL_EXAMPLE_DAY = np.datetime64("2001-10-03")
"""The day whose window her figures 7 to 10 are of."""


@dataclass(frozen=True)
class ContentsEntry:
    """A table or a figure of a paper, and where its like can be found.

    `produced` says that the study gives it. `links` are page settings by label. With neither, `remark` says why.
    One that `lacks_data` is of a series that we cannot point to, and its links are for a reader who has it.
    """

    number: str
    subject: str
    _: KW_ONLY
    produced: bool = False
    links: Mapping[str, Settings] = field(default_factory=dict)
    remark: str = ""
    lacks_data: bool = False


@dataclass(frozen=True, eq=False)
class _Links:
    """A maker of links to the pages, for a `series` that is cut to the authors' dates if it is their `dataset`."""

    series: Series
    dataset: Dataset | None

    def to(self, page: str, **settings: str) -> Settings:
        """Link to a page with these settings, and with the others that it reads emptied."""
        dates = {"start": self.dataset.start, "end": self.dataset.end} if self.dataset else {}
        return {"page": page, "tail": "lower", **dict.fromkeys(_CLEARED[page], ""), **dates, **settings}

    def window(self, returns: int, stop: int) -> Settings:
        """Give the dates of so many returns before the one at `stop`, if there are dates and that many."""
        dates = self.series.dates
        if dates is None or not returns <= stop <= len(self.series.returns):
            return {}
        # Prices have one date more than their returns.
        lead = len(dates) - len(self.series.returns)
        return {"start": date_text(dates[stop - returns]), "end": date_text(dates[stop - 1 + lead])}

    def statistics(self, **settings: str) -> Settings:
        return self.to("/data", tab_data="statistics", **settings)

    def backtest(self, models: Iterable[str], levels: Sequence[float], **settings: str) -> Settings:
        listed = {"models": ";".join(models), "levels": ";".join(map(str, levels)), "level": "0.99"}
        return self.to("/backtest", **(listed | settings))

    def blocks(self, block: int, periods: int, tab: str = "periods", **settings: str) -> Settings:
        """Link to the Blocks page, with fewer sub-periods where the series is too short for the paper's."""
        most_periods = max(len(self.series.returns) // (FEWEST_BLOCKS * block), 1)
        periods = min(periods, most_periods)
        usual = {"block": str(block), "periods": str(periods), "family": "glo", "block_estimator": "lmom"}
        return self.to("/blocks", tab_blocks=tab, **usual, **settings)


def _as_on_tunis(code: str) -> str:
    """Give a model with a GARCH or GJR filter the orders that Ghorbel and Trabelsi chose for the Tunis index."""
    if "garch" not in code and "gjr" not in code:
        return code
    separator = "," if ":" in code else ":"
    return f"{code}{separator}ar=1+2,p=2"


def _ghorbel(links: _Links) -> list[ContentsEntry]:
    first = links.window(ghorbel.WINDOW, stop=ghorbel.WINDOW)
    models = ghorbel.MODELS.values()
    window = str(ghorbel.WINDOW)
    tunis = "We have no copy of the Tunis index. If you load one, this link has the authors' AR(2)-GARCH(2,1)."
    on_tunis = [_as_on_tunis(code) for code in models]
    backtest = links.backtest(models, ghorbel.LEVELS, window=window)
    volatility = links.to("/volatility", tab_volatility="checks", **first)
    tail = links.to("/threshold", fraction="0.1", tab_threshold="fit", **first)
    return [
        ContentsEntry(
            "Table 1",
            "Descriptive statistics",
            links={"Whole sample": links.statistics(), "First 1,000 days": links.statistics(**first)},
            remark="Our Ljung-Box tests are at 12 lags, where theirs are at 12 and 24.",
        ),
        ContentsEntry(
            "Table 2",
            "AR-GARCH estimates and residual tests",
            links={"Normal shocks": volatility, "t shocks": volatility | {"innovations": "t"}},
        ),
        ContentsEntry(
            "Tables 3 and 5",
            "VaR and violation rates on the Tunis index",
            links={"Backtest": links.backtest(on_tunis, ghorbel.LEVELS, window=window)},
            remark=tunis,
            lacks_data=True,
        ),
        ContentsEntry("Table 4", "First, last and mean VaR", produced=True),
        ContentsEntry("Table 6", "Violation rates and ranks", produced=True, links={"Backtest": backtest}),
        ContentsEntry(
            "Table 7",
            "Conditional coverage statistics",
            produced=True,
            remark="The published rows are those of the CAC 40.",
        ),
        ContentsEntry(
            "Figures 1 and 3",
            "Index levels and returns",
            links={"Data": links.to("/data")},
            remark="Figures 1, 2, 4 and 6 are of the Tunis index.",
        ),
        ContentsEntry(
            "Figure 2",
            "Histogram",
            links={"Statistics": links.statistics()},
            remark="Of returns, where theirs is of losses.",
        ),
        ContentsEntry(
            "Figures 4 and 5",
            "Volatility over 1,000 days",
            links={"Volatility": volatility},
            remark="They do not say which days. The link takes the first.",
        ),
        ContentsEntry("Figures 6 and 7", "Correlograms of returns and residuals", links={"Volatility": volatility}),
        ContentsEntry("Figure 8", "Mean excess", links={"Threshold": tail}),
        ContentsEntry("Figures 9 and 10", "Exponential QQ plot, and the fitted GPD", links={"Fit checks": tail}),
        ContentsEntry(
            "Figure 11",
            "Losses against VaR on the Tunis index",
            remark="We have no copy of that index. Figure 12 is its like.",
            lacks_data=True,
        ),
        ContentsEntry(
            "Figure 12",
            "Losses against VaR at 98% and 99.7%",
            produced=True,
            links={"Backtest at 99.7%": backtest | {"level": "0.997", "focus": ghorbel.MODELS["Cond. EVT POT"]}},
        ),
    ]


def _furio(links: _Links) -> list[ContentsEntry]:
    lags = write_lags(furio.lags_for(links.dataset))
    index = furio_figures.INDICES[links.dataset.name] if links.dataset else None
    models = [f"{code}:ar={lags}" for code in furio.MODELS.values()]
    volatility = links.to("/volatility", ar=lags, tab_volatility="checks")

    def threshold(side: str) -> Settings:
        u = f"{index.tails('In sample').loc[side, 'u']:g}" if index else ""
        return links.to("/threshold", source="residuals", ar=lags, tail=side, u=u, tab_threshold="rules")

    window = str(furio_figures.WINDOW)
    later = {
        f"{side.capitalize()} tail": links.backtest(models, furio.LEVELS, window=window, tail=side)
        for side in furio.SIDES
    }
    return [
        ContentsEntry("Table 1", "Descriptive statistics", produced=True, links={"Statistics": links.statistics()}),
        ContentsEntry(
            "Table 2",
            "AR-GARCH estimates",
            produced=True,
            links={"Normal shocks": volatility, "t shocks": volatility | {"innovations": "t"}},
        ),
        ContentsEntry("Table 3", "Standardised residuals, in and out of sample", produced=True),
        ContentsEntry("Table 4", "GPD estimates in sample", produced=True),
        ContentsEntry("Table 5", "GPD estimates out of sample", produced=True),
        ContentsEntry("Table 6", "Violations in sample", produced=True),
        ContentsEntry(
            "Table 7", "Violations out of sample", produced=True, links=later, remark="The links do not look ahead."
        ),
        ContentsEntry("Figures 1 to 3", "Returns", links={"Data": links.to("/data")}),
        ContentsEntry(
            "Figures 4 to 6",
            "Mean excess and likelihood ratios: upper tail, in sample",
            produced=True,
            links={"Threshold": threshold("upper")},
        ),
        ContentsEntry("Figures 7 to 9", "The same: upper tail, out of sample", produced=True),
        ContentsEntry(
            "Figures 10 to 12",
            "The same: lower tail, in sample",
            produced=True,
            links={"Threshold": threshold("lower")},
        ),
        ContentsEntry("Figures 13 to 15", "The same: lower tail, out of sample", produced=True),
    ]


def _unal(links: _Links) -> list[ContentsEntry]:
    series = links.series
    stop = int(np.searchsorted(series.days, _UNAL_EXAMPLE_DAY)) if links.dataset else len(series.returns)
    day = "On the window before 2001-10-03, as hers." if links.dataset else "On the latest window."
    choice = links.backtest(unal.NAMED.values(), unal.LEVELS, tab_backtest="choice", loss="angelidis")

    def threshold(days: int, tab: str) -> Settings:
        return links.to("/threshold", fraction="0.1", level="0.99", tab_threshold=tab, **links.window(days, stop))

    return [
        ContentsEntry(
            "Tables 1 and 2",
            "Turkish crises; fields that use extreme value theory",
            remark="Lists from the literature.",
        ),
        ContentsEntry(
            "Table 3",
            "Basel's multiplication factors",
            links={"Overview": links.to("/", level="0.99")},
            remark="Applied there, under Capital.",
        ),
        ContentsEntry(
            "Table 4",
            "The 20 stocks of her price-weighted average",
            links={"Build an average": links.to("/data", tab_data="several", weights="price")},
            remark="We have no copy of their prices.",
            lacks_data=True,
        ),
        ContentsEntry("Tables 5 and 6", "Highest and lowest returns", produced=True),
        ContentsEntry(
            "Tables 7 and 8", "Descriptive statistics and normality tests", links={"Statistics": links.statistics()}
        ),
        ContentsEntry("Tables 9 to 13", "Successful models", produced=True),
        ContentsEntry(
            "Table 14",
            "Best models",
            produced=True,
            links={"Choosing": choice},
            remark="The link tests all models on the same days.",
        ),
        ContentsEntry(
            "Tables 15 to 22",
            "p-values of the four tests",
            produced=True,
            remark="The published rows are those of the ISE 100.",
        ),
        ContentsEntry("Figure 1", "What VaR is", remark="A sketch, with no data behind it."),
        ContentsEntry(
            "Figures 2 to 6",
            "GEV and GPD densities for several parameters",
            links={"What the shape does": {"page": "/learn", "lesson": "shape"}},
            remark="The lesson moves the shape. Location and scale only shift and stretch a curve.",
        ),
        ContentsEntry(
            "Figures 7 and 8", "Hill and Dekkers plots", links={"Stability": threshold(250, "stability")}, remark=day
        ),
        ContentsEntry("Figure 9", "Mean residual life", links={"Threshold": threshold(1000, "rules")}, remark=day),
        ContentsEntry(
            "Figure 10",
            "Fitted tails",
            links={"Fit checks": threshold(1000, "fit")},
            remark=f"{day} It draws the GPD by likelihood, one threshold at a time, and not her other fits.",
        ),
        ContentsEntry("Figure 16", "Coverage against loss, for the ISE 100", produced=True),
        ContentsEntry(
            "Figures 11 to 15, 17 and 18",
            "The same for her average and six stocks",
            remark="We have no copy of their prices. Load any of them, and figure 16 is drawn for it.",
            lacks_data=True,
        ),
    ]


def _tolikas_2007(links: _Links) -> list[ContentsEntry]:
    backtest = links.backtest(tolikas_2007.MODELS.values(), tolikas_2007.LEVELS)
    panels = {
        panel.years: backtest | {"test_start": panel.first, "test_end": panel.last} for panel in tolikas_2007.PANELS
    }
    minima = {
        name: links.statistics(block=str(block), spans="2")
        for name, block in (("Weekly", 5), ("Monthly", 20), ("Half-yearly", 120))
    }
    return [
        ContentsEntry(
            "Table 1",
            "Returns and their minima",
            links=minima,
            remark="The minima are described for the whole sample only.",
        ),
        ContentsEntry(
            "Table 2",
            "Large losses, and how they cluster",
            links={"Statistics": links.statistics()},
            remark="For each half, set the dates in the header.",
        ),
        ContentsEntry(
            "Table 3",
            "Fits to weekly extremes",
            produced=True,
            links={"Sub-periods": links.blocks(block=5, periods=30)},
        ),
        ContentsEntry(
            "Table 4",
            "Fits to monthly extremes",
            produced=True,
            links={"Sub-periods": links.blocks(block=20, periods=10)},
        ),
        ContentsEntry(
            "Table 5",
            "Fits to half-yearly extremes",
            produced=True,
            links={"Sub-periods": links.blocks(block=120, periods=2)},
            remark="It takes 1,200 returns.",
        ),
        ContentsEntry(
            "Table 6",
            "Violations and Christoffersen's test",
            produced=True,
            links=panels if links.dataset else {"Backtest": backtest},
        ),
        ContentsEntry(
            "Figure 1",
            "L-moment diagram",
            produced=True,
            links={"On their squared axis": links.blocks(block=5, periods=30, axis="squared")},
        ),
        ContentsEntry("Figure 2", "Shape over time", produced=True),
    ]


def _tolikas_2008(links: _Links) -> list[ContentsEntry]:
    backtest = links.backtest(tolikas_2008.MODELS.values(), tolikas_2008.LEVELS)
    return [
        ContentsEntry("Table 1", "Descriptive statistics", produced=True, links={"Statistics": links.statistics()}),
        ContentsEntry(
            "Tables 2 to 4",
            "Fits to weekly extremes",
            produced=True,
            links={"With standard errors": links.blocks(block=5, periods=30)},
        ),
        ContentsEntry(
            "Tables 5 to 7",
            "Violations, and Kupiec's and Christoffersen's tests",
            produced=True,
            links={"Backtest": backtest},
        ),
        ContentsEntry("Table 8", "VaR on the worst day", produced=True),
        ContentsEntry("Table 9", "Standard deviation of VaR", produced=True),
        ContentsEntry(
            "Figures 1 to 3", "L-moment diagrams", produced=True, links={"Blocks": links.blocks(block=5, periods=30)}
        ),
        ContentsEntry(
            "Figure 4",
            "The tail, with the normal, GEV and GL laws",
            links={"Tails": links.blocks(block=5, periods=30, tab="tails")},
            remark="Of each week's worst loss, where his is of daily returns.",
        ),
    ]


_CONTENTS: dict[str, Callable[[_Links], list[ContentsEntry]]] = {
    "ghorbel-trabelsi": _ghorbel,
    "furio-climent": _furio,
    "unal": _unal,
    "tolikas-2007": _tolikas_2007,
    "tolikas-2008": _tolikas_2008,
}


def contents(name: str, series: Series, authors_dates: bool = True) -> list[ContentsEntry]:
    """List every table and figure of a study's paper, with links that show its like for this series.

    On the authors' index the links carry their dates, lags and thresholds, unless `authors_dates` is false.
    """
    check_choice("The study", name, STUDIES)
    dataset = STUDIES[name].dataset_of(series) if authors_dates else None
    if dataset:
        series = series.between(dataset.start, dataset.end)
    return _CONTENTS[name](_Links(series, dataset))
