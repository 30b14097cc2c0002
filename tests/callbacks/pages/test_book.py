"""The Book page, the morning's line on the first page, and capital."""

import base64
import re

import numpy as np
import pytest

from callbacks.storage.references import Draft, Entry
from evt_core import load_example, measure_risk
from layouts.settings import TABS
from layouts.shell import ROUTES
from tests.support import close
from tests.support.books import AMOUNTS, book_of, price_table

PRICES = price_table(days=1400)


def book_link(site, prices=PRICES, amounts=AMOUNTS):
    source = site.upload(prices.to_csv().encode())["reference"]
    return Draft("Desk", tuple(Entry(name, amount, source) for name, amount in amounts.items())).reference


def money(label, text):
    return float(re.search(rf"{label}[^$]*\$([\d,]+)", text)[1].replace(",", ""))


def test_the_pages_and_python_give_one_answer(site):
    series, risk = book_link(site), measure_risk(book_of(PRICES), limit=5e4, replays=["2006-03-01:2006-04-03"])
    settings = {
        "series": series,
        "limit": "50k",
        "tail": "upper",
        "replay_start": "2006-03-01",
        "replay_end": "2006-04-03",
    }
    book, first = (site.open(route, **settings) for route in ("/book", "/"))
    for label, expected in {
        "VaR 99%, next day": risk.var,
        "ES 99%, next day": risk.es,
        "Yesterday's VaR": risk.previous_var,
        "Headroom": risk.headroom,
        "Stressed VaR 99%": risk.stressed.var,
        "Stressed ES 97.5%": risk.stressed.es,
    }.items():
        assert money(label, book) == money(label, first) == round(expected), label
    assert money("A repeat of", book) == round(abs(risk.replays[0].loss))
    assert money("Diversification saves", book) == round(risk.diversification)
    assert risk.backtest.verdict.capitalize() in book


@pytest.mark.slow
@pytest.mark.parametrize("route", ROUTES)
def test_a_book_is_a_series_on_every_page_and_tab(site, route):
    series, page = book_link(site), route[1:]
    for tab in TABS.get(page, [""]):
        text = site.open(route, series=series, resamples="99", **{f"tab_{page}": tab})
        assert not re.search(r"\bnan\b|short position in Desk", text, re.IGNORECASE), tab


def test_the_largest_component_is_not_offered_as_the_one_to_close_when_it_hedges(site):
    pair = PRICES.assign(BBB=PRICES["AAA"] * PRICES["CCC"] ** 0.2)
    amounts = {"AAA": 1e6, "BBB": -8e5}
    assert measure_risk(book_of(pair, amounts)).holdings[0].incremental_var < 0
    assert "but it hedges others too" in site.open("/book", series=book_link(site, pair, amounts))


def test_a_broken_forecast_and_a_broken_limit_say_so(site):
    crashed = PRICES.copy()
    crashed.iloc[-1, 0] *= 0.9
    text = site.open("/", series=book_link(site, crashed), limit="1000")
    assert "▲ Broken: 2009-05-14 brought a loss of" in text and "▲ Over the limit" in text
    refused = site.section("overview", limit="plenty")
    assert refused["state"] == "done" and "not an amount" in refused["shown"]["limit/text"]["error"]


def test_capital_rests_on_the_stressed_year_and_the_standardised_charge_is_chosen(site):
    prices = load_example("wti").values
    losses = np.lib.stride_tricks.sliding_window_view(1e6 * (1 - prices[10:] / prices[:-10]), 250)
    es = np.sort(losses)[:, -7:].mean(axis=1)
    text = site.open("/?series=wti")
    multiple, frtb = (
        float(re.search(pattern, text)[1]) for pattern in (r"1996 \+ ([\d.]+) ×", r"charge: ([\d.]+) × str")
    )
    assert money("FRTB charge", text) == close(frtb * es.max()) and "Standardised" not in text
    var = np.quantile(losses[np.argmax(es > es.max() - 1e-6)], 0.99)
    assert money("Basel 2.5", text) == close(money("1996 charge: ", text) + multiple * var)
    assert money("Standardised: 18% of gross", site.open("/?series=wti&charge=commodities")) == 180_000


def test_a_simulated_series_went_through_no_crisis(site):
    text = site.open("/book?series=sim-normal")
    assert "Lehman" not in text and "Worst day" in text


def test_weekly_data_have_no_capital_and_no_days(site):
    series = book_link(site, price_table(days=4000)[::5])
    for route, tab in [("/", ""), *(("/book", tab) for tab in TABS["book"])]:
        text = site.open(route, charts=True, series=series, tab_book=tab)
        assert re.findall(r".{0,30}\b(?:days?|Capital|charge|[Yy]esterday)\b", text) == []


def test_amounts_typed_as_weights_are_offered_as_a_book(site):
    text = site.text("data-several", parts="sp500;nasdaq", weights="2,000,000 -2m")
    assert "Hold these amounts as a book" in text and "s.NASDAQ+Composite=-2000000" in text


def test_a_name_stays_text_in_charts_and_reports(site):
    name = "<a href='x'>=A</a>"
    series = book_link(site, PRICES.rename(columns={"AAA": name}), {name: 1e6, "BBB": 1e6, "CCC": 1e6})
    assert "&lt;a href='x'&gt;=A&lt;/a&gt;" in site.text("book", series=series)
    report = base64.b64decode(site.section("export", series=series, export="html", models="hs")["download"]["base64"])
    assert b"What drives the risk" in report and b"October 2008" in report and name.encode() not in report
