"""Imports point one way, and the manual's examples run."""

import doctest
import re
import shlex

import pytest

from app import main
from evt_core.cache import BoundedCache
from layouts.settings import SETTINGS, TRANSIENT
from tests.support import ROOT, as_csv

RANKS = {
    "app": 9, "callbacks": 8, "layouts": 7, "dash": 7, "plotly": 7, "evt_core.figures": 6,
    "evt_core.studies": 5, "evt_core.backtest": 4,
    "evt_core.forecast": 3, "evt_core.volatility": 2, "evt_core.tails": 2, "evt_core.reading": 2, "evt_core.data": 1,
}  # fmt: skip


def rank(module):
    return next((value for name, value in RANKS.items() if f"{module}.".startswith(f"{name}.")), None)


def test_imports_point_one_way():
    for path in [path for package in ("evt_core", "layouts", "callbacks") for path in (ROOT / package).rglob("*.py")]:
        own = rank(".".join(path.relative_to(ROOT).with_suffix("").parts)) or 6
        for imported in re.findall(r"^\s*(?:from|import) ([\w.]+)", path.read_text(encoding="utf-8"), re.MULTILINE):
            assert (rank(imported) or 0) <= own, f"{path.name} imports {imported}"


def test_the_cache_forgets_the_least_recently_used():
    cache = BoundedCache(10, len)
    for key in "abac":
        cache.get(key, lambda key=key: key * 4)
    assert cache.used == 8 and cache.get("a", lambda: "") == "aaaa" and cache.get("b", lambda: "") == ""


@pytest.fixture
def folder_with_prices(tmp_path, monkeypatch, sp500):
    (tmp_path / "sp500.csv").write_bytes(as_csv(sp500))
    monkeypatch.chdir(tmp_path)


def test_the_python_examples_in_the_manual(folder_with_prices):
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8").replace("```", "\n")
    result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(
        doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0)
    )
    assert result.attempted > 10 and result.failed == 0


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
