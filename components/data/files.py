"""The file in view and the answers given about it, which the browser tab holds, and what reading it gave.

An upload is known only by a secret token, and so is everything cached from it.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from components.data.examples import EXAMPLES, Example
from components.events import Download, Event, uploaded
from components.view import FITTED_DATA, Handler, View
from engine import InputError, cache
from engine.arrays import Array
from engine.data import FROM_FIRST_ROW, OR_AMOUNTS, Offer, Question, ReadContext, takes_amounts
from engine.files import csv_text
from engine.limits import admit
from engine.model import Cost

Reader = Callable[[bytes, ReadContext], tuple[dict[str, Any], dict[str, Array]]]
"""From a file to JSON facts and arrays."""

MOST_CHOICES = 1000
# Each of these changes what the later ones, and all the other answers, refer to.
_STRUCTURE = ("member", "encoding", "separator", "sheet", "table", "form")
_FOLLOWERS = {"column": ("unit", "decimal"), "time": ("dates",), "sample_size": ("unit",)}
_OF_THE_DATA = ("observe", "likelihood")  # options that mean nothing for another example
_GRAPH_FILE = re.compile(
    r"\.(graphml|gml|gexf|net|paj|dl|mtx|json|cyjs|adjlist|edges|edgelist)(\.gz)?$", re.IGNORECASE
)


@dataclass(frozen=True)
class FileContent:
    """What a file gave. With a `problem` there are no facts; if that is a question, `asked` is its option."""

    facts: Mapping[str, Any]
    arrays: Mapping[str, Array]
    offers: Mapping[str, Offer]
    preview: list[list[str]]
    notes: list[str]
    left_out: list[tuple[str, str, str]]
    """Each reason, whether it counts rows, columns or lines, and its summary."""
    problem: str
    asked: str

    def whole(self) -> "FileContent":
        if self.problem:
            raise InputError(self.problem)
        return self


def subject(view: View) -> str:
    """The tab whose examples and answers are in use. A comparison shares the fit's."""
    return "fit" if view["tab"] == "compare" else str(view["tab"])


def upload_of(view: View) -> Mapping[str, Any] | None:
    held = view.memory.get(_slot(view))
    return held if isinstance(held, dict) and isinstance(held.get("name"), str) else None


def example_of(view: View) -> Example:
    return EXAMPLES[subject(view)][view["example"]]


def answers(view: View) -> dict[str, str]:
    held = view.memory.get(f"answers-{subject(view)}")
    if not isinstance(held, dict):
        return {} if upload_of(view) else dict(example_of(view).choices)
    return {option: value for option, value in held.items() if isinstance(value, str)}


def reading_answers(view: View) -> dict[str, str]:
    """The visitor's answers, and what the model adds to them."""
    given = answers(view)
    if subject(view) == "fit" and takes_amounts(view.scenario.in_setting("")):
        given[OR_AMOUNTS] = "yes"
    elif given.get("unit") == "amount":  # an answer for another model
        del given["unit"]
    if subject(view) == "fit" and view.scenario.definition is not None:  # its starts belong to the first row
        given[FROM_FIRST_ROW] = "yes"
    return given


def content_of(view: View) -> bytes:
    upload = upload_of(view)
    return uploaded(upload.get("token")) if upload else example_of(view).content()


def read(
    view: View, reader: Reader, given: Mapping[str, str] | None = None, about: object = None
) -> FileContent:
    """`given` stands in for the answers, and `about` is anything else that the reader depends on, as JSON."""
    upload, given = upload_of(view), reading_answers(view) if given is None else given

    def compute(content: bytes) -> bytes:
        reading, problem, asked = ReadContext(given), "", ""
        facts: dict[str, Any] = {}
        arrays: dict[str, Array] = {}
        try:
            facts, arrays = reader(content, reading)
        except Question as question:
            problem, asked = question.prompt, question.option
            reading.offers[asked] = Offer(question.prompt, question.choices, None, question.or_number)
        except InputError as error:
            problem = str(error)
        groups = reading.left_out
        arrays |= {f"left-out-{at}": np.array(group.rows, np.int32) for at, group in enumerate(groups)}
        record = {
            "facts": facts,
            "offers": {option: asdict(_shortened(offer)) for option, offer in reading.offers.items()},
            "preview": reading.preview,
            "notes": reading.notes,
            "left_out": [(group.reason, group.noun, group.summary(40)) for group in groups],
        }
        return cache.pack({**record, "problem": problem, "asked": asked}, arrays)

    name = cache.key("read", upload.get("token"), subject(view), given, about) if upload else ""
    packed = cache.get(name) if name else compute(content_of(view))
    if packed is None:
        content = content_of(view)
        admit(reading_cost(content))
        packed = cache.fetch(name, lambda: compute(content))
    record, arrays = cache.unpack(packed)
    offers = {option: Offer(**fields) for option, fields in record.pop("offers").items()}
    return FileContent(arrays=arrays, offers=offers, **record)


def reading_cost(content: bytes) -> Cost:
    """The file's own limits bound the work, so this only waits its turn. A packed file holds far more."""
    size = len(content) * (8 if content.startswith((b"PK", b"\x1f\x8b", b"BZh", b"\xfd7zXZ")) else 1)
    return Cost(min(size / 2e6, 20), min(size / 5e4, 400))


def left_out_csv(found: FileContent) -> Download:
    rows = [
        [noun, number, reason]
        for at, (reason, noun, _) in enumerate(found.left_out)
        for number in found.arrays[f"left-out-{at}"].tolist()
    ]
    text = csv_text([["what", "number", "left out"], *sorted(rows)])
    return Download("left-out.csv", text.encode("utf-8-sig"), "text/csv")


def take_upload(view: View, event: Event) -> View:
    name, token = event.text("filename")[:200], event.text("token")
    uploaded(token)
    if _GRAPH_FILE.search(name):
        view = view.with_options(tab="network")
    return _forgetting(view).remembering(**{_slot(view): {"token": token, "name": name}})


def take_example(view: View, event: Event) -> View:
    if not event.text("value"):  # the upload itself
        return view
    view = _forgetting(view).with_options(example=event.text("value"))
    example = example_of(view)
    supplied = {None, *(each.text for each in EXAMPLES["fit"].values())}
    if (example.model or example.text) and view.scenario.definition in supplied:  # else it is the visitor's
        view = view.with_scenario(example.scenario())
    if subject(view) == "fit":
        view = replace(view, chosen={name: x for name, x in view.chosen.items() if name not in _OF_THE_DATA})
    return view.with_options(**example.options)


def take_answer(view: View, event: Event) -> View:
    option, given = event.text("control"), answers(view)
    if option in _STRUCTURE:
        given = {name: given[name] for name in _STRUCTURE[: _STRUCTURE.index(option)] if name in given}
    given = {name: value for name, value in given.items() if name not in _FOLLOWERS.get(option, ())}
    return view.remembering(**{f"answers-{subject(view)}": {**given, option: event.text("value")}})


def forget_answers(view: View, event: Event) -> View:
    return view.remembering(**{f"answers-{subject(view)}": None})


def taking_the_data(leave: Handler, view: View, event: Event) -> View | Download:
    """Go to the page that `leave` gives, with all that is needed to come back to this table."""
    there = leave(view, event)
    if not isinstance(there, View) or subject(view) != "fit":
        return there
    held = {name: view.memory.get(name) for name in (_slot(view), "answers-fit")}
    return there.remembering(**{FITTED_DATA: [view["example"], held]})


def _slot(view: View) -> str:
    """Fitting and the Hurst exponent look at the same table."""
    return "network" if view["tab"] == "network" else "table"


def _forgetting(view: View) -> View:
    tabs = ["network"] if view["tab"] == "network" else ["fit", "series"]
    gone = {_slot(view), *(f"answers-{tab}" for tab in tabs)}
    return replace(view, memory={name: fact for name, fact in view.memory.items() if name not in gone})


def _shortened(offer: Offer) -> Offer:
    """One more than can be listed, which tells the page to offer a text box."""
    return replace(offer, choices=dict(list(offer.choices.items())[: MOST_CHOICES + 1]))
