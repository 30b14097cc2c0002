"""A command imports no more than it needs, which is most of how long a short one takes."""

import subprocess
import sys

import pytest

from tests.support import ROOT, price_csv

PROGRAM = """
import contextlib, sys
import app
with contextlib.suppress(SystemExit):
    assert app.main(sys.argv[1:]) == 0
print(*sys.modules, file=sys.stderr)
"""


def modules_after(*words):
    command = [sys.executable, "-c", PROGRAM, *map(str, words)]
    return set(subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stderr.split())


@pytest.fixture
def prices(tmp_path):
    path = tmp_path / "prices.csv"
    path.write_bytes(price_csv(400))
    return path


def test_the_help_loads_no_method_and_no_pandas():
    assert modules_after("--help") & {"numba", "scipy", "pandas", "dash"} == set()


def test_inspect_loads_no_method(prices):
    assert modules_after("inspect", prices) & {"numba", "scipy", "dash"} == set()


def test_risk_loads_its_kernels_without_numbas_compiler(prices):
    modules = modules_after("risk", prices)
    assert "numba" in modules
    assert modules & {"numba.np.linalg", "scipy.linalg", "scipy.stats", "arch", "plotly", "dash"} == set()
