"""How a book lines its holdings up, what it says about them, and how a newer copy of a series is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from evt_core import InputError, fit_threshold, load_book, load_series
from evt_core.data.revisions import joined, revision
from evt_core.reading.series.saved_analysis import open_analysis, save_analysis
from tests.support import close
from tests.support.books import AMOUNTS, book_of, daily_losses, price_table

PRICES = price_table(days=900)


def test_a_book_is_the_series_of_its_losses_on_the_dates_that_all_share():
    ragged = PRICES.assign(BBB=PRICES["BBB"][100:], CCC=PRICES["CCC"].drop(PRICES.index[[300, 500]]))
    book, losses = book_of(ragged), daily_losses(ragged).sum(axis=1)
    assert book.losses() == close(losses.to_numpy(), 1e-7) and (book.losses("upper") == book.losses()).all()
    assert book.cautions == (
        "BBB shortens the history, to start on 2004-05-21. The others reach back at least to 2004-01-02.",
    )
    assert "2 dates that only some holdings have" in book.notes[1] and "CCC lacks the most" in book.notes[1]
    assert book.concerns == () and fit_threshold(book).exceedances == 80
    assert book.between("2005-01-03", "2005-12-30").losses() == close(losses["2005-01-04":"2005"].to_numpy(), 1e-7)
    assert len(book_of(ragged, AMOUNTS | {"BBB": 0}).values) == 897


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"CCC": PRICES["CCC"][:-3]}, "The prices of CCC end on 2007-06-11"),
        ({"CCC": PRICES["CCC"][4::5]}, "share only 179 of their"),
        ({"CCC": PRICES["CCC"] * np.where(np.arange(900) < 400, 3, 1)}, "CCC: 1 likely split"),
        ({"CCC": PRICES["CCC"][::3].reindex(PRICES.index).ffill()}, "CCC: Unchanged on 67%"),
    ],
)
def test_what_would_mislead_is_a_doubt_that_names_the_holding(change, said):
    assert [doubt.text for doubt in book_of(PRICES.assign(**change)).concerns if said in doubt.text]


def test_weights_in_the_place_of_amounts_are_doubted():
    assert "look like weights" in book_of(PRICES, {"AAA": 0.6, "BBB": 0.4}).warnings[0]


def test_holidays_are_days_on_which_nothing_moved():
    padded = PRICES.drop(PRICES.index[5::25]).reindex(PRICES.index).ffill()
    assert [warning[:19] for warning in load_book(padded, AMOUNTS).warnings] == ["36 unchanged values"]
    mended = load_book(padded, AMOUNTS, fix="padding")
    assert mended.warnings == () and mended.moves.shape == (4, 863) == (4, len(mended.values))
    assert open_analysis(save_analysis(mended, {})).series.key == mended.key


def test_a_saved_book_opens_whole():
    book = replace(book_of(PRICES.assign(BBB=PRICES["BBB"][100:]), AMOUNTS | {"CCC": 0}), unpriced={"EEE": 5.0})
    saved = save_analysis(book, {"limit": "5k"})
    opened = open_analysis(saved)
    assert (opened.series.key, opened.series.unpriced, opened.settings) == (book.key, {"EEE": 5}, {"limit": "5k"})
    for old, new in zip(book.holdings, opened.series.holdings, strict=True):
        assert (old.name, old.amount, old.series.key) == (new.name, new.amount, new.series.key)
    with pytest.raises(InputError, match="damaged"):
        open_analysis(saved.replace(str(PRICES["AAA"].iloc[7]).encode(), b"1.5"))


def test_a_newer_copy_is_told_from_another_series():
    prices = PRICES["AAA"]
    old = load_series(prices[:-2])

    def against(new):
        return revision(old, load_series(new))

    assert (against(prices).added, against(prices).changes_the_past) == (2, False)
    assert against(PRICES["BBB"]) is against(prices[:-5]) is against(prices[::5]) is None
    assert against(prices.mask(prices.index == "2005-03-01", 150)).past == (
        f"1 past value was revised, on 2005-03-01, from {prices['2005-03-01']} to 150"
    )
    assert against(prices.drop(pd.Timestamp("2005-03-01"))).past == "1 past date was removed"
    adjusted = (prices * np.where(np.arange(900) < 899, 0.99, 1)).round(2)
    assert (against(adjusted).factor, against(adjusted).revised) == (close(0.99), 0)
    recent = load_series(prices[-30:] / 2)
    assert against(prices[-30:] / 2).earlier == 870 and joined(old, recent).values == close(
        prices.to_numpy() / 2, 1e-12
    )
