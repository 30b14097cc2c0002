"""A film's frames against what the sections themselves answer at the same settings."""

import json

import numpy as np
import pytest

from callbacks.pages.films import encode
from callbacks.pages.replies import FILMS
from evt_core import InputError, fit_threshold
from evt_core.charts.figures import base
from layouts.content import Chart, Lead
from tests.callbacks.pages.test_sections import AWKWARD, assert_no_fault
from tests.support import close, price_csv

SHORT = {"start": "2011-01-01"}


def slots_of(node):
    if isinstance(node, dict) and "props" in node:
        if "id" in node["props"]:
            yield node["props"]["id"], node["props"]
        else:
            yield from slots_of(node["props"].get("children"))
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from slots_of(child)


def played(film, index):
    """The props of each slot, as the browser puts them together."""
    pool, slots = film["pool"], {}
    for slot, place in film["frames"][index]["slots"].items():
        if isinstance(place, int):
            slots[slot] = pool[place]
            continue
        look = pool[place["look"]]
        points = zip(look["data"], place["points"], strict=True)
        slots[slot] = {"figure": {**look, "data": [{**one, "x": pool[x], "y": pool[y]} for one, (x, y) in points]}}
    return slots


def assert_same_traces(ours, theirs):
    for mine, exact in zip(ours, theirs, strict=True):
        assert {**mine, "x": 0, "y": 0} == {**exact, "x": 0, "y": 0}
        for axis in "xy":
            np.testing.assert_allclose(base.unpacked(mine[axis]), base.unpacked(exact[axis]), rtol=1e-6, atol=1e-37)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("threshold/u", {**SHORT, "level": "0.975", "tail": "upper"}),
        ("threshold/u", {"series": "sim-garch", "source": "residuals", **SHORT}),
        *((name, {}) for name in FILMS if name.startswith("lesson")),
    ],
    ids=str,
)
def test_a_frame_is_the_sections_own_answer(site, name, settings):
    film, key = site.section(name, **settings)["film"], FILMS[name].reel.key
    for index in np.linspace(0, len(film["steps"]) - 1, 4).astype(int):
        reply = site.section(FILMS[name].name, **settings, **{key: repr(film["steps"][index][key])})
        exact, frame = dict(slots_of(reply["regions"])), played(film, index)
        assert film["frames"][index]["shown"] == reply["shown"]
        assert frame.keys() == {slot for slot in exact if not slot.endswith("-csv")}
        for slot, props in frame.items():
            if "figure" in props:
                assert props["figure"]["layout"] == exact[slot]["figure"]["layout"]
                assert_same_traces(props["figure"]["data"], exact[slot]["figure"]["data"])
            else:
                assert props.items() <= exact[slot].items()


def test_the_grid_is_fine_and_its_figures_are_the_librarys(site, sp500):
    film = site.section("threshold/u")["film"]
    thresholds = [step["u"] for step in film["steps"]]
    assert len(thresholds) > 240 and np.diff(thresholds) == close([0.02] * (len(thresholds) - 1))
    index, tail = thresholds.index(2.0), fit_threshold(sp500, 2.0)
    assert film["steps"][index]["count"] == 224
    assert f"VaR {tail.var(0.99):.2f}% and ES {tail.es(0.99):.2f}%" in json.dumps(played(film, index))


@pytest.mark.parametrize("settings", [{}, {"source": "residuals", "estimator": "lmom", "window": "500"}], ids=str)
def test_a_rolling_frame_has_the_sections_own_violations(site, settings):
    film = site.section("threshold-rolling/u", **SHORT, **settings)["film"]
    assert len({json.dumps(frame) for frame in film["frames"]}) > 90 and None not in film["frames"]
    for index in (len(film["steps"]) // 4, len(film["steps"]) // 2, -1):
        reply = site.section("threshold-rolling", **SHORT, **settings, u=repr(film["steps"][index]["u"]))
        exact, frame = dict(slots_of(reply["regions"])), played(film, index)
        chart = "threshold-rolling-main-0"
        assert frame[f"{chart}-hint"]["children"] == exact[f"{chart}-hint"]["children"]
        assert_same_traces(*(slots[chart]["figure"]["data"][::2] for slots in (frame, exact)))


@pytest.mark.parametrize(("window", "least"), [("", "0.01"), ("250", "0.039"), ("100", "0.096")])
def test_past_what_a_window_can_fit_the_rolling_model_holds_and_says_so(site, window, least):
    text = site.text("threshold-rolling", count="12", window=window)
    assert f"the least fraction that a window can fit, Pareto tail, no filter (pot:fraction={least}" in text


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["three rows", "a year", "no dates", "money", "mostly flat", "penny stock"])
def test_awkward_series_give_a_film_or_a_reason(site, kind):
    reference = site.upload(AWKWARD[kind])["reference"]
    for name in ("threshold/u", "threshold-rolling/u"):
        reply = site.section(name, series=reference, run="2")
        words = [part for part in reply.pop("film", {}).get("pool", []) if "children" in part]
        assert_no_fault({**reply, "words": words}, name)


def test_a_film_is_shared_but_not_after_its_upload_is_deleted(site):
    reference = site.upload(price_csv(400))["reference"]
    assert site.section("lesson-normal/worst", series=reference, worst="7")["state"] == "done"
    site.client.post("/api/delete", data=reference)
    assert "no longer on the server" in site.section("lesson-normal/worst", series=reference)["message"]


def test_times_keep_their_precision_and_the_film_is_strict_json():
    seconds = np.datetime64("2024-03-01T09:30:00") + np.arange(50)
    figure = base.figure([base.line(seconds, np.arange(50) / 3, "", base.BLUE)], {"range": [0, np.inf]}, {})
    frames = [({"k": 1}, [Lead("a"), Chart("t", "h", figure)]), ({"k": 2}, InputError("why")), ({"k": 3}, None)]
    film = json.loads(encode("s", iter(frames)), parse_constant=pytest.fail)
    (trace,) = played(film, 0)["s-main-1"]["figure"]["data"]
    assert np.diff(base.unpacked(trace["x"])).tolist() == [1000] * 49 and trace["y"]["dtype"] == "f4"
    assert film["frames"][1:] == [{"message": "why"}, None]
