"""`evt_core.plot`. That its figures are the pages' own is tested with the code that the pages show."""

import numpy as np
import plotly.graph_objects as go
import pytest

import evt_core as evt
from evt_core.validation.example import example_file
from tests.support import ROOT

_BOOK = {"sp500": 2e6, "<b>nasdaq</b>": -1e6}


def _book():
    return evt.load_book(
        dict(zip(_BOOK, map(evt.load_example, ("sp500", "nasdaq")), strict=True)), _BOOK, start="2012-01-01"
    )


RESULTS = {
    "series": lambda s: s,
    "description": evt.describe,
    "filter": lambda s: evt.fit_volatility(s, "ewma"),
    "scan": evt.scan_thresholds,
    "threshold": evt.fit_threshold,
    "blocks": lambda s: evt.fit_blocks(s, 5, estimator="lmom"),
    "backtest": lambda s: evt.run_backtest(s, ["pot:window=500", "pot:window=750"]),
    "record": lambda s: evt.run_backtest(s, "hs").records[0],
    "risk": lambda s: evt.measure_risk(s, model="hs"),
    "dependence": lambda s: evt.measure_dependence(_book()),
    "validation": lambda s: evt.validate(example_file(), model="hs"),
}


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("name", RESULTS)
def test_every_kind_is_a_titled_figure_with_labelled_axes_and_is_in_the_manual(sp500, name, dated):
    series = sp500.between("2012-01-01")
    result = RESULTS[name](series if dated else evt.load_series(series.values))
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for kind in evt.plot_kinds(result):
        figure = evt.plot(result, kind=kind)
        assert isinstance(figure, go.Figure) and figure.data and f"`{kind}`" in manual
        assert figure.layout.title.subtitle.text and figure.layout.xaxis.title.text and figure.layout.yaxis.title.text
    assert evt.plot(result).to_json() == evt.plot(result, evt.plot_kinds(result)[0]).to_json()


def test_a_figure_holds_plain_arrays_and_is_the_callers_to_change(sp500):
    trace = evt.plot(sp500).data[0]
    assert np.array_equal(trace.x, sp500.dates) and np.array_equal(trace.y, sp500.values)
    fit = evt.fit_blocks(sp500)
    evt.plot(fit, "diagram").update_traces(name="Mine")
    assert evt.plot(fit, "diagram").data[0].name == "GEV"


def test_names_stay_text():
    assert "<b>" not in str(evt.plot(evt.measure_risk(_book(), model="hs"), "contributions").to_dict()["data"][0]["y"])


@pytest.mark.parametrize(
    "arguments, options, message",
    [
        (["mrl"], {}, "must be one of tail, mean_excess, qq"),
        ([], {"lvl": 0.9}, "no option 'lvl'. It takes level"),
        (["pp"], {"level": 0.9}, "takes none"),
        ([], {"level": 99}, "The level must"),
    ],
)
def test_a_wrong_kind_or_option_is_told_the_right_ones(sp500, arguments, options, message):
    with pytest.raises(evt.InputError, match=message):
        evt.plot(evt.fit_threshold(sp500), *arguments, **options)


def test_prices_are_plotted_as_any_function_would_read_them(sp500):
    assert np.array_equal(evt.plot(sp500.values).data[0].y, sp500.values)
    with pytest.raises(evt.InputError, match="no plot of float"):
        evt.plot(3.4)
