"""A real Redis on loopback that is full, or guarded by a password or a certificate."""

import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from callbacks.jobs.runner import Job
from callbacks.storage.store import KEPT_SECONDS, ExpiredError, UnavailableError, Upload
from tests.support import ROOT
from tests.support.client import Client, process, server
from tests.support.waiting import free_port, wait_for_port

redis = pytest.importorskip("redis", reason="needs the cluster extra")
from callbacks.jobs.cluster import ClusterRunner  # noqa: E402
from callbacks.storage import redis_connection  # noqa: E402
from callbacks.storage.redis_store import RedisStore  # noqa: E402

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("redis-server"), reason="needs redis-server on PATH"),
]


@pytest.fixture(autouse=True)
def no_earlier_trouble(monkeypatch):
    monkeypatch.setattr(redis_connection, "_troubles", set())


@contextmanager
def running(folder, port, *options, tls=False):
    ports = ["--port", "0", "--tls-port", str(port)] if tls else ["--port", str(port)]
    with process(["redis-server", "--bind", "127.0.0.1", *ports, "--save", "", *options], folder) as child:
        wait_for_port(port, child)
        yield f"redis://127.0.0.1:{port}/0"


@pytest.mark.parametrize("policy", ["volatile-ttl", "volatile-lru", "volatile-random"])
def test_no_upload_makes_room_for_a_result(tmp_path, policy):
    with running(tmp_path, free_port(), "--maxmemory", "12mb", "--maxmemory-policy", policy) as url:
        store, client = RedisStore(url, 8 * 2**20), redis.Redis.from_url(url)
        tokens = [store.put(Upload("a", bytes(20_000))) for _ in range(300)]
        for number in range(300):
            client.set(f"tailscope:result:{number}", bytes(300_000), ex=600)
        assert client.info("stats")["evicted_keys"] > 200
        assert all(len(store.get(token).data) == 20_000 for token in tokens)


def test_uploads_of_release_1_0_lose_their_expiry_and_still_go_after_30_days(tmp_path):
    with running(tmp_path, free_port()) as url:
        client, store = redis.Redis.from_url(url), RedisStore(url, 2**20)
        for token, age in (("a" * 32, 100), ("b" * 32, KEPT_SECONDS + 100)):
            client.set(f"tailscope:upload:{token}", Upload("old", b"1").encode(), ex=1000)
            client.zadd("tailscope:uploads", {token: time.time() - age})
        store.check()
        assert [client.ttl(f"tailscope:upload:{letter * 32}") for letter in "ab"] == [-1, -2]
        assert store.get("a" * 32).data == b"1"
        client.zadd("tailscope:uploads", {"a" * 32: time.time() - KEPT_SECONDS - 1})
        with pytest.raises(ExpiredError):
            store.get("a" * 32)


def test_a_full_redis_says_so_and_still_gives_its_uploads(tmp_path, caplog):
    with running(tmp_path, free_port(), "--maxmemory-policy", "allkeys-lru", "--maxmemory", "1gb") as url:
        store, client = RedisStore(url, 2**20), redis.Redis.from_url(url)
        token = store.put(Upload("a", b"1"))
        store.check()
        assert "may drop uploads" in caplog.text
        client.config_set("maxmemory-policy", "noeviction", "maxmemory", "1")
        with pytest.raises(UnavailableError, match="out of memory"):
            store.put(Upload("b", b"2"))
        assert store.get(token).data == b"1" and "tailscope:upload" not in caplog.text


def test_an_outage_is_logged_once_and_so_is_its_end(tmp_path, caplog):
    store = RedisStore(f"redis://127.0.0.1:{(port := free_port())}/0", 2**20)
    for _ in range(3):
        with pytest.raises(UnavailableError, match="cannot reach Redis"):
            store.put(Upload("a", b"1"))
    with running(tmp_path, port):
        store.get(store.put(Upload("a", b"1")))
    assert [record.levelname for record in caplog.records] == ["ERROR", "WARNING"]
    assert f"127.0.0.1:{port}" in caplog.messages[0] and "answers again" in caplog.messages[1]


@pytest.mark.parametrize("credentials", [":not-it@", ""])
def test_a_wrong_password_is_no_outage_and_is_never_written(tmp_path, caplog, credentials):
    with running(tmp_path, free_port(), "--requirepass", "right") as url:
        wrong = url.replace("//", f"//{credentials}")
        with pytest.raises(UnavailableError, match="refused the server's password"):
            RedisStore(wrong, 2**20).put(Upload("a", b"1"))
        with process([sys.executable, str(ROOT / "app.py"), "worker"], TAILSCOPE_REDIS_URL=wrong) as worker:
            assert worker.wait(120) == 2
    assert "password" in caplog.text and "not-it" not in caplog.text


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    """Its port, and the certificate that it signed for itself, which is for the name localhost."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl on PATH")
    folder, port = tmp_path_factory.mktemp("tls"), free_port()
    make = (
        "openssl req -x509 -newkey rsa:2048 -nodes -days 2 -keyout key.pem -out own.pem -subj /CN=localhost -addext "
        "subjectAltName=DNS:localhost"
    )
    subprocess.run(make.split(), cwd=folder, check=True, capture_output=True)
    options = "--tls-cert-file own.pem --tls-key-file key.pem --tls-auth-clients no"
    with running(folder, port, *options.split(), tls=True):
        yield port, folder / "own.pem"


@pytest.mark.parametrize("address", ["localhost:{}/0", "127.0.0.1:{}/0?ssl_ca_certs={}"], ids=["unknown", "another's"])
def test_neither_celery_nor_the_store_takes_a_certificate_on_trust(secured, address):
    runner = ClusterRunner(f"rediss://{address.format(*secured)}")
    with pytest.raises(UnavailableError, match="certificate is not trusted"):
        runner.submit(Job("tab", "backtest", {}))
    with pytest.raises(UnavailableError, match="certificate is not trusted"):
        runner._send("name", "section", [], 0)


def test_a_cluster_works_over_tls_with_its_own_certificate(secured, tmp_path):
    url = "rediss://localhost:{}/0?ssl_ca_certs={}".format(*secured)
    with (
        process([sys.executable, str(ROOT / "app.py"), "worker"], TAILSCOPE_REDIS_URL=url),
        server(tmp_path, TAILSCOPE_REDIS_URL=url) as web,
    ):
        assert Client(web).result("backtest", models="hs")["state"] == "done"
