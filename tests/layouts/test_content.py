import numpy as np
import pandas as pd
import pytest

from evt_core.export import to_csv
from evt_core.figures.base import model_colour
from layouts import formats
from layouts.pages.common import SUGGESTED_MODELS
from layouts.settings import Settings


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (3.14159, "3.14"),
        (-0.5, "−0.50"),
        (0.00123, "0.0012"),
        (0, "0.00"),
        (1234567.8, "1,234,568"),
        (np.nan, "–"),
        (np.inf, "∞"),
    ],
)
def test_numbers(value, text):
    assert formats.number(value) == text


def test_waiting_times_beyond_any_float():
    assert [formats.waiting(x) for x in (-1, 1, 7, 412.2, np.inf)] == [
        "36.5 calendar days",
        "10 years",
        "10 million years",
        "10⁴¹² years",
        "never",
    ]


def test_csv_defuses_formulas_and_keeps_every_digit():
    frame = pd.DataFrame({"=name": ["@SUM(A1)", "-2+3", "plain"], "value": [-1 / 3, np.nan, 2.0]})
    assert to_csv(frame) == "'=name,value\n'@SUM(A1),-0.3333333333333333\n'-2+3,\nplain,2.0\n"


def test_a_model_keeps_its_colour_and_the_default_ones_differ():
    assert all(model_colour(model) == model_colour(f"{model.upper()}:window=250") for model in SUGGESTED_MODELS)
    defaults = Settings({})["models"]
    assert len({model_colour(model) for model in defaults}) == len(defaults)
