import pytest

from tests.server.rig import Rig


@pytest.fixture(scope="session")
def rig(tmp_path_factory):
    """One worker with the usual limits. It believes X-Forwarded-For, so tests can have many addresses."""
    with Rig(tmp_path_factory.mktemp("rig")).serving(CATCHON_PROXIES=1, CATCHON_LOG="requests") as running:
        yield running


@pytest.fixture
def client(rig):
    return rig.client()
