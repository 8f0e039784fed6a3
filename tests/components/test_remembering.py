"""Nothing that is kept between moves may change a page.

Each page is dragged about, as a browser would. Then every memory is emptied and the same pages are drawn
afresh, from the last to the first. If a key lacked something, two of them would share a result, and which
one they share would depend on the order.
"""

import functools
import gc
import json
import random

import pytest

from components.exchange import answer
from components.view import all_pages
from engine import Scenario, write_link
from tests.server.client import assembled, still_held, widgets

_OWN = Scenario.from_text(
    "s -> i: beta * s * i\ni -> s: gamma * i\nbeta = 0.6\ngamma = 0.2\ns(0) = 0.9\ni(0) = 0.1"
)
_GAME = "/protection?size=15&steps=60"
# Each link, and the controls to move if not any of its sliders.
LINKS = {
    "/conformity": (),
    "/conformity?view.tab=branches": (),
    "/drinking": (),
    "/drinking?view.tab=portrait": (),
    "/drinking?view.tab=compare": (),
    "/conformity?network.size=60&t_end=10": ("beta", "D", "a0"),
    "/languages": (),
    write_link(_OWN): (),
    _GAME: ("bc", "duration"),
    f"{_GAME}&learning=expected": ("bc", "infectivity"),
    "/policy": (),
    "/policy?model=conformity&view.tab=costs&view.cost_prevention=900": ("beta", "view.a1_strength"),
    "/policy?model=conformity&D=0.7&view.range_beta=0&view.tab=lasting": ("view.strength",),
}
_MOVES = 6


def forget_everything(monkeypatch, folder):
    monkeypatch.setenv("CATCHON_CACHE_DIR", str(folder))
    for each in gc.get_objects():
        if type(each) is functools._lru_cache_wrapper and each.__module__.startswith(
            ("components", "engine")
        ):
            each.cache_clear()


class Tab:
    def __init__(self, **request):
        self.pieces, self.held = {}, {}
        self.ask(**request)

    def ask(self, **request):
        said = json.loads(answer({"held": self.held, **request}))
        self.state, self.link, self.held = said["state"], said["link"], still_held(self.held, said)
        self.pieces |= dict(said["updates"])
        self.page = assembled(self.pieces, {"$piece": "page"})


def dragged(link, names, chance):
    """The state, link and page after each move. Each control moves twice, since that is when memories act."""
    tab, seen = Tab(link=link), []
    for _ in range(_MOVES // 2):
        shown = {x["name"]: x for x in widgets(tab.page, "Control") if x.get("slider") and not x["hidden"]}
        name = chance.choice(names or sorted(shown))
        low, high, step = shown[name]["slider"] if name in shown else (0.2, 0.9, 0.01)
        for _ in range(2):
            before = tab.state
            tab.ask(
                state=before,
                changes={name: round(low + step * chance.randint(1, int((high - low) / step)), 9)},
            )
            if tab.state != before:  # a refusal's message belongs to the move, and not to the state
                seen.append((tab.state, tab.link, tab.page))
    assert len(seen) >= 2, link
    return seen


def test_a_page_that_was_reached_by_moves_equals_one_drawn_afresh(monkeypatch, tmp_path):
    chance = random.Random(1)
    seen = [each for link, names in LINKS.items() for each in dragged(link, names, chance)]
    forget_everything(monkeypatch, tmp_path)
    for state, link, page in reversed(seen):
        fresh = Tab(state=state)
        assert (fresh.link, fresh.page) == (link, page), link


@pytest.mark.parametrize("route", all_pages())
def test_a_page_is_the_same_when_it_is_opened_again(route):
    """A kept part that some page went on to change would differ."""
    assert Tab(link=route).page == Tab(link=route).page
