import numpy as np
import pandas as pd
import pytest

from evt_core.charts.figures.base import model_colour
from evt_core.text import numbers as formats
from evt_core.text.export import to_csv
from layouts.content import Chart, Table
from layouts.pages.shared_parts import SUGGESTED_MODELS
from layouts.report.document import Report
from layouts.report.html_file import html_report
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


def test_p_values_are_known_by_a_field_and_not_by_their_words():
    frame = pd.DataFrame({"Kupiec p": [0.00002], "99%": [0.00002]})
    assert Table("Kupiec p-values", frame).texts() == [["0.0000200", "0.0000200"]]
    assert Table("Anything", frame, p_values=["99%"]).texts() == [["0.0000200", "<0.001"]]


def test_a_report_leaves_out_how_to_work_a_chart_and_keeps_how_to_read_it():
    chart = Chart("Title", "Click rates drag on.", {}, gesture="Pinch to zoom.")
    report = html_report(Report("Report", "name", {}, [], [chart], [], {})).decode()
    assert "<p class=hint>Click rates drag on.</p>" in report and chart.caption.endswith("Pinch to zoom.")
