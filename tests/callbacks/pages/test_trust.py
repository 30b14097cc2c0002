"""A doubt stands beside every answer, and a page speaks only of what its series is."""

import base64
import io
import json
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evt_core as evt
from app import main
from callbacks.storage.references import reread
from evt_core.data.portfolio import portfolio
from evt_core.reading.series.saved_analysis import save_analysis
from evt_core.tails.return_levels import return_level_error
from layouts.pages.backtest import SeriesResult, across
from layouts.settings import TABS
from layouts.shell import ROUTES
from tests.support import close, random_prices
from tests.support.files import table

DAYS, PRICES = random_prices(700, 2, "2010-01-04")
SPLIT = table({"Close": PRICES * np.where(np.arange(700) < 690, 4, 1)}, DAYS)
_RNG = np.random.default_rng(3)
MAXIMA = stats.genextreme(0.05, 3.9, 0.2).rvs(65, random_state=_RNG).round(2)
SOURCES = {
    "weekly": (table({"Close": PRICES}, DAYS[0] + 7 * np.arange(700)), ""),
    "losses": (table({"Loss": (1000 * _RNG.standard_t(4, 700)).round(2)}, DAYS), ""),
    "sizes": (table({"mm": (_RNG.pareto(5, 700) * 30).round(1)}, None), "~kind=losses"),
    "maxima": (table({"Level": MAXIMA}, pd.date_range("1923", periods=65, freq="YS")), "~kind=maxima"),
    "yields": (table({"10 Yr": (3 + np.cumsum(0.03 * _RNG.standard_t(5, 700))).round(3)}, DAYS), "~kind=yields"),
}


def uploaded(site, name):
    data, options = SOURCES[name]
    return site.upload(data, "file.csv")["reference"] + options


OF_THE_SERIES = [route for route in ROUTES if route != "/validate"]


def everything_said(site, series):
    """On every page and tab, charts included."""
    views = [(route, {f"tab_{route[1:]}": tab}) for route in OF_THE_SERIES for tab in TABS.get(route[1:], [""])]
    texts = (site.open(route, charts=True, series=series, resamples="99", **tab) for route, tab in views)
    return " ".join(texts)


def test_a_flaw_is_in_the_warnings_of_every_result():
    with pytest.warns(evt.DataWarning, match=r"likely split.*fix='splits'"):
        series = evt.load_series(SPLIT)
    backtest = evt.run_backtest(series, "hs:window=250")
    for result in (series, evt.fit_threshold(series), evt.fit_blocks(series), backtest, backtest.records[0]):
        assert "likely split" in result.warnings[0]
    assert "likely split" in portfolio([series, evt.load_series(table({"Close": PRICES}, DAYS))], [1, 1]).warnings[0]
    assert series.between(end=DAYS[680]).warnings == ()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("option", ["fix", "accept"])
def test_a_flaw_that_is_mended_or_accepted_is_no_longer_warned_of(option):
    series = evt.load_series(SPLIT, **{option: "splits"})
    assert evt.load_series(save_analysis(series, {})).warnings == ()
    assert (series.losses().max() > 100) == (option == "accept")


@pytest.mark.parametrize(
    "command", ["inspect", "fit --threshold 1", "backtest --model hs:window=250 --json", "report -o r.html --model hs"]
)
def test_the_command_line_warns_on_standard_error(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "split.csv").write_bytes(SPLIT)
    assert main([*command.split(), "split.csv"]) == 0
    out, error = capsys.readouterr()
    assert re.fullmatch(r"Warning: 1 likely split.*--fix splits.*\n", error)
    if "--json" in command:
        assert json.loads(out)["warnings"][0] in json.loads(out)["notes"]
    if "report" in command:
        report = (tmp_path / "r.html").read_text(encoding="utf-8")
        assert report.index("likely split") < report.index("chance of losing")


def test_every_page_opens_with_the_doubt_and_its_remedy(site):
    series = site.upload(SPLIT)["reference"]
    for route in OF_THE_SERIES:
        assert "header-doubts" in site.text("page", page=route, series=series)
    assert f"{series}~fix=splits" in site.text("header", series=series)
    for settled in ({"series": f"{series}~fix=splits"}, {"series": series, "end": str(DAYS[600])}, {}):
        assert site.section("header", **settled)["regions"]["header-doubts"] == []
    assert "likely split" in site.text("backtest-series", across=series, models="hs")
    assert reread(f"{series}~fix=splits", {"fix": "gaps"}) == f"{series}~fix=splits%2Cgaps"


def test_a_link_to_a_file_that_needs_an_answer_asks_for_it(site):
    series = uploaded(site, "yields").partition("~")[0]
    assert f"{series}~kind=yields" in site.text("header", series=series)


def test_the_headers_dates_can_leave_out_an_impossible_price(site):
    series = site.upload(table({"Close": np.where(np.arange(700) == 650, -3, PRICES)}, DAYS))["reference"]
    assert "601 daily values" in site.text("data", series=series, end=str(DAYS[600]))
    assert "zero or negative" in site.section("data", series=series)["message"]


def test_a_saved_analysis_keeps_doubts_ranges_and_the_length_of_a_year():
    high = np.where(np.arange(700) == 5, np.nan, PRICES + 3)
    series = evt.load_series(table({"High": high, "Low": PRICES - 3, "Close": PRICES}, None), per_year=260)
    opened = evt.load_series(saved := save_analysis(series, {}))
    assert (
        np.array_equal([opened.high, opened.low], [high, PRICES - 3 + 0 * high], equal_nan=True)
        and opened.periods_per_year == 260
    )
    document = json.loads(saved)
    document["series"]["low"][9] = 1.0
    with pytest.raises(evt.InputError, match="damaged"):
        evt.load_series(json.dumps(document).encode())
    doubted = evt.load_series(table({"Beta": PRICES / 900}, DAYS))
    assert evt.load_series(save_analysis(doubted, {})).warnings == (doubted.doubts[0].text,)


@pytest.mark.slow
def test_a_weekly_series_is_not_said_to_have_days(site):
    said = everything_said(site, uploaded(site, "weekly"))
    assert "next week" in said and re.findall(r".{0,30}\b(?:days?|daily|tomorrow)\b", said, re.IGNORECASE) == []


@pytest.mark.slow
@pytest.mark.parametrize("name", ["losses", "sizes", "maxima"])
def test_losses_and_maxima_have_no_position(site, name):
    series = uploaded(site, name)
    said = everything_said(site, series)
    assert re.findall(r".{0,30}\b(?:(?<!How )long|short|positions?|capital|FRTB)\b", said, re.IGNORECASE) == []
    download = site.section("export", series=series, export="xlsx")["download"]["base64"]
    words = zipfile.ZipFile(io.BytesIO(base64.b64decode(download))).read("xl/sharedStrings.xml").decode()
    assert re.findall(r"\b(?:long|short|positions?|capital)\b", words, re.IGNORECASE) == []


def test_yields_say_which_way_hurts(site):
    series = uploaded(site, "yields")
    changes = 100 * np.diff(evt.load_series(SOURCES["yields"][0], kind="yields").values)[-250:]
    for tail, words, level in (("lower", "rising", 0.99), ("upper", "falling", 0.01)):
        said = site.open("/", series=series, tail=tail, model="hs:window=250")
        assert f"{words} by more than {abs(np.quantile(changes, level)):.2f} bp" in said and "Capital" not in said


def test_maxima_open_on_their_likelihood_fit(site):
    shape, location, scale = stats.genextreme.fit(MAXIMA)
    century = stats.genextreme(shape, location, scale).ppf(0.99)
    for route in ("/", "/blocks"):
        said = site.open(route, series=uploaded(site, "maxima"))
        assert f"{century:.2f}" in said and f"{-shape:.3f}".replace("-", "−") in said


def test_the_error_of_a_block_return_level_is_its_spread_over_samples():
    law, generator = stats.genextreme(-0.1), np.random.default_rng(0)
    fits = [evt.fit_blocks(evt.load_series(pd.Series(law.rvs(400, generator)), kind="maxima")) for _ in range(150)]
    levels = [fit.return_level(50) for fit in fits]
    assert np.mean(levels) == close(law.ppf(0.98), 0.02)
    assert np.mean([return_level_error(fit, 50) for fit in fits]) == close(np.std(levels), 0.15)


@pytest.mark.parametrize(("spacing", "heading"), [("B", "Days"), (None, "Days"), ("W", "Forecasts")])
def test_the_scorecards_download_keeps_its_heading_for_daily_data(spacing, heading):
    dates = pd.date_range("2001-01-01", periods=len(PRICES), freq=spacing) if spacing else None
    tested = evt.run_backtest(evt.load_series(pd.Series(PRICES, dates, name="Close")), "hs:window=250")
    assert list(across([SeriesResult("one", ["hs"], tested)], [])[0].frame)[:4] == ["Model", "Level", heading, "Failed"]
