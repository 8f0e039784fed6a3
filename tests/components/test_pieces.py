import json
import random

import numpy as np
import pytest

from components import exchange, pieces
from components.tree import html, to_json, widget
from tests.server.client import assembled, still_held


def page(x, y, title="Plot"):
    figure = {"data": [{"x": x, "y": y}, {"x": [0, 1], "y": [2, 3]}], "layout": {"title": title}}
    return html.Div([html.P("Words", id="words"), [widget("Plot", id="plot", figure=figure)]], id="page")


X = np.linspace(0, 1, 50)


def test_the_pieces_make_the_page():
    sent = json.loads(to_json(pieces.changes(page(X, X**2), {})))
    assert assembled(sent["updates"]) == json.loads(to_json(page(X, X**2)))


@pytest.mark.parametrize(
    ("later", "keys"),
    [
        (page(X, X**2), []),
        (page(X, X**3), ["plot/0/1"]),
        (page(X, (X**2).reshape(2, 25)), ["plot/0/1"]),
        (page(X, (X**2).view(np.int64)), ["plot/0/1"]),
        (page(X, X**2, "Another"), ["plot/layout"]),
    ],
)
def test_only_what_differs_is_sent(later, keys):
    held = pieces.changes(page(X, X**2), {})["digests"]
    assert [key for key, _ in pieces.changes(later, held)["updates"]] == keys


def test_two_parts_cannot_share_an_id():
    with pytest.raises(ValueError, match="the id twin"):
        pieces.changes(html.Div([html.Div(html.P(id="twin"), id="box"), html.P(id="twin")], id="page"), {})


def test_a_browser_that_follows_every_answer_holds_the_whole_page_and_no_more():
    chance, state, held, values = random.Random(1), None, {}, {}
    for _ in range(25):
        moves = [{"beta": chance.random()}, {"view.tab": chance.choice(["overview", "equations"])}]
        request = {"link": chance.choice(["/conformity", "/drinking"])}
        if state and chance.random() < 0.8:
            request = {"state": state, "changes": chance.choice(moves)}
        answer = json.loads(exchange.answer({**request, "held": held}))
        state, held = answer["state"], still_held(held, answer)
        values = {key: value for key, value in (values | dict(answer["updates"])).items() if key in held}
        assert values == dict(json.loads(exchange.answer(request))["updates"])
