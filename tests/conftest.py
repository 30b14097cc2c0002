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


def pytest_runtest_setup(item):
    if item.get_closest_marker("shared") and not (SHARED / "data").is_dir():
        pytest.skip("needs the third-party data in ../shared, which is not part of the project")


@pytest.fixture(scope="session", autouse=True)
def kernels():
    """So that the tests, and the servers that they start, all run the same machine code."""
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
