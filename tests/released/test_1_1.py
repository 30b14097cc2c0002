"""What was written against release 1.1, or stored by it, still gives the numbers that it gave then.

Everything in v1_1/ is of simulated prices. Change a number there only to correct a wrong result.
"""

import json
import runpy
import shutil
from pathlib import Path

import pytest

from tests.released.test_1_0 import assert_kept, missing

RELEASE = Path(__file__).parent / "v1_1"
PAGES = json.loads((RELEASE / "pages.json").read_text(encoding="utf-8"))


@pytest.mark.slow
def test_a_program_gets_the_same_numbers(tmp_path, monkeypatch):
    for file in RELEASE.glob("*.csv"):
        shutil.copyfile(file, tmp_path / file.name)
    monkeypatch.chdir(tmp_path)
    found = runpy.run_path(str(RELEASE / "program.py"))["FOUND"]
    assert_kept(found, json.loads((RELEASE / "program.json").read_text()))


@pytest.mark.parametrize("link", PAGES["links"], ids=lambda link: link[:60])
def test_a_link_shows_the_same_figures(site, link):
    """Each {name} stands for the token of that file."""
    tokens = {name: site.upload((RELEASE / f"{name}.csv").read_bytes())["reference"] for name in ("prices", "var")}
    assert missing(PAGES["links"][link], site.open(link.format(**tokens))) == []


@pytest.mark.parametrize("name", PAGES["analyses"])
def test_a_saved_analysis_opens_to_the_same_figures(site, name):
    opened = site.upload((RELEASE / name).read_bytes(), name)
    assert missing(PAGES["analyses"][name], site.open("/", **opened["settings"], series=opened["reference"])) == []
