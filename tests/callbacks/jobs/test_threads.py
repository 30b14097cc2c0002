import threading
import time

import pytest

from callbacks.jobs import priorities as right_of_way
from callbacks.jobs import threads
from callbacks.jobs.runner import QUEUED, Job, Pace
from callbacks.jobs.threads import ThreadRunner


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
        monkeypatch.setattr(threads, "ABANDONED_SECONDS", 0.0)
    else:
        monkeypatch.setattr(threads, "MOST_JOBS", 1 if how == "overflow" else 9)
        runner.submit(Job("other" if how == "overflow" else "tab", "backtest", {"level": "0.95"}))
    assert work.stopped.acquire(timeout=20)
    for client in ("tab", "other"):
        runner.cancel(client, "backtest")


def test_a_job_is_answered_only_to_its_own_tab():
    runner, mine = ThreadRunner(lambda job, _progress: {"state": "done", "for": job.client}), Job("mine", "s", {})
    runner.submit(mine)
    assert "for" not in runner.status(Job("theirs", "s", {}), 0) and runner.status(mine, 20)["for"] == "mine"


def test_spare_work_begins_only_when_the_way_is_clear_and_holds_no_thread_meanwhile():
    runner, job = ThreadRunner(lambda _job, _progress: {"state": "done"}), Job("tab", "film", {}, Pace.SPARE)
    with threads.RIGHT_OF_WAY.taken(Pace.NORMAL, "tab"):
        runner.submit(job)
        assert runner.status(job, 3600) == QUEUED
    while (reply := runner.status(job, 20)) == QUEUED:
        pass
    assert reply == {"state": "done"}


def test_spare_work_is_not_put_off_for_ever(monkeypatch):
    monkeypatch.setattr(threads, "_SPARE_PATIENCE_SECONDS", 0.0)
    work = Endless()
    runner = ThreadRunner(work)
    with threads.RIGHT_OF_WAY.taken(Pace.URGENT, "tab"):
        runner.submit(Job("tab", "film", {}, Pace.SPARE))
        assert work.started.acquire(timeout=20)
    runner.cancel("tab", "film")


def test_a_full_queue_drops_spare_work_first(monkeypatch):
    monkeypatch.setattr(threads, "MOST_JOBS", 2)
    runner = ThreadRunner(Endless())
    jobs = [Job("first", "s", {}), Job("second", "s", {}, Pace.SPARE), Job("third", "s", {})]
    for job in jobs:
        runner.submit(job)
    assert [runner.status(job, 0)["state"] for job in jobs] == ["running", "waiting", "running"]
    for job in jobs:
        runner.cancel(job.client, "s")


def test_spare_work_stays_out_of_the_gaps_between_other_tabs_requests(monkeypatch):
    monkeypatch.setattr(right_of_way, "_CALM_SECONDS", 3600)
    road = right_of_way.RightOfWay()
    for client, clear in (("mine", True), ("theirs", False), ("mine", False)):
        with road.taken(Pace.URGENT, client):
            assert not road.give(Pace.NORMAL, "mine", 0)
        assert road.give(Pace.NORMAL, "mine", 0) and road.give(Pace.SPARE, "mine", 0) == clear


def test_quick_work_does_not_wait_for_any_amount_of_long_work(monkeypatch):
    monkeypatch.setattr(threads, "_QUICK_SECONDS", 0.05)
    monkeypatch.setattr(threads, "ABANDONED_SECONDS", 3600)
    released = threading.Event()

    def compute(job, progress):
        while job.section == "long" and not released.wait(0.005):
            progress(0.5)
        return {"state": "done"}

    runner, jobs = ThreadRunner(compute), [Job(f"tab {number}", "long", {}) for number in range(20)]
    for job in [*jobs, quick := Job("mine", "quick", {})]:
        runner.submit(job)
    assert runner.status(quick, 60) == {"state": "done"}
    assert {runner.status(job, 0)["state"] for job in jobs} == {"running"}
    released.set()
    assert {runner.status(job, 60)["state"] for job in jobs} == {"done"}
