"""The compiled kernels on disk, and the processes that make them."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from callbacks.storage.store import DiskStore
from evt_core import prepare
from evt_core.runtime import compiled
from evt_core.runtime.machine_code import SUFFIX, intact
from tests.support import ROOT
from tests.support.client import process
from tests.support.waiting import until

DOT = "import numpy as np; from evt_core.numerics.newton_kernel import dot; print(dot(np.arange(4.0), np.arange(4.0)))"
DAMAGE = {
    "cut short": lambda data: data[: len(data) // 2],
    "empty": lambda data: b"",
    "zeroed inside": lambda data: data[:900] + bytes(2000) + data[2900:],
    "one bit": lambda data: data[:1500] + bytes([data[1500] ^ 1]) + data[1501:],
}


def run(folder):
    done = subprocess.run(
        [sys.executable, "-c", DOT],
        cwd=ROOT,
        env=os.environ | {"TAILSCOPE_CACHE": str(folder)},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (0, "14.0\n"), done.stderr
    return "compiling" in done.stderr


@pytest.mark.slow
@pytest.mark.no_kernels
def test_a_damaged_kernel_is_compiled_again_and_kept(tmp_path):
    assert run(tmp_path)
    [stored] = tmp_path.rglob(f"*{SUFFIX}")
    stored.write_bytes(DAMAGE["zeroed inside"](stored.read_bytes()))
    assert run(tmp_path) and not run(tmp_path)


@pytest.mark.parametrize("damage", [*DAMAGE.values(), None], ids=[*DAMAGE, "gone"])
def test_a_start_notices_damage_so_that_the_page_can_say_it_is_compiling(tmp_path, monkeypatch, damage):
    folder = Path(shutil.copytree(compiled.cache_folder(), tmp_path / "copy"))
    monkeypatch.setattr(prepare, "cache_folder", lambda: folder)
    assert prepare._compiled(prepare.TAIL_KERNELS)
    stored = folder / prepare._marker(prepare.TAIL_KERNELS).read_text().split()[0]
    stored.write_bytes(damage(stored.read_bytes())) if damage else stored.unlink()
    assert intact(stored) is None and not prepare._compiled(prepare.TAIL_KERNELS)


def test_a_start_checks_each_stored_kernel_once(monkeypatch):
    checked = []
    monkeypatch.setattr(prepare, "intact", lambda path: checked.append(path) or intact(path))
    prepare.prepare_in_background().join()
    assert checked
    assert len(checked) == len(set(checked))


def is_running(number):
    try:
        return Path(f"/proc/{number}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.slow
@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds processes through /proc")
@pytest.mark.no_kernels
def test_compiling_ends_with_the_server_however_that_ends(tmp_path):
    command = [sys.executable, "app.py", "--port", "0", "--no-browser"]
    with process(command, TAILSCOPE_DATA=str(tmp_path), TAILSCOPE_CACHE=str(tmp_path / "kernels")) as app:
        tasks = Path(f"/proc/{app.pid}/task")
        children = until(lambda: " ".join(one.read_text() for one in tasks.glob("*/children")).split())
    until(lambda: not any(map(is_running, children)))
    assert not [*(tmp_path / "kernels").rglob("* for *")]  # none went on to finish its stage


def test_an_unwritable_folder_is_tried_once(tmp_path, monkeypatch):
    """On Windows, `tempfile` takes a refusal for a name that is in use, and tries another for ever."""
    tries, opened = [], Path.open

    def refuse(path, mode="r", *more, **options):
        if "x" in mode:
            tries.append(path)
            raise PermissionError(13, "Access is denied")
        return opened(path, mode, *more, **options)

    monkeypatch.setattr(Path, "open", refuse)
    monkeypatch.delattr(tempfile, "TemporaryFile")
    monkeypatch.setenv("TAILSCOPE_CACHE", str(tmp_path))
    assert compiled.cache_folder.__wrapped__() is None
    assert tmp_path not in DiskStore(tmp_path, 1000)._folder.parents and len(tries) == 2
