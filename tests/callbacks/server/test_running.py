"""Real servers on loopback, in the conditions that users run them in."""

import json
import re
import socket
import subprocess
import sys
import urllib.parse
from contextlib import ExitStack

import pytest

from evt_core.runtime.compiled import cache_folder
from tests.support import ROOT
from tests.support.client import Client, process, server

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits and forks")]


@pytest.mark.parametrize("hard", [256, 4096])
def test_idle_connections_do_not_stall_a_server_with_few_files(tmp_path, hard):
    """macOS gives 256, and more to a process that asks. Either way there are more connections here than it can hold."""
    limited = (
        f"import resource, sys, app; resource.setrlimit(resource.RLIMIT_NOFILE, (256, {hard})); sys.exit(app.main())"
    )
    with server(tmp_path, program=[sys.executable, "-c", limited], PYTHONPATH=str(ROOT)) as url, ExitStack() as stack:
        assert Client(url).result("data")["state"] == "done"
        for _ in range(500):
            stack.enter_context(socket.create_connection(("127.0.0.1", urllib.parse.urlsplit(url).port)))
        assert Client(url).result("data", series="wti")["state"] == "done"


def test_gunicorn_may_load_the_app_before_it_forks(tmp_path):
    pytest.importorskip("gunicorn")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        command = [
            sys.executable,
            "-m",
            "gunicorn",
            "--preload",
            "--threads=8",
            f"--bind=fd://{listener.fileno()}",
            "app:server",
        ]
        with process(
            command,
            pass_fds=[listener.fileno()],
            TAILSCOPE_DATA=str(tmp_path),
            HOME=str(tmp_path),
            TAILSCOPE_CACHE=str(cache_folder().parent),
        ) as master:
            try:
                assert Client(f"http://127.0.0.1:{listener.getsockname()[1]}/").result("overview")["state"] == "done"
            finally:
                master.terminate()
                master.wait()


def test_loading_the_app_starts_no_thread(tmp_path):
    program = "import threading, app; app.server; print(threading.active_count())"
    with process([sys.executable, "-c", program], TAILSCOPE_DATA=str(tmp_path)) as child:
        assert child.stdout.read() == "1\n"


def test_the_images_health_check_goes_through_no_proxy(tmp_path):
    check = json.loads(re.search(r"HEALTHCHECK.*\n\s*CMD (.*)", (ROOT / "Dockerfile").read_text())[1])[-1]
    with socket.socket() as closed, server(tmp_path) as url:
        closed.bind(("127.0.0.1", 0))
        Client(url).result("header")
        proxy = {"http_proxy": f"http://127.0.0.1:{closed.getsockname()[1]}"}
        for address, status in ((url, 0), (f"{proxy['http_proxy']}/", 1)):
            command = [sys.executable, "-c", check.replace("http://127.0.0.1:8050/", address)]
            assert subprocess.run(command, env=proxy, capture_output=True).returncode == status
