import pytest

from tests.servers import chromium, serving
from tests.visitor import Visitor


@pytest.fixture(scope="session")
def server():
    with serving(workers=2) as running:
        yield running


@pytest.fixture(scope="session")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def visit(browser, server):
    """Opens a link as a new visitor. A console error fails the test, unless it clears `faults`."""
    visitors = []

    def open_link(link, address=None, **context):
        visitors.append(Visitor(browser, address or server.address, **context))
        return visitors[-1].open(link)

    yield open_link
    faults = [fault for visitor in visitors for fault in visitor.faults]
    for visitor in visitors:
        visitor.close()
    assert not faults, server.log[-3000:]
