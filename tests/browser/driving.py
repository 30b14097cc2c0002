"""What a user does, in a line each."""

from playwright.sync_api import expect

from tests.support.client import settle

expect.set_options(timeout=60_000)


def visit(page, address):
    page.goto(address)
    settle(page)


def lead(page):
    return page.locator("main .lead").first


def upload(page, data, name="prices.csv"):
    page.locator("#file").set_input_files({"name": name, "mimeType": "text/csv", "buffer": data})


def choose(page, label, option):
    page.get_by_label(label, exact=True).first.click()
    page.get_by_role("option", name=option, exact=True).click()


def type_in(page, label, text):
    field = page.get_by_label(label, exact=True).first
    field.click()
    field.fill(text)
    field.press("Enter")


def card(page, title):
    return page.locator(".card", has=page.get_by_role("heading", name=title)).first


def downloaded(page, button):
    with page.expect_download() as waiting:
        button.click()
    return waiting.value.path().read_bytes()
