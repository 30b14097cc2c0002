"""A real Redis, two web processes and two workers, all on loopback."""

import shutil
import sys
from contextlib import ExitStack

import pytest

from tests.support import ROOT, price_csv
from tests.support.client import Client, process, server
from tests.support.waiting import free_port, until, wait_for_port

redis = pytest.importorskip("redis", reason="needs the cluster extra")
pytestmark = [
    pytest.mark.cluster,
    pytest.mark.skipif(not shutil.which("redis-server"), reason="needs redis-server on PATH"),
]

SLOW = {"models": "garch-pot:p=3,refit=60;gjr-pot:p=3,refit=60", "levels": "0.99"}


class Cluster:
    def __init__(self, stack, folder):
        self.port = free_port()
        self.stack, self.folder, self.url = stack, folder, f"redis://127.0.0.1:{self.port}/0"
        self.redis = redis.Redis.from_url(self.url)
        self.start_redis()
        self.workers = [self.start_worker() for _ in range(2)]
        self.webs = [Client(stack.enter_context(server(folder, TAILSCOPE_REDIS_URL=self.url))) for _ in range(2)]

    def start_redis(self):
        command = [
            "redis-server",
            "--bind",
            "127.0.0.1",
            "--port",
            str(self.port),
            "--appendonly",
            "yes",
            "--appendfsync",
            "always",
        ]
        self.server = self.stack.enter_context(process(command, self.folder))
        wait_for_port(self.port, self.server)
        until(self.has_loaded)

    def has_loaded(self):
        """Redis listens before it has read its data back, and refuses commands until it has."""
        return not self.redis.info("persistence")["loading"]

    def start_worker(self):
        return self.stack.enter_context(
            process([sys.executable, str(ROOT / "app.py"), "worker"], TAILSCOPE_REDIS_URL=self.url)
        )

    def leases(self):
        return len(self.redis.keys("tailscope:lease:*"))


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path_factory.mktemp("cluster"))


@pytest.fixture(scope="module")
def uploaded(cluster, site):
    return cluster.webs[0].upload(price_csv())["reference"], site.upload(price_csv())["reference"]


@pytest.mark.parametrize(
    ("section", "settings"),
    [
        ("backtest", {"models": "garch-pot;hs;garch"}),
        ("overview", {}),
        ("validate-challenger", {"challenger": "ewma-hs"}),
        ("blocks-periods", {"periods": "3"}),
        ("threshold", {}),
        ("threshold-rolling/u", {}),
    ],
)
def test_upload_through_one_and_get_the_same_numbers_through_the_other(cluster, site, uploaded, section, settings):
    reply = cluster.webs[1].result(section, series=uploaded[0], **settings)
    assert reply["state"] == "done" and reply == site.section(section, series=uploaded[1], **settings)
    assert not (cluster.folder / "uploads").exists()


def test_work_is_split_by_series_and_model(cluster):
    before = len(cluster.redis.keys("tailscope:result:*"))
    assert cluster.webs[0].result("backtest-series", models="hs;normal", across="sp500;wti;nasdaq")["state"] == "done"
    assert len(cluster.redis.keys("tailscope:result:*")) == before + 6


def test_each_holding_is_fitted_once_for_all_workers_and_any_amounts(cluster, site):
    for amount in (1e6, -3e6):
        book = f"book~name=Desk&from=sp500&s.A={amount:g}&from=nasdaq&s.B=2e6&from=wti&s.C=1e6".replace("+", "")
        for section in ("book-backtest", "book"):
            assert cluster.webs[1].result(section, series=book) == site.section(section, series=book)
        fits = cluster.redis.keys("tailscope:holding:*")
        assert len(fits) == 3 == cluster.redis.exists(*(key.replace(b"holding", b"result") for key in fits))


def test_the_cluster_shoots_one_film_at_a_time(cluster):
    cluster.redis.set("tailscope:spare", "another page's film", ex=60)
    assert cluster.webs[0].ask("lesson-normal/worst")["queued"]
    assert cluster.webs[0].result("backtest", models="normal")["state"] == "done"
    cluster.redis.delete("tailscope:spare")
    assert cluster.webs[0].result("lesson-normal/worst")["film"] and not cluster.redis.exists("tailscope:spare")


def test_a_cancelled_job_stops(cluster):
    until(lambda: cluster.webs[0].ask("backtest", models="garch-pot:p=3,q=2").get("progress", 0) > 0)
    cluster.webs[1].cancel()
    until(lambda: cluster.leases() == 0)


def test_quick_work_goes_past_more_long_work_than_the_workers_have_room_for(cluster):
    """Any one of these models takes minutes."""
    endless = ";".join(f"{name}-pot:p=3,q={q}" for name in ("garch", "gjr", "egarch") for q in (1, 2, 3))
    others = [Client(cluster.webs[0].url, name) for name in ("one", "two")]

    def long_states():
        return {
            one.ask("backtest", models=endless, series=series)["state"]
            for one, series in zip(others, ("sp500", "wti"), strict=True)
        }

    until(lambda: long_states() and len(cluster.redis.keys("tailscope:long:*")) >= 12)
    until(lambda: long_states() and cluster.webs[1].ask("backtest", models="hs:window=300")["state"] == "done")
    assert long_states() == {"running"}
    for one in others:
        one.cancel()
    until(lambda: cluster.leases() == 0)


def test_long_tasks_that_were_put_back_are_all_done_in_the_end(cluster, uploaded):
    models = ";".join(f"garch-pot:p=3,refit={refit}" for refit in range(12, 18))
    reply = cluster.webs[0].result("backtest", series=uploaded[0], models=models, levels="0.99")
    assert reply["state"] == "done" and all(model in str(reply) for model in models.split(";"))


def test_a_worker_killed_in_mid_job_loses_nothing(cluster, site, uploaded):
    until(lambda: 0 < cluster.webs[0].ask("backtest", series=uploaded[0], **SLOW).get("progress", 0) < 0.9)
    assert cluster.leases() > 0
    for worker in cluster.workers:  # both, since either may hold the job
        worker.kill()
    cluster.start_worker()
    assert cluster.webs[1].result("backtest", series=uploaded[0], **SLOW) == site.section(
        "backtest", series=uploaded[1], **SLOW
    )


def test_redis_down_is_explained_and_recovered_from(cluster, uploaded):
    cluster.server.kill()
    cluster.server.wait()
    web = cluster.webs[0]
    for message in (
        web.ask("data", series=uploaded[0])["message"],
        web.ask("backtest")["message"],
        web.upload(price_csv())["error"],
    ):
        assert "cannot reach Redis" in message
    cluster.start_redis()
    assert web.result("backtest", series=uploaded[0], models="ewma-t")["state"] == "done"
