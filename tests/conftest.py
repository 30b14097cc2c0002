import gc
import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from evt_core import load_example
from evt_core.runtime.parallel import thread_count
from tests.support import SHARED, kernels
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

# Otherwise every worker, server and command would compile the project's Python, and pytest its tests, afresh.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False


def pytest_xdist_auto_num_workers():
    """One worker more than there are cores, since tests of browsers and servers spend much of their time waiting."""
    return int(os.environ.get("PYTEST_XDIST_AUTO_NUM_WORKERS") or thread_count() + 1)


def pytest_configure(config):
    """The process that hands out the tests compiles the kernels, once, while those that need none are run."""
    if hasattr(config, "workerinput"):
        kernels.hold_back_early_use()
        return
    if not config.getoption("numprocesses") or config.getoption("collectonly"):
        return
    # The tests run side by side, and a BLAS with threads of its own would only slow them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    kernels.start_compiling()


def _place(item):
    """Give a test's turn, and the name of its group.

    A group goes to one worker, where its tests share their fixtures and whatever the library has cached. The long
    groups have early turns, so that the short ones are left to fill the gaps at the end.
    """
    folder = item.path.parent.name
    file = f"{folder}/{item.path.stem}"
    if item.get_closest_marker("no_kernels"):
        return 0, f"{file}-early"
    if item.get_closest_marker("cluster"):
        return 1, file
    if folder == "pages":  # they ask one app for many of the same backtests
        return 1, folder
    if item.get_closest_marker("browser"):
        return 2, file
    return 3, file


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "reading":
            item.add_marker(pytest.mark.no_kernels)
        if item.get_closest_marker("browser") or item.get_closest_marker("cluster"):
            item.add_marker(pytest.mark.slow)
        _turn, group = _place(item)
        item.add_marker(pytest.mark.xdist_group(group))
    items.sort(key=lambda item: _place(item)[0])


def pytest_collection_finish():
    gc.freeze()  # the imports have made a great many objects, which every collection would go through again


def pytest_runtest_setup(item):
    if item.get_closest_marker("shared") and not (SHARED / "data").is_dir():
        pytest.skip("needs the third-party data in ../shared, which is not part of the project")
    if not item.get_closest_marker("no_kernels"):
        kernels.load()


@pytest.fixture(scope="session")
def sp500():
    return load_example("sp500")


@pytest.fixture(scope="session")
def losses(sp500):
    return sp500.losses()


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    return Site(tmp_path_factory.mktemp("site"))
