"""Textbook data sets, against R's evd, evir and lmom."""

import json

import numpy as np
import pandas as pd
import pytest

from app import main
from evt_core import load_series
from evt_core.tails.estimation import Method, fit_sample
from evt_core.tails.intervals import profile_intervals
from evt_core.tails.peaks import fit_over_threshold
from tests.support import SHARED, close

pytestmark = pytest.mark.shared


def load(name):
    values = (
        pd.read_csv(SHARED / "data" / "classic" / f"{name.removesuffix('_losses')}.csv").iloc[:, -1].to_numpy(float)
    )
    if name.startswith("dowjones"):
        values = np.diff(np.log(values)) * (-100 if name.endswith("losses") else 100)
    return values, json.loads((SHARED / "reference" / "classic.json").read_text())[name]


@pytest.mark.parametrize("name", ["danish", "rain", "dowjones", "dowjones_losses"])
def test_threshold_fits(name):
    values, expected = load(name)
    tail, by_moments, ml = (
        fit_over_threshold(values, expected["u"]),
        fit_over_threshold(values, expected["u"], "lmom"),
        expected["gpd_ml"],
    )
    assert tail.exceedances == expected["n_exceed"]
    assert [tail.scale, tail.shape, *tail.fit.standard_errors[1:], tail.log_likelihood] == close(
        [ml[k] for k in ("scale", "xi", "se_scale", "se_xi", "loglik")]
    )
    assert [by_moments.scale, by_moments.shape] == close([expected["gpd_lmom"][k] for k in ("scale", "xi")])
    for level, risk in expected["risk_ml"].items():
        if level != "source":
            assert [tail.var(float(level)), tail.es(float(level))] == close([risk["VaR"], risk["ES"]])
    for key, ends in expected["profile_95"].items():
        if key != "source":
            found = profile_intervals(tail, float(key[4:] or 0.999))["shape" if key == "xi" else "var"]
            assert [found.lower, found.upper] == close([ends["lower"], ends["upper"]], abs=1e-7)


def test_the_hundred_year_rainfall():
    values, expected = load("rain")
    tail, level = fit_over_threshold(values, 30), expected["return_level_100y"]
    found = profile_intervals(tail, 1 - 1 / 36500)["var"]
    assert [found.lower, tail.return_level(36500), found.upper] == close(
        [level[k] for k in ("lower", "estimate", "upper")]
    )


def test_port_pirie_sea_levels():
    values, expected = load("portpirie")
    for estimator in ("lmom", "ml"):
        fit = fit_sample(Method("gev", estimator), values)
        assert [fit.law.location, fit.law.scale, fit.law.shape] == close(
            [expected[f"gev_{estimator}"][k] for k in ("loc", "scale", "xi")]
        )
    assert fit.standard_errors == close([expected["gev_ml"][k] for k in ("se_loc", "se_scale", "se_xi")])
    assert fit.law.quantile(np.array([0.9, 0.99])) == close([expected["return_levels"][k] for k in ("10", "100")])


@pytest.mark.parametrize(
    ("command", "answer", "reference"),
    [
        ("danish.csv --threshold 10", "", "danish"),
        ("danish.csv --threshold 10 --tail upper", "", "danish"),
        ("rain.csv --threshold 30", "--kind losses", "rain"),
        ("portpirie.csv", "--kind maxima", "portpirie"),
        ("dowjones.csv --threshold 2", "", "dowjones_losses"),
    ],
)
def test_each_file_reaches_its_textbook_fit_with_one_answer_at_most(command, answer, reference, capsys, monkeypatch):
    monkeypatch.chdir(SHARED / "data" / "classic")
    if answer:
        assert main(["fit", *command.split()]) == 2 and f"Use {answer} or" in capsys.readouterr().err
    assert main(["fit", "--json", *command.split(), *answer.split()]) == 0
    found, expected = json.loads(capsys.readouterr().out), load(reference)[1]
    fit = expected.get("gpd_ml") or expected["gev_ml"]
    assert [found["scale"], found["shape"]] == close([fit["scale"], fit["xi"]])
    century = expected.get("return_level_100y", {}).get("estimate") or expected.get("return_levels", {}).get("100")
    assert century is None or found["return_levels"][1] == {"years": 100, "level": close(century)}
    assert bool(found["warnings"]) == (reference == "dowjones_losses")  # its holidays are padded


def test_the_mark_against_the_pound_is_one_click_from_its_own_values():
    path = SHARED / "data" / "classic" / "dem2gbp.csv"
    (doubt,) = load_series(path).doubts
    assert load_series(path, **doubt.alternatives[0].options).returns.tolist() == pd.read_csv(path)["r"].tolist()
