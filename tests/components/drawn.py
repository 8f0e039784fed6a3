"""What a browser makes of a page."""

import json

from components import pieces
from components.tree import html, to_json
from tests.server.client import assembled


def received(drawn):
    """A page's JSON, after it has been cut into pieces and put together again."""
    sent = json.loads(to_json(pieces.changes(html.Div(drawn, id="page"), {})))
    return to_json(assembled(sent["updates"])).decode()
