from contextlib import ExitStack, closing

import pytest

from tests.servers import chromium, serving
from tests.visitor import LAPTOP, Visitor

_TAB_OPTIONS = {"viewport", "color_scheme", "reduced_motion"}  # any other needs a profile of its own


class Profile:
    """A browser profile for one visitor after another, since a new one doubles the cost of opening a page.

    Only fetched files and compiled scripts carry over.
    """

    def __init__(self, browser, address):
        self._browser, self._address = browser, address
        self._anchor = None  # a tab that stays open, and so keeps the process alive

    def new_tab(self, viewport=LAPTOP, **media):
        if not self._anchor:
            self._anchor = self._browser.new_context().new_page()
            self._anchor.goto(f"{self._address}/healthz", timeout=0)
        self._anchor.evaluate("localStorage.clear()")
        tab = self._anchor.context.new_page()
        tab.set_viewport_size(viewport)
        tab.emulate_media(**media)
        return tab

    def close_tabs(self):
        context = self._anchor.context
        for tab in context.pages:
            if tab is not self._anchor:
                tab.close()
        # A fake clock belongs to the whole profile, and cannot be taken out.
        if "[native code]" not in self._anchor.evaluate("String(Date.now)"):
            context.close()
            self._anchor = None


@pytest.fixture(scope="session")
def server():
    with serving(workers=2) as running:
        yield running


@pytest.fixture(scope="session")
def browser():
    with chromium(thrifty=True) as running:
        yield running


@pytest.fixture(scope="session")
def profiles(browser, server):
    """The visitors of one test share nothing, so each takes another."""
    return [Profile(browser, server.address) for _ in range(2)]


@pytest.fixture
def visit(browser, server, profiles):
    """Opens a link as a new visitor. A console error fails the test, unless it clears `faults`."""
    visitors, free = [], list(profiles)

    def open_link(link, address=None, **options):
        if free and not address and options.keys() <= _TAB_OPTIONS:
            held.callback((profile := free.pop(0)).close_tabs)
            visitor = Visitor(browser, server.address, tab=profile.new_tab(**options))
        else:
            visitor = held.enter_context(closing(Visitor(browser, address or server.address, **options)))
        visitors.append(visitor)
        return visitor.open(link)

    with ExitStack() as held:
        yield open_link
        faults = [fault for visitor in visitors for fault in visitor.faults]
    assert not faults, server.log[-3000:]
