"""The numbers in single charts, as `plot` gives them: with plain arrays, and each trace by its name."""

import numpy as np

import evt_core as evt
from tests.support import close


def trace_named(figure, name):
    return next(trace for trace in figure.data if trace.name == name)


def test_the_mean_excess_is_that_of_the_losses_above_each_threshold(sp500, losses):
    curve = trace_named(evt.plot(evt.scan_thresholds(sp500), "mean_excess"), "Mean excess, 95% band")
    assert curve.y == close([np.mean(losses[losses > threshold] - threshold) for threshold in curve.x])


def test_violations_in_money_are_what_the_position_lost(sp500):
    risk = evt.measure_risk(sp500, 2e6, model="hs")
    drawn = trace_named(evt.plot(risk, "violations_in_money"), "Loss")
    falls = 1 - sp500.values[1:] / sp500.values[:-1]
    assert drawn.y == close(2e6 * falls[-len(drawn.y) :], abs=1e-6)
