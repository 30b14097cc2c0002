import os
import threading
import time

import pytest

from benchmarks.client import callback_body
from callbacks import jobs, store
from callbacks.jobs import Job, ThreadRunner
from callbacks.store import DiskStore, ExpiredError, Upload
from evt_core import InputError, limits
from tests.site import Site
from tests.support import FIXTURES, price_csv


def test_an_upload_survives_a_restart_until_it_is_deleted(tmp_path):
    reference = Site(tmp_path).upload(price_csv(), "../mine.csv")["reference"]
    restarted = Site(tmp_path)
    assert "mine: 1,500 daily values" in restarted.text("data", series=reference)
    assert "mine" not in restarted.text("header")
    restarted.client.post("/api/delete", data=reference)
    assert "no longer on the server" in restarted.section("data", series=reference)["message"]
    assert list((tmp_path / "uploads").iterdir()) == []


def test_a_refused_file_is_not_kept_and_a_question_can_be_answered(tmp_path):
    site = Site(tmp_path)
    assert "web page" in site.upload(b"<html><body>")["error"] and not list((tmp_path / "uploads").iterdir())
    asked = site.upload(b"Date,Close\n01/02/2024,10\n01/03/2024,11\n01/04/2024,13\n")
    answered = f"{asked['reference']}~{asked['option']}={asked['answers'][0][0]}"
    assert site.client.post("/api/check", data=answered).json == {"reference": answered}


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


class Endless:
    """A job that runs until its progress hook stops it."""

    def __init__(self):
        self.started, self.stopped = threading.Semaphore(0), threading.Semaphore(0)

    def __call__(self, _job, progress):
        self.started.release()
        try:
            while True:
                progress(0.5)
                time.sleep(0.005)
        finally:
            self.stopped.release()


@pytest.mark.parametrize("how", ["cancel", "replace", "abandon", "overflow"])
def test_jobs_stop(how, monkeypatch):
    work = Endless()
    runner, job = ThreadRunner(work), Job("tab", "backtest", {})
    runner.submit(job)
    assert work.started.acquire(timeout=20)
    runner.submit(job)
    assert runner.status(job, 0.05)["state"] == "running" and not work.stopped.acquire(blocking=False)
    if how == "cancel":
        runner.cancel("tab", "backtest")
    elif how == "abandon":
        monkeypatch.setattr(jobs, "ABANDONED_SECONDS", 0.0)
    else:
        monkeypatch.setattr(jobs, "MOST_JOBS", 1 if how == "overflow" else 9)
        runner.submit(Job("other" if how == "overflow" else "tab", "backtest", {"level": "0.95"}))
    assert work.stopped.acquire(timeout=20)
    for client in ("tab", "other"):
        runner.cancel(client, "backtest")


def test_a_job_is_answered_only_to_its_own_tab():
    runner, mine = ThreadRunner(lambda job, _progress: {"state": "done", "for": job.client}), Job("mine", "s", {})
    runner.submit(mine)
    assert "for" not in runner.status(Job("theirs", "s", {}), 0) and runner.status(mine, 20)["for"] == "mine"


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8050", 200),
        ("127.0.0.1", 200),
        ("[::1]:1", 200),
        ("risk.example", 200),
        ("evil.example", 400),
        ("localhost.evil.example", 400),
    ],
)
def test_the_host_header_is_checked(tmp_path, host, status):
    assert Site(tmp_path, allowed_hosts=("risk.example",)).client.get("/", headers={"Host": host}).status_code == status


def test_on_loopback_no_other_name_is_accepted(site, tmp_path):
    assert site.client.get("/", headers={"Host": "risk.example"}).status_code == 400
    assert Site(tmp_path, host="0.0.0.0").client.get("/", headers={"Host": "risk.example"}).status_code == 200


def test_a_password_guards_every_route_but_health(tmp_path):
    client = Site(tmp_path, password="sésame").client
    for rule in client.application.url_map.iter_rules():
        path, method = rule.rule.replace("<", "").replace(">", ""), "POST" if "POST" in rule.methods else "GET"
        assert client.open(path, method=method, auth=("", "wrong")).status_code == (
            200 if path == "/health" else 401
        ), path
    assert client.get("/", auth=("anyone", "sésame")).status_code == 200


def test_headers_and_requests_from_other_sites(site):
    headers = site.client.get("/").headers
    assert (
        "default-src 'self'" in headers["Content-Security-Policy"]
        and "unsafe-eval" not in headers["Content-Security-Policy"]
    )
    assert headers["X-Content-Type-Options"] == "nosniff"
    for sender in ({"Origin": "http://evil.example"}, {"Sec-Fetch-Site": "cross-site"}):
        assert site.client.post("/api/upload", data=price_csv(), headers=sender).status_code == 403


def test_oversized_and_malformed_requests(site):
    assert site.client.post("/api/upload", data=bytes(limits.FILE_BYTES + 1)).status_code == 413
    assert (
        site.client.post("/_dash-update-component", json=callback_body("data", {"x": "y" * 600_000})).status_code == 413
    )
    for body in ({}, [], {"output": "nothing.data"}):
        response = site.client.post("/_dash-update-component", json=body)
        assert response.status_code == 400 and "Traceback" not in response.text
    assert "not understood" in site.section("no-such-section")["message"]
    assert site.section("threshold", u=["a list"], level=7)["state"] == "done"
