"""The wheel holds the whole app, and runs away from the checkout with nowhere to write."""

import re
import shutil
import subprocess
import sys
import urllib.request
import zipfile

import pytest

from tests.support import ROOT
from tests.support.client import Client, server


@pytest.mark.slow
@pytest.mark.no_kernels
def test_the_wheel_serves_the_app_with_its_assets(tmp_path):
    source, installed, blocked = tmp_path / "source", tmp_path / "installed", tmp_path / "a-file"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info", "node_modules")
    )
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, source],
        check=True,
        capture_output=True,
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(installed)
    assert "tailscope = app:main" in next(installed.glob("*.dist-info/entry_points.txt")).read_text()
    blocked.touch()
    with server(
        tmp_path, program=[sys.executable, "-m", "app"], PYTHONPATH=str(installed), TAILSCOPE_CACHE=str(blocked)
    ) as url:
        fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
        assets = set(re.findall(r"assets/([\w.-]+)", fetch(url).read().decode()))
        assert assets == {path.name for path in (ROOT / "assets").iterdir()}
        assert all(fetch(f"{url}assets/{name}").read() == (ROOT / "assets" / name).read_bytes() for name in assets)
        assert "compiling" in Client(url).ask("threshold")["message"]
        assert Client(url).result("threshold")["state"] == "done"
