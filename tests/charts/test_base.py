import numpy as np
import plotly.graph_objects as go
import pytest

from evt_core import fit_threshold, run_backtest
from evt_core.charts.figures import backtest, threshold
from evt_core.charts.figures.base import envelope, thinned_ranks


def test_thinning_keeps_every_peak():
    values = np.random.default_rng(0).standard_t(3, 10_007)
    kept = envelope(values, 500)
    assert len(kept) < 1100 and {0, values.argmax(), values.argmin(), len(values) - 1} <= set(kept)


@pytest.mark.parametrize("count", [1, 70, 71, 503, 99_999])
def test_the_far_end_keeps_the_worst_and_the_last(count):
    ranks = thinned_ranks(count)
    assert len(ranks) <= 70 and (np.diff(ranks) > 0).all() and ranks[-1] == count - 1
    assert ranks[:5].tolist() == list(range(min(count, 5)))


def test_a_notebook_can_draw_the_pages_figures(sp500):
    tail, records = fit_threshold(sp500, 2.0), run_backtest(sp500, "hs").records
    drawn = go.Figure(backtest.violations(records, "%")), go.Figure(threshold.qq_plot(tail, "%"))
    assert [figure.layout.yaxis.title.text for figure in drawn] == ["Loss (%)", "Observed loss (%)"]
