"""The first page can be read out as it stands, and the other pages agree with it."""

import re

import numpy as np
import pandas as pd
import pytest

from evt_core import load_example
from evt_core.data.series import Series
from tests.support import as_csv, close


def figure(pattern, text):
    return float(re.search(pattern, text)[1].replace(",", ""))


def upload(site, series):
    return site.upload(as_csv(series))["reference"]


@pytest.mark.parametrize("tail", ["lower", "upper"])
def test_every_percentage_is_that_share_of_the_position(site, tail):
    text = site.open("/", position="25m", currency="EUR", tail=tail)
    pairs = re.findall(r"([\d.]+)% \(?€([\d,]+)", text)
    assert len(pairs) >= 5 and "position of €25,000,000" in text
    assert [float(share) for share, _ in pairs] == [
        round(int(money.replace(",", "")) / 250_000, 2) for _, money in pairs
    ]
    assert ("once in 100,000 days" in text) == (tail == "upper")


def test_what_was_lost_is_a_plain_percentage(site):
    for link in ("/data", "/learn?lesson=normal", "/threshold?tab_threshold=stress"):
        assert re.search(r"(fall of|lost|losing) 9.03%", site.open(link)), link
    assert "A short position in S&P 500 lost 11.58% on 2008-10-13" in site.open("/learn?lesson=normal&tail=upper")


@pytest.mark.parametrize("route", ["/threshold", "/blocks", "/volatility", "/backtest"])
def test_the_workbench_says_that_it_is_in_log_returns(site, route):
    assert "Log returns on this page" in site.open(route, charts=True)


def test_a_typed_amount_is_refused_or_tidied_beside_its_field(site):
    refused, typed = (site.section("overview", position=text) for text in ("lots", "£2.5m"))
    assert refused["state"] == "error" and "not an amount" in refused["shown"]["position/text"]["error"]
    assert typed["shown"]["position/text"] == {"error": False}
    assert typed["shown"]["tidied"] == {"position": "2,500,000", "currency": "GBP"}


def test_the_pages_agree_on_ten_days_and_on_which_models_hold(site):
    first, settings = site.open("/?series=wti", charts=True), {"series": "wti", "tab_volatility": "horizon"}
    ten_days = figure(r"Recommended, gives a 99% VaR of ([\d.]+)%", site.open("/volatility", **settings))
    assert ten_days == figure(r"VaR, 10 days ([\d.]+)%", first)
    holding = len(set(re.findall(r'"([^"]+): holds"', site.text("overview-models", series="wti"))))
    sentence = {0: "None of these 6", 1: "Of these 6 models, only"}.get(holding, f"{holding} of these 6 models hold")
    assert sentence in site.open("/backtest", **settings)


def test_the_blocks_headline_allows_for_clusters(site):
    """Each draw lasts five days, so theta is 1/5, and without it the 99% quantile comes out as the 95% one."""
    returns = np.repeat(np.random.default_rng(0).standard_t(4, 4000), 5)
    dates = pd.bdate_range("1940-01-01", periods=20_000).to_numpy("datetime64[s]")
    series = upload(site, Series("runs", "prices", 100 * np.exp(np.cumsum(returns) / 100), dates))
    text = site.open("/blocks", series=series, block="100")
    assert figure(r"for one day at ([\d.]+)% over the whole history", text) == close(3.747, 0.12)


def test_one_year_says_that_more_history_is_needed(site):
    first = site.open("/", start="2017-01-01", end="2017-12-31")
    assert "More history is needed" in first and "Untested" in first and "Too early" in first
    assert "Traffic light over time" not in first and "desk test" not in first
    blocks = site.open("/blocks", start="2017-01-01", end="2017-12-31", tab_blocks="periods")
    assert "More history is needed" in blocks and "a fit needs" not in blocks
    assert site.section("overview", start="2018-09-01")["message"].startswith("More history is needed")


def test_nothing_is_green_beside_a_doubt_or_a_withheld_figure(site, sp500):
    sound = sp500.between("2009-01-01", "2017-12-31")
    split = sound.take(slice(None), np.where(np.arange(len(sound.values)) < 300, 2.0, 1.0))
    suspended = sound.take(
        slice(None),
        np.where(np.arange(len(sound.values)) < len(sound.values) - 140, 1.0, sound.values[-141] / sound.values),
    )
    replies = [
        site.text("overview", series=upload(site, one), tail="upper", model="ewma-pot")
        for one in (sound, split, suspended)
    ]
    assert ["tile good" in reply for reply in replies] == [True, False, False]
    assert "Withheld" in replies[2] and "No figure is given for the next day, because" in replies[2]


def test_a_low_that_may_be_a_bad_print_is_named_with_the_way_round_it(site):
    nasdaq = load_example("nasdaq")
    frame = pd.DataFrame({"High": nasdaq.high, "Low": nasdaq.low, "Close": nasdaq.values}, nasdaq.dates)
    frame.iloc[-1, 1] *= 0.9
    reply = site.text("overview", series=site.upload(frame.to_csv(index_label="Date").encode())["reference"])
    assert "Check the high and low of 2018-12-31" in reply and "recommended:range=false" in reply
    assert "tile good" not in reply and "Check the high" not in site.text("overview", series="nasdaq")


def test_a_peg_is_called_still_and_its_break_is_not_lost_in_the_record(site):
    returns = np.random.default_rng(4).standard_t(5, 1500) * np.where(np.arange(1500) < 1495, 0.02, 0.5)
    returns[1495] = -17
    dates = pd.bdate_range("2020-01-01", periods=1500).to_numpy("datetime64[s]")
    series = upload(site, Series("peg", "prices", 7.8 * np.exp(np.cumsum(returns) / 100), dates))
    assert "If it is pegged" in site.open("/", series=series, end=str(dates[1490])[:10])
    assert "times the VaR forecast for it" in site.open("/", series=series)
    short = site.open("/", series=series, tail="upper")
    assert "VaR, 10 days Withheld" in short or figure(r"VaR, 10 days ([\d.]+)%", short) <= 3.5 * figure(
        r"√10 rule: ([\d.]+)%", short
    )


def test_the_square_root_rule_can_be_checked_by_hand(site):
    text = site.open("/")
    assert figure(r"√10 rule: ([\d.]+)%", text) == close(10**0.5 * figure(r"next day ([\d.]+)%", text), 0.002)


def test_capital_is_never_many_times_a_shorts_worst_loss(site):
    moves = np.random.default_rng(2).standard_t(3, 1500) * 0.04
    moves[-2], dates = 0.6, pd.bdate_range("2020-01-01", periods=1500).to_numpy("datetime64[s]")
    text = site.open("/", series=upload(site, Series("coin", "prices", np.exp(moves.cumsum()), dates)), tail="upper")
    worst = 1e6 * np.expm1(np.abs(np.convolve(moves, np.ones(10))).max())
    assert max(int(amount.replace(",", "")) for amount in re.findall(r"\$([\d,]+)", text)) < 8 * worst
