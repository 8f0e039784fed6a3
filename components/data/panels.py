"""What the three tabs share: the file's controls, its questions, and the account of what was read."""

import hashlib
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from components import parts
from components.controls import button, control, control_id, row, upload
from components.data.examples import EXAMPLES
from components.data.files import (
    MOST_CHOICES,
    FileContent,
    Reader,
    answers,
    example_of,
    read,
    subject,
    upload_of,
)
from components.tree import Node, html
from components.view import Handler, View
from engine import Scenario
from engine.data import WHERE, Offer
from engine.parameters import Choice, Parameter, Text

_MAIN = {
    "member": "File in the archive",
    "sheet": "Sheet",
    "table": "Table",
    "column": "Values",
    "time": "Time",
}
_MAIN |= {"ends": "Ends of a link", "header": "First row", "relation": "Network"}
_MAIN |= {"weight": "Weight of a tie", "min_weight": "Least weight of a link"}
_MORE = {"sample_size": "Sample sizes", "out_of": "Values are out of", "unit": "Values are", "dates": "Dates"}
_MORE |= {"decimal": "Decimal mark", "separator": "Separator", "encoding": "Encoding"}
_MORE |= {"form": "The table has", "modes": "Kinds of node"}
_OPTIONAL = ("sample_size", "out_of")
_MOST_BUTTONS = 8


@dataclass(frozen=True)
class TabContent:
    sentence: str
    panels: Sequence[Node]
    read: str = ""
    """What was read, in a few words."""
    scenario: Scenario | None = None
    downloads: Sequence[Node] = ()
    caution: Node = None


@dataclass(frozen=True)
class DataTab:
    label: str
    reader: Reader
    show: Callable[[View, FileContent], TabContent]
    options: Callable[[View], Iterable[Parameter]] = lambda view: ()
    controls: Callable[[View], Sequence[Node]] = lambda view: ()
    events: Mapping[str, Handler] = field(default_factory=dict)
    own_reading: Callable[[View], FileContent] | None = None
    """For a tab whose options change how the file is read."""
    notices: Callable[[View], Sequence[Node]] = lambda view: ()

    def read(self, view: View) -> FileContent:
        return self.own_reading(view) if self.own_reading else read(view, self.reader)


def file_controls(view: View, found: FileContent) -> list[Node]:
    own = upload_of(view)
    labels = {"": f"Your file: {own['name']}"} if own else {}
    labels |= {key: example.label for key, example in EXAMPLES[subject(view)].items()}
    choice = Choice(name="data", label="Data", default="", options=labels)
    note = "Only you can see it, and it is not in the link." if own else example_of(view).note
    if own and "observe" in view.declared and view["observe"]:
        note = "Only you can see it. The link holds the names of the linked columns, but no values."
    offers = {option: offer for option, offer in found.offers.items() if option != found.asked}
    main = [option for option in offers if option not in _MORE and (own or len(offers[option].choices) > 9)]
    more = [_picker(option, offers[option]) for option in offers if option not in main]
    return [
        upload("data-upload", "Choose a file", "upload", area=True),
        control(choice, "" if own else view["example"], name="data", event="example"),
        html.P(note, id="data-note", className="aside"),
        html.Div([_picker(option, offers[option]) for option in main], id="pickers"),
        parts.fold("How the file is read", html.Div(more, id="more-pickers")),
    ]


def _picker(option: str, offer: Offer, label: str = "") -> Node:
    label = label or _MAIN.get(option) or _MORE.get(option) or option.removeprefix(WHERE)
    if offer.or_number:
        listed = offer.chosen in offer.choices
        box = _number_box(option, "Or a number" if offer.choices else label, "" if listed else offer.chosen)
        chooser = replace(offer, chosen=offer.chosen if listed else None, or_number=False)
        return html.Div([_picker(option, chooser, label), box]) if offer.choices else box
    choices = {value: _label(option, value, text) for value, text in offer.choices.items()}
    if option in _OPTIONAL or offer.chosen is None:
        choices = {"": "None" if option in _OPTIONAL else "Choose…", **choices}
    declared: Parameter = Choice(name=option, label=label, default="", options=choices)
    if len(offer.choices) > MOST_CHOICES:
        declared = Text(name=option, label=f"{label} (type it)")
    id = hidden_id("where", option) if option.startswith(WHERE) else ""
    return control(declared, offer.chosen or "", name=option, event="answer", id=id)


def hidden_id(kind: str, name: str) -> str:
    """A control's id that holds no name from the file."""
    return control_id(f"{kind}-{hashlib.sha256(name.encode()).hexdigest()[:8]}")


def on_the_page(message: str) -> str:
    """An engine's message, with the page's control in place of the command's option."""
    return re.sub(r",? with --(out-of|sample-size)", " under ‘How the file is read’", message)


def _number_box(option: str, label: str, value: str | None) -> Node:
    id = control_id(f"{option}-number")
    return control(Text(name=option, label=label), value or "", name=option, event="answer", id=id)


def _label(option: str, value: str, text: str) -> str:
    return (f"{value}: {text}" if option in ("dates", "decimal") else text)[:160]


def stopped(view: View, found: FileContent) -> TabContent:
    """A question about the file, or the reason that it cannot be read."""
    again = button("Forget my answers", "forget-answers", style="quiet") if answers(view) else None
    if not found.asked:
        problem = parts.card(
            "problem", "Why not", parts.notice(found.problem, "error"), again, width=6, height=1
        )
        return TabContent("This file could not be read.", [problem])
    option, offer = found.asked, found.offers[found.asked]
    ways = _picker(option, offer, "Your answer")
    if len(offer.choices) <= _MOST_BUTTONS:
        ways = row(
            *(
                button(_label(option, value, text), "answer", control=option, value=value)
                for value, text in offer.choices.items()
            )
        )
        if offer.or_number:
            ways = html.Div([_number_box(option, "Type the number, or choose below", ""), ways])
    question = parts.card(
        "question", "Choose one", html.Div([html.P(), ways], id="ways"), again, width=6, height=1
    )
    return TabContent(found.problem, [question])


def account(found: FileContent, read: str) -> Node:
    """The card that shows the table as it was split, each inference, and every row left out."""
    lines = [*found.notes, *(summary for _, _, summary in found.left_out)]
    if not (read or lines or found.preview):
        return None
    cells = [[html.Span(cell, style={"whiteSpace": "nowrap"}) for cell in each] for each in found.preview[1:]]
    preview = parts.table(found.preview[0], cells, "The first rows") if found.preview else None
    listing = (
        button("Download the list of all that was left out", "save-left-out") if found.left_out else None
    )
    told = html.Ul([html.Li(line) for line in lines]) if lines else None
    return parts.card("account", "What was read", html.P(read), told, listing, preview, width=6, height=1)


def account_notice(view: View, found: FileContent, read: str) -> Node:
    if not read or not upload_of(view):
        return None
    counts: dict[str, int] = {}
    for at, (_, noun, _) in enumerate(found.left_out):
        counts[noun] = counts.get(noun, 0) + len(found.arrays[f"left-out-{at}"])
    dropped = " and ".join(f"{count:,} {noun}{'s' * (count > 1)}" for noun, count in counts.items())
    read += f" Left out {dropped}." if dropped else ""
    return parts.notice(read + " See ‘What was read’, below." * bool(dropped or found.notes), "note")


def cautions(
    id: str, title: str, warnings: Sequence[str], otherwise: str, *, width: int, height: int
) -> Node:
    told = [parts.notice(text) for text in warnings] or [html.P(otherwise, className="aside")]
    return parts.card(id, title, *told, width=width, height=height)
