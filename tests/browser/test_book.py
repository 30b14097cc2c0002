"""Two mornings with a book."""

import pytest
from playwright.sync_api import expect

from evt_core import measure_risk
from tests.browser.driving import lead, type_in, upload, visit
from tests.support.books import AMOUNTS, book_of, holdings_csv, price_table
from tests.support.client import settle

pytestmark = pytest.mark.browser
PRICES = price_table(days=900)


def expect_var(page, prices, amounts=AMOUNTS):
    expect(lead(page)).to_contain_text(f"${measure_risk(book_of(prices, amounts)).var:,.0f}")


def test_build_a_book_and_come_back_next_morning(page, url):
    visit(page, url)
    page.get_by_role("link", name="Book", exact=True).click()
    expect(lead(page)).to_contain_text("Example book")
    settle(page)
    page.get_by_role("tab", name="Each holding").click()
    expect(page.get_by_role("columnheader", name="Component ES")).to_be_visible()
    upload(page, PRICES[:-1].to_csv().encode())
    expect(page.get_by_label("Amount of DDD")).to_have_value("100,000")
    upload(page, holdings_csv(), "desk.csv")
    expect_var(page, PRICES[:-1])

    page.get_by_label("Amount of AAA").click()
    page.keyboard.type("2m\n-1.5m\nlots\n")  # faster than the server answers
    amounts = AMOUNTS | {"AAA": 2e6, "BBB": -1.5e6}
    expect_var(page, PRICES[:-1], amounts)
    expect(page.get_by_role("alert").filter(has_text="not an amount")).to_contain_text("The figures are for 250,000")
    expect(page.get_by_label("Amount of AAA")).to_have_value("2,000,000")
    type_in(page, "Name of the book", "Macro")
    type_in(page, "Limit on VaR", "1m")
    expect(page.locator(".slim")).to_contain_text("of $1,000,000")

    visit(page, f"{url}book")
    expect_var(page, PRICES[:-1], amounts)
    expect(page.get_by_label("Limit on VaR")).to_have_value("1m")
    visit(page, url)
    upload(page, PRICES.to_csv().encode(), "tuesday.csv")
    expect(page.locator(".message")).to_contain_text("the book “Macro”. 1 new date")
    page.get_by_role("button", name="Update").click()
    expect_var(page, PRICES, amounts)
    expect(page.locator(".slim")).to_contain_text(f"${measure_risk(book_of(PRICES[:-1], amounts)).var:,.0f}")
    expect(page.locator(".slim")).to_contain_text("of $1,000,000")

    page.get_by_role("link", name="Data", exact=True).click()
    page.get_by_role("button", name="Rename Macro").first.click()
    page.keyboard.type("Rates\n")
    expect(lead(page)).to_contain_text("Rates:")
    page.get_by_role("button", name="Remove Rates").first.click()
    expect(lead(page)).to_contain_text("S&P 500:")
