"""A risk manager's days, as the page asks for them: building a book, and bringing it up to date."""

import base64
import re

import pytest

from callbacks.storage.references import Draft
from evt_core import measure_risk
from tests.support import price_csv
from tests.support.books import AMOUNTS, book_of, holdings_csv, long_csv, price_table

PRICES = price_table(days=700, start="2007-01-02")


class Browser:
    """Keeps the settings, as the page does."""

    def __init__(self, site, page="/book"):
        self.site, self.settings = site, {"page": page, "model": "hs"}

    def edit(self, action, **request):
        reply = self.site.client.post("/api/edit", json={"action": action, **request, "settings": self.settings}).json
        self.settings |= reply.get("set", {})
        self.choices = dict(reply.get("choices", []))
        return reply.get("error") or reply.get("message")

    def load(self, *files, name="prices.csv"):
        stored = [self.site.upload(one if isinstance(one, bytes) else one.to_csv().encode(), name) for one in files]
        return self.edit("arrive", files=[one["reference"] for one in stored])

    def hold(self, amounts=AMOUNTS, name="desk.csv"):
        return self.edit("holdings", name=name, content=base64.b64encode(holdings_csv(amounts)).decode())

    def choose(self, label):
        return self.edit(**self.choices[label])

    def text(self, page="/book"):
        return self.site.open(page, **{key: text for key, text in self.settings.items() if key != "page"})

    def shows(self, prices, amounts=AMOUNTS):
        return f"losing more than ${measure_risk(book_of(prices, amounts), model='hs').var:,.0f}" in self.text()

    @property
    def library(self):
        return self.settings["library"].split(";")

    @property
    def amounts(self):
        return {one.name: one.amount for one in Draft.of(self.settings["series"]).entries}


@pytest.fixture
def browser(site):
    return Browser(site)


@pytest.mark.parametrize("form", [lambda prices: prices, long_csv], ids=["wide", "long"])
def test_a_price_file_then_holdings_then_an_edit(browser, form):
    assert "starts at 100,000" in browser.load(form(PRICES)) and browser.amounts == dict.fromkeys(AMOUNTS, 1e5)
    browser.hold()
    assert browser.shows(PRICES)
    assert "is not an amount" in browser.edit("amount", name="AAA", text="lots") and browser.amounts == AMOUNTS
    browser.edit("amount", name="AAA", text="(2.5m)")
    browser.edit("drop", name="CCC")
    assert browser.shows(PRICES, {"AAA": -2.5e6, "BBB": -6e5, "DDD": -6.5e5}) and len(browser.library) == 2


def test_holdings_may_come_before_their_prices_and_in_several_files(browser, site):
    browser.hold()
    assert "no prices yet for AAA" in site.section("book", **browser.settings)["message"]
    browser.load(PRICES[["AAA", "BBB", "CCC"]])
    assert "1 holding has no prices, and is left out of every figure: DDD." in browser.text()
    browser.load(PRICES["DDD"].rename("Close"), name="ddd.csv")
    assert browser.shows(PRICES) and "Check the data" not in browser.text()


def test_a_name_that_is_an_examples_is_said_to_be(browser):
    assert "WTI was matched to the example WTI crude oil." in browser.hold({"WTI": 1e6})


def test_a_misspelt_name_and_a_split_are_each_one_click_from_mended(browser, site):
    split = PRICES.copy()
    split.iloc[:400, 1] *= 3
    browser.load(split[:-1])
    browser.hold({"AAAX" if name == "AAA" else name: amount for name, amount in AMOUNTS.items()})
    for label in ("It is AAA", "Take the split out"):
        found = re.search(
            rf'"children": "{label}".*?"data-load": "\[\\"(.*?)\\"', site.text("header", **browser.settings)
        )
        browser.settings["series"] = found[1]
    assert browser.amounts == AMOUNTS and "Check the data" not in browser.text()
    browser.load(split)
    browser.choose("Update")
    assert "after 2009-09-07" in browser.text() and "Check the data" not in browser.text()
    assert "BBB: Mended on request: 1 likely split" in browser.text()
    browser.edit("undo")
    assert "Check the data BBB: 1 likely split" in browser.text()


def test_the_example_and_a_single_series_grow_into_books_of_their_own(browser):
    assert "Example book has a 1% chance" in browser.text()
    browser.edit("amount", name="WTI crude oil", text="€3m")
    assert "My book has a 1% chance of losing more than €" in browser.text()
    browser.settings |= {"series": "sp500", "currency": ""}
    browser.edit("amount", name="S&P 500", text="-2m")
    assert "a short position of $2,000,000 in S&P 500" in browser.text()
    browser.edit("add", source="nasdaq", name="")
    assert browser.amounts == {"S&P 500": -2e6, "NASDAQ Composite": 0} and len(browser.library) == 2
    assert "in the book already" in browser.edit("add", source="nasdaq", name="")


@pytest.mark.parametrize(
    ("newer", "said"),
    [
        (PRICES, "1 new date, to 2009-09-07. No past value was revised."),
        (PRICES[PRICES.columns[::-1]], "No past value was revised."),
        (long_csv(PRICES), "No past value was revised."),
        (PRICES[-20:], "Earlier dates that the file lacks are kept."),
    ],
    ids=["same", "reordered", "long", "recent"],
)
def test_next_mornings_file_updates_every_book_that_holds_it(browser, newer, said):
    browser.load(PRICES[:-1])
    browser.hold()
    other = {"BBB": 4e5}
    browser.hold(other, "other.csv")
    yesterday = measure_risk(book_of(PRICES[:-1], other), model="hs").var
    offer = browser.load(newer, name="tuesday.csv")
    assert said in offer and "the books “other”, “My book”" in offer and browser.shows(PRICES[:-1], other)
    browser.choose("Update")
    assert browser.shows(PRICES, other) and len(browser.library) == 3
    assert f"Yesterday's VaR, on these amounts ${yesterday:,.0f}" in browser.text("/")
    browser.settings["series"] = browser.library[1]
    assert browser.shows(PRICES) and list(browser.amounts) == list(AMOUNTS)
    assert "nothing new" in browser.load(newer) and len(browser.library) == 3


def test_short_files_day_after_day_keep_the_whole_history(browser):
    browser.load(PRICES[:-3])
    browser.hold()
    for end in (698, 699, 700):
        browser.load(PRICES[end - 10 : end])
        browser.choose("Update")
    assert browser.shows(PRICES)


def test_a_file_that_carries_on_from_the_last_is_matched_by_name(browser):
    browser.load(PRICES[:-10])
    browser.hold()
    assert "end on 2009-08-24 and these begin on 2009-08-25" in browser.load(PRICES[-10:])
    browser.choose("Update")
    assert browser.shows(PRICES)
    later = PRICES[-10:].shift(10, freq="B") * 7
    assert "newer copy" not in browser.load(later)


def test_a_revised_value_and_a_holding_left_behind_are_told(browser):
    browser.load(PRICES[:-1])
    revised = PRICES.drop(columns="DDD")
    revised.loc["2009-09-01", "BBB"] = 123.0
    offer = browser.load(revised)
    assert "BBB: 1 past value was revised, on 2009-09-01" in offer and "nothing new for DDD" in offer
    browser.choose("Update")
    assert "The prices of DDD end on 2009-09-04" in browser.text()


def test_a_single_series_keeps_its_name_and_its_remedies(site):
    browser, prices = Browser(site, "/"), PRICES["AAA"].rename("Close").copy()
    prices[:300] *= 2
    browser.load(prices[:-1], name="monday.csv")
    browser.settings |= dict.fromkeys(("series", "library"), browser.settings["series"] + "~fix=splits")
    browser.edit("rename", reference=browser.settings["series"], name=" <b>Fund</b>; A ")
    browser.load(price_csv(), name="unrelated.csv")
    assert "“<b>Fund</b>; A”" in browser.load(prices, name="tuesday.csv")
    browser.choose("Update")
    text = browser.text("/")
    assert "after 2009-09-07" in text and "<b>Fund</b>; A" in text and "split" not in text and len(browser.library) == 2


def test_declining_an_update_and_removing_lose_nothing(site):
    browser = Browser(site, "/")
    browser.load(PRICES["AAA"][:-1])
    browser.load(PRICES["AAA"])
    browser.choose("Load beside it")
    both = browser.library
    browser.edit("remove", reference=both[1])
    assert browser.library == both[:1] and browser.settings["series"] == ""
    browser.choose("Undo")
    assert browser.library == both and len(both) == 2


def test_a_saved_book_opens_editable_on_another_server(browser, site):
    browser.load(PRICES)
    browser.hold(AMOUNTS | {"XYZ": 5e4})
    saved = site.section("export", **browser.settings, limit="1m", export="json")["download"]["base64"]
    assert Draft.of(browser.settings["series"]).sources[0].encode() not in base64.b64decode(saved)
    opened, fresh = site.upload(base64.b64decode(saved), "saved.json"), Browser(site)
    fresh.settings |= {**opened["settings"], "series": opened["reference"]}
    assert fresh.shows(PRICES) and fresh.amounts == AMOUNTS | {"XYZ": 5e4} and "Headroom" in fresh.text()
    fresh.edit("amount", name="CCC", text="0")
    assert fresh.shows(PRICES, AMOUNTS | {"CCC": 0})


def test_a_book_whose_prices_were_deleted_keeps_its_amounts(browser, site):
    browser.load(PRICES)
    browser.hold()
    site.client.post("/api/delete", data=Draft.of(browser.settings["series"]).sources[0])
    assert "no longer on the server" in site.section("book", **browser.settings)["message"]
    browser.load(PRICES)
    assert browser.shows(PRICES)


@pytest.mark.parametrize(
    "request_", [[], {"action": "amount", "settings": {}}, {"action": "arrive", "files": [5], "settings": {}}]
)
def test_a_malformed_request_is_refused(site, request_):
    assert "not understood" in site.client.post("/api/edit", json=request_).json["error"]
