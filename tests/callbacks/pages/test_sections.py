"""Every section, on ordinary and awkward series and under hostile settings: an answer or a reason, never a fault."""

import base64
import json

import numpy as np
import pytest

from callbacks.pages.replies import SECTIONS
from evt_core import prepare
from layouts.settings import LESSONS, SETTINGS
from layouts.shell import ROUTES
from tests.support import FIXTURES, R, as_csv, price_csv, random_prices

QUICK = [name for name in SECTIONS if name not in ("volatility-aic", "export", "study")]
SHORT = {"start": "2014-01-01", "resamples": "99"}


def rows(heading, values, days=None):
    days = random_prices(len(values))[0] if days is None else days
    return "".join(
        [f"Date,{heading}\n", *(f"{day},{value}\n" for day, value in zip(days, values, strict=True))]
    ).encode()


AWKWARD = {
    "three rows": price_csv(3),
    "a month": price_csv(25),
    "a year": price_csv(252),
    "no dates": b"Close\n" + "\n".join(map(str, random_prices(1300)[1])).encode() + b"\n",
    "money": rows("P&L", (1e6 * np.random.default_rng(0).standard_t(3, 700)).round()),
    "monthly": rows("Close", random_prices(400)[1], np.arange("1980-01", "2013-05", dtype="datetime64[M]")),
    "mostly flat": rows("Close", np.repeat(random_prices(40)[1], 20)),
    "flat at the end": rows("Close", np.append(random_prices(600)[1], [900] * 600)),
    "penny stock": rows("Close", np.maximum(random_prices(900, level=0.2)[1], 0.01)),
    "only gains": rows("Close", np.cumsum(np.random.default_rng(1).uniform(1, 2, 600)) + 100),
}


def assert_no_fault(reply, context):
    assert reply["state"] in ("done", "error") and "fault in Tailscope" not in reply.get("message", ""), context
    assert not any(word in json.dumps(reply) for word in (" nan", "nan%", " inf%", " None")), context


@pytest.mark.slow
@pytest.mark.parametrize("name", QUICK)
def test_every_section_answers_on_the_opening_series(site, name):
    assert site.section(name, lesson="unal", **SHORT)["state"] == "done"


@pytest.mark.slow
@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_series(site, kind):
    reference = site.upload(AWKWARD[kind])["reference"]
    for name in QUICK:
        if "series" in SECTIONS[name].keys or name == "backtest-series":
            assert_no_fault(site.section(name, series=reference, across=reference, resamples="99"), name)
    assert_no_fault(site.section("threshold", series=reference, source="residuals"), "residuals")
    assert_no_fault({**site.section("export", series=reference, export="xlsx"), "download": None}, "export")


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"series": "sim-garch", "source": "residuals", "tail": "upper", "start": "2014-01-01"},
        {"series": "sim-uniform", "level": "0.99999", "estimator": "lmom", "family": "gpd", "block_estimator": "ml"},
        {"u": "-50", "level": "0.5", "calendar": "year", "sample": "in"},
        {
            "count": "12",
            "run": "5",
            "block": "5000",
            "filter": "ewma",
            "source": "residuals",
            "models": "hs;hs:window=1000",
        },
        {
            "periods": "200",
            "period": "3",
            "test_start": "2018-12-31",
            "window": "20",
            "stress_loss": "1e15",
            "stress_years": "0.001",
        },
    ],
    ids=str,
)
def test_extreme_settings(site, settings):
    for name in QUICK:
        if set(settings) & set(SECTIONS[name].keys):
            assert_no_fault(site.section(name, **{**SHORT, **settings}), name)


@pytest.mark.slow
@pytest.mark.parametrize("value", ["../../etc/passwd", "1e999", "-1", "<b>;~%00", "9" * 30_000])
def test_every_setting_is_checked_on_the_server(site, value):
    for key in set(SETTINGS) - {"theme"}:
        users = [name for name in QUICK if key in SECTIONS[name].keys]
        for name in users[-1:] + users[:1]:
            assert_no_fault(site.section(name, **{**SHORT, key: value}), (name, key))
    for page in ROUTES:
        assert site.section("page", **{**dict.fromkeys(SETTINGS, value[:100]), "page": page})["state"] == "done"


@pytest.mark.parametrize("lesson", [*LESSONS, "unal"])
def test_each_lesson_and_study_has_its_page(site, lesson):
    assert f'"data-status": "{"study" if lesson == "unal" else f"lesson-{lesson}"}"' in site.text(
        "page", page="/learn", lesson=lesson
    )


def test_the_threshold_page_shows_rs_numbers_in_each_form(site):
    expected = R["pot"]["2.0"]["risk_ml"]["0.99"]
    assert f"99% VaR {expected['VaR']:.2f}% and ES {expected['ES']:.2f}%" in site.text("threshold", u="2")
    for form in ({"count": "224"}, {"fraction": "0.0445"}):
        assert site.section("threshold", **form)["shown"]["count/number"] == {"value": 224}
    refused = site.section("threshold", u="30")
    assert "Lower it" in refused["message"] and refused["shown"]["count/number"] == {"value": 0}


def test_a_shape_with_no_standard_error_is_called_an_estimate(site):
    assert "tail is estimated as lighter than exponential" in site.text("threshold", series="sim-uniform")
    assert "tail is heavy" in site.text("threshold")


def test_the_violation_chart_says_how_often_its_model_is_refitted(site):
    assert "Refitted every day" in site.text("threshold-rolling")
    assert "Refitted every 50 days" in site.text("threshold-rolling", source="residuals", p="2", start="2012-01-01")


def test_a_fraction_half_way_between_two_is_rounded_as_in_1_0(site):
    reference = site.upload(price_csv(2001))["reference"]
    assert "pot:fraction=0.013)" in site.text("threshold-rolling", series=reference, count="25")


def test_a_simulated_series_shows_its_truth(site):
    assert "true 0.25" in site.text("threshold", series="sim-t")
    assert "True VaR" in site.text("backtest", series="sim-garch", models="ewma-normal")


def test_labels_follow_the_frequency(site):
    monthly = site.upload(AWKWARD["monthly"])["reference"]
    assert "next month" in site.text("overview", series=monthly)
    assert "Refitted every month" in site.text("threshold-rolling", series=monthly)


def test_a_bad_model_is_reported_and_the_others_run(site):
    text = site.text("backtest", models="hs:window=250;garch", levels="0.99")
    assert "needs a tail" in text and "81 violations" in text


def test_a_saved_analysis_reopens_to_the_same_page(site, sp500):
    reference = site.upload(as_csv(sp500.between("2012-01-01")))["reference"]
    settings = {"series": reference, "level": "0.975", "tail": "upper", "start": "2013-01-01", "model": "garch-t"}
    saved = base64.b64decode(site.section("export", export="json", **settings)["download"]["base64"])
    opened = site.upload(saved, "saved.json")
    assert reference.encode() not in saved
    assert site.text("overview", **opened["settings"], series=opened["reference"]) == site.text("overview", **settings)
    assert site.upload((FIXTURES / "analysis_v1.json").read_bytes())["settings"]["tail"] == "upper"


def test_a_first_start_shows_a_simpler_model_and_says_so(site, monkeypatch):
    monkeypatch.setattr(prepare, "_pending", list(prepare.STAGES))
    reply = site.section("overview")
    assert (
        reply["state"] == "waiting"
        and "compiling" in reply["message"]
        and "chance of losing" in json.dumps(reply["regions"])
    )
    assert [site.section(name)["state"] for name in ("data", "threshold")] == ["done", "waiting"]


def test_only_a_model_with_a_fitted_filter_waits_for_its_kernels(site, monkeypatch):
    monkeypatch.setattr(prepare, "_pending", [prepare.GARCH_KERNELS])
    states = {"EGARCH-t": "waiting", "ewma+gjr-hs": "waiting", "ewma-hs": "done", "garch": "error"}
    assert {model: site.section("backtest", models=model)["state"] for model in states} == states
