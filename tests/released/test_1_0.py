"""What was written against release 1.0, or stored by it, still gives the numbers that it gave then.

Everything in v1_0/ was made with commit feb78b8, from a simulated series. Change a number there only to correct a wrong
result. `pages.json` lists figures that each page showed; the words around them may change. Where 1.0 called a log
return the share of a position that was lost, the plain percentage stands in its place.
"""

import json
import re
import runpy
import shutil
from pathlib import Path

import pytest

from evt_core import load_series
from tests.support import close
from tests.support.site import Site

RELEASE = Path(__file__).parent / "v1_0"
PAGES = json.loads((RELEASE / "pages.json").read_text(encoding="utf-8"))
PRICES = "defc9a1207bd14363c1589ff7d3f8f94"
"""The token of the stored upload of prices."""


def restore_uploads(folder):
    shutil.copytree(RELEASE / "uploads", folder / "uploads", copy_function=shutil.copyfile)
    return folder


def assert_kept(found, promised, where="result"):
    """Later releases may add keys."""
    if isinstance(promised, dict):
        for key, value in promised.items():
            assert key in found, f"{where} has lost {key}"
            assert_kept(found[key], value, f"{where}[{key!r}]")
    elif isinstance(promised, list):
        assert len(found) == len(promised), where
        for i, value in enumerate(promised):
            assert_kept(found[i], value, f"{where}[{i}]")
    else:
        assert found == (close(promised) if isinstance(promised, float) else promised), where


def missing(figures, text):
    return [one for one in figures.split() if not re.search(rf"(?<![\d.,−]){re.escape(one)}(?![.,]?\d)", text)]


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    """Today's server on the data folder that 1.0 left."""
    return Site(restore_uploads(tmp_path_factory.mktemp("upgraded")))


def test_a_program_gets_the_same_numbers(tmp_path, monkeypatch):
    (tmp_path / "prices.csv").write_bytes((RELEASE / "uploads" / PRICES).read_bytes().partition(b"\n")[2])
    monkeypatch.chdir(tmp_path)
    found = runpy.run_path(str(RELEASE / "program.py"))["FOUND"]
    assert_kept(found, json.loads((RELEASE / "program.json").read_text()))


@pytest.mark.parametrize("link", PAGES["links"], ids=lambda link: link.replace(PRICES, "upload")[:60])
def test_a_link_shows_the_same_figures(upgraded, link):
    assert missing(PAGES["links"][link], upgraded.open(link)) == []


@pytest.mark.parametrize("route", PAGES["analysis"])
def test_a_saved_analysis_opens_to_the_same_figures(upgraded, route):
    opened = upgraded.upload((RELEASE / "analysis.json").read_bytes(), "analysis.json")
    text = upgraded.open(route, **opened["settings"], series=opened["reference"])
    assert missing(PAGES["analysis"][route], text) == []


def test_a_saved_analysis_keeps_its_whole_series():
    stored = json.loads((RELEASE / "analysis.json").read_text())["series"]
    series = load_series(RELEASE / "analysis.json")
    assert (series.fingerprint, series.values.tolist()) == (stored["fingerprint"], stored["values"])
    assert list(series.notes) == stored["notes"]
    assert series.cautions == ("Took column “Close” as prices, with a decimal point.",)


def test_the_routes_answer(upgraded):
    for route in ("/", "/data", "/threshold", "/blocks", "/volatility", "/backtest", "/learn"):
        assert upgraded.client.get(route).status_code == 200
    assert upgraded.client.get("/health").json.keys() >= {"status", "version"}
