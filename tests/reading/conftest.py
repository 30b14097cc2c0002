import pytest


@pytest.fixture(scope="session")
def kernels():
    """The reader has none to wait for."""
