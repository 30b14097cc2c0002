import os
import time

import pytest

from callbacks.storage import store
from callbacks.storage.store import DiskStore, ExpiredError, Upload
from evt_core import InputError
from tests.support import FIXTURES, price_csv


def test_the_longest_unused_upload_goes_first(tmp_path):
    disk = DiskStore(tmp_path, 2500)
    first, second = (disk.put(Upload("f", bytes(1000))) for _ in range(2))
    os.utime(tmp_path / "uploads" / second, (time.time() - 60,) * 2)
    third = disk.put(Upload("f", bytes(1000)))
    assert disk.get(first) == disk.get(third)
    with pytest.raises(ExpiredError):
        disk.get(second)
    os.utime(tmp_path / "uploads" / first, (time.time() - store.KEPT_SECONDS - 1,) * 2)
    with pytest.raises(ExpiredError):
        disk.get(first)


def test_a_kill_in_mid_write_leaves_earlier_uploads_whole(tmp_path, monkeypatch):
    disk = DiskStore(tmp_path, 10**6)
    kept = disk.put(Upload("kept", b"1,2"))
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(os, "fsync", lambda _file: exit())
        disk.put(Upload("lost", b"3,4"))
    (partial,) = (tmp_path / "uploads").glob("*.partial")
    os.utime(partial, (time.time() - 3600,) * 2)
    assert DiskStore(tmp_path, 10**6).get(kept).data == b"1,2" and not partial.exists()


def test_stored_format_1_opens_and_damage_is_noticed():
    stored = (FIXTURES / "upload_v1").read_bytes()
    assert Upload.decode(stored) == Upload("prices.csv", price_csv(5))
    with pytest.raises(InputError, match="damaged"):
        Upload.decode(stored[:-1])


def test_a_token_cannot_name_a_path(tmp_path):
    (tmp_path / "secret").write_text("x")
    disk = DiskStore(tmp_path, 1000)
    disk.delete("../secret")
    with pytest.raises(ExpiredError):
        disk.get("../secret")
    assert (tmp_path / "secret").exists()


def test_an_unwritable_folder_falls_back_with_a_warning(tmp_path, caplog):
    (tmp_path / "file").touch()
    disk = DiskStore(tmp_path / "file", 1000)
    assert disk.get(disk.put(Upload("f", b"1"))).data == b"1" and "will not survive a restart" in caplog.text
