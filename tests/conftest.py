import gc
import os
import tempfile
import threading
import time
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from evt_core import load_example
from evt_core.prepare import prepare
from tests.support import SHARED
from tests.support.site import Site

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_configure(config):
    """The process that hands out the tests compiles the kernels, once, while those that need none are run."""
    if hasattr(config, "workerinput") or not config.getoption("numprocesses") or config.getoption("collectonly"):
        return
    # The tests run side by side, and a BLAS with threads of its own would only slow them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    handle, busy = tempfile.mkstemp(prefix="tailscope-compiling-")
    os.close(handle)
    os.environ["TESTS_COMPILING"] = busy

    def compile_kernels():
        try:
            prepare()
        finally:
            os.remove(busy)

    threading.Thread(target=compile_kernels).start()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.parent.name != "reading")
    for item in items:
        # Each of these groups goes to one process, where its tests share a browser or a cluster.
        for group in filter(item.get_closest_marker, ("browser", "cluster")):
            item.add_marker(pytest.mark.xdist_group(group))
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    gc.freeze()  # the imports have made a great many objects, which every collection would go through again


def pytest_runtest_setup(item):
    if item.get_closest_marker("shared") and not (SHARED / "data").is_dir():
        pytest.skip("needs the third-party data in ../shared, which is not part of the project")


@pytest.fixture(scope="session", autouse=True)
def kernels():
    """So that the tests, and the servers that they start, all run the same machine code."""
    while "TESTS_COMPILING" in os.environ and Path(os.environ["TESTS_COMPILING"]).exists():
        time.sleep(0.2)
    prepare()


@pytest.fixture(scope="session")
def sp500():
    return load_example("sp500")


@pytest.fixture(scope="session")
def losses(sp500):
    return sp500.losses()


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    return Site(tmp_path_factory.mktemp("site"))
