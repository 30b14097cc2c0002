"""Imports point one way, and the manual's examples run."""

import doctest
import re
import shlex
import subprocess
import sys

import pytest

from app import main
from evt_core.runtime.cache import BoundedCache
from evt_core.validation.example import example_file
from layouts.settings import SETTINGS, TRANSIENT
from tests.support import ROOT, as_csv


@pytest.mark.no_kernels
def test_imports_point_one_way():
    """The layers are in pyproject.toml."""
    program = "import sys; from importlinter.cli import lint_imports; sys.exit(lint_imports(no_cache=True))"
    linted = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", program], cwd=ROOT, capture_output=True, encoding="utf-8"
    )
    assert linted.returncode == 0, linted.stdout + linted.stderr


def test_nothing_reaches_behind_dashs_public_interface():
    private = re.compile(r"\bdash\._|from dash import _|_dash-update|_dashprivate|dash_stores|\.fetch\s*=")
    paths = [ROOT / "app.py", *(ROOT / "assets").glob("*.js")]
    paths += [path for top in ("layouts", "callbacks", "benchmarks", "tests") for path in (ROOT / top).rglob("*.py")]
    assert [path.name for path in paths if private.search(path.read_text(encoding="utf-8"))] == ["test_architecture.py"]


def test_the_cache_forgets_the_least_recently_used():
    cache = BoundedCache(10, len)
    for key in "abac":
        cache.get(key, lambda key=key: key * 4)
    assert cache.used == 8 and cache.get("a", lambda: "") == "aaaa" and cache.get("b", lambda: "") == ""


@pytest.fixture
def folder_with_prices(tmp_path, monkeypatch, sp500):
    (tmp_path / "sp500.csv").write_bytes(as_csv(sp500))
    (tmp_path / "desks.csv").write_bytes(example_file())
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_the_python_examples_in_the_manual(folder_with_prices):
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8").replace("```", "\n")
    result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(
        doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0)
    )
    assert result.attempted > 10 and result.failed == 0


@pytest.mark.slow
def test_the_command_line_examples_in_the_manual(folder_with_prices, capsys):
    examples = re.findall(
        r"^\$ tailscope (.*)\n((?:[^$`\n].*\n)*)",
        (ROOT / "docs" / "command-line.md").read_text(encoding="utf-8"),
        re.MULTILINE,
    )
    assert len(examples) >= 4
    for command, output in examples:
        assert main(shlex.split(command)) == 0
        assert capsys.readouterr().out.startswith(output)


def test_every_url_setting_is_in_the_manual():
    text = (ROOT / "docs" / "settings.md").read_text(encoding="utf-8")
    assert [key for key in SETTINGS if key not in TRANSIENT and f"`{key}`" not in text] == []


def test_every_link_in_the_manual_leads_somewhere():
    def anchors(path):
        headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / name if name else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (page.name, name, anchor)
