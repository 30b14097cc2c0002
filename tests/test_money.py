import pytest
from hypothesis import given
from hypothesis import strategies as st

from evt_core import InputError
from evt_core.text.money import read_amount


@pytest.mark.parametrize(
    "text",
    ["25m", "25M", "25 million", "25mm", "25000k", "0.025bn", "25,000,000", "25 000 000", "25'000'000", "25.000.000",
     "25,000,000.00", "25.000.000,00", "2.5e7", "25000000.0", "25,0m", "25,000k", "2,50,00,000", "$25m",
     "25m eur", "CHF 25 Mio"],
)  # fmt: skip
def test_twenty_five_million(text):
    assert read_amount(text).size == 25e6


@pytest.mark.parametrize(
    "text",
    [
        "abc",
        "25x",
        "25 m m",
        "1,2,3",
        "1.2.3",
        "12,3456",
        "m",
        ".",
        "nan",
        "inf",
        "0",
        "1e99",
        "25%",
        "$25m EUR",
        "2 5",
    ],
)
def test_nonsense_is_refused(text):
    with pytest.raises(InputError, match="The position"):
        read_amount(text)


def test_a_sign_points_to_the_short_switch():
    with pytest.raises(InputError, match="choose Short"):
        read_amount("-5m")


def test_a_typed_currency_wins_unless_its_sign_is_shared():
    cases = [("€5", "USD"), ("5 chf", "USD"), ("$5", "CAD"), ("$5", "EUR"), ("5", "GBP"), ("c$2m", "USD")]
    assert [read_amount(text).currency(chosen) for text, chosen in cases] == ["EUR", "CHF", "CAD", "USD", "GBP", "CAD"]


@given(st.text("0123456789.,' mkbe$€-", max_size=12))
def test_any_text_is_an_amount_or_an_input_error(text):
    try:
        assert 0 < read_amount(text).size <= 1e15
    except InputError as error:
        assert "position" in str(error)
