"""A user's own network file, opened on a model's page."""

from components.controls import upload
from components.data.files import reading_cost, take_upload
from components.events import Event, uploaded
from components.network.names import with_names
from components.tree import Node
from components.view import View
from engine.data import Question, ReadContext, network_from
from engine.limits import admit
from engine.networks.spread import on_network

_OPEN = "open-network"
_MOST_NOTES = 4


def open_button() -> Node:
    return upload(_OPEN, "Open your own network", _OPEN)


def _open(view: View, event: Event) -> View:
    """A file that can be read in several ways goes to the page that asks questions, and the model with it."""
    content, reading = uploaded(event.text("token")), ReadContext()
    admit(reading_cost(content))
    try:
        network = network_from(content, reading)
    except Question:
        asking = take_upload(View.of("/data", view.scenario, tab="network"), event)
        return asking.with_notices("This file needs an answer. Then press ‘Run the model on it’.")
    people, notes = len(network.names), reading.warnings
    read = f"Read {people:,} people and {len(network.edges):,} links."
    more = ["‘Your data’ shows all that is inferred from a file."] * (len(notes) > _MOST_NOTES)
    opened = with_names(view.with_scenario(on_network(view.scenario, network.edges, people)), network.names)
    return opened.with_notices(read, *notes[:_MOST_NOTES], *more)


FILE_EVENTS = {_OPEN: _open}
