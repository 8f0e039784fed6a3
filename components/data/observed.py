"""Which columns are compared with which of the model's quantities, and how their errors behave."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from urllib.parse import quote, unquote

from components import parts
from components.controls import NO_CONTROL, button, control, option_control
from components.data import files
from components.data.files import FileContent
from components.data.panels import hidden_id
from components.data.tables import columns_of, read_shares, stored
from components.events import Event
from components.tree import Node, html
from components.view import OPTION, View
from engine import InputError, Scenario
from engine.arrays import Array
from engine.data import ReadContext, Series, columns_from, counts_entries, observable
from engine.errors import quoted
from engine.parameters import Choice, Text

AUTOMATIC = "auto"
OBSERVE = Text(name="observe", label="linked columns", longest=4000, follows=("model",), group=NO_CONTROL)
LIKELIHOOD = Choice(
    name="likelihood",
    label="errors",
    default=AUTOMATIC,
    options={
        AUTOMATIC: "As suits the data",
        "normal": "Even scatter (normal)",
        "poisson": "Counts (Poisson)",
        "negative-binomial": "Noisy counts (negative binomial)",
    },
    follows=("model",),
)
_MEANINGS = {
    AUTOMATIC: "Even scatter, but noisy counts if new cases are linked, and binomial with sample sizes.",
    "normal": "Points scatter about as much at every level, as a survey's percentages do.",
    "poisson": "Whole numbers that vary by chance alone, so large counts scatter more than small ones.",
    "negative-binomial": "Whole numbers that vary more than chance alone would make them, as reports do.",
}
_LINK = "link:"  # before a column, in its control's name
_ONLY = ""  # stands for the column of a file that offers no choice
_MOST_SHOWN = 6  # columns that each get a control unasked
_UNESCAPED = " ()[]/,:'+"


@dataclass(frozen=True)
class Observed:
    """A file as it was read for a fit."""

    found: FileContent
    columns: list[str]
    """Those that can be linked. There are none until the questions about the table are answered."""
    links: dict[str, str]
    """Each linked column's quantity. With none, one column is compared with the watched quantity."""
    likelihood: str | None
    answers: dict[str, str]
    """Those that it was read with."""

    @property
    def data(self) -> dict[str, Series]:
        return columns_of(self.found)

    @property
    def by_columns(self) -> bool:
        """Whether `read_columns` reads it, and not `read_series`."""
        return bool(self.links or self.likelihood)


def written(links: Mapping[str, str]) -> str:
    """As the option holds them: `in bed=I;cases=new.I`."""
    return ";".join(f"{quote(column, _UNESCAPED)}={name}" for column, name in links.items())


def _asked(view: View) -> dict[str, str]:
    pairs = (each.rpartition("=") for each in view[OBSERVE.name].split(";") if each)
    return {unquote(column): name for column, _, name in pairs}


def observed(view: View) -> Observed:
    scenario, given = view.scenario.in_setting(""), files.reading_answers(view)
    plain, known = files.read(view, read_shares), observable(scenario)
    offer = plain.offers.get("column")
    columns = list(offer.choices) if offer else [] if plain.problem else [_ONLY]
    links = {column: name for column, name in _asked(view).items() if column in columns and name in known}
    if not links and scenario.definition is not None:  # a header that is a name in the text means that
        links = {x: x for x in columns if offer and x in known and offer.chosen in (None, x)}
    likelihood = None if view[LIKELIHOOD.name] == AUTOMATIC else view[LIKELIHOOD.name]
    if not columns or not (links or likelihood):
        return Observed(plain, columns, {}, likelihood, given)
    given = {option: value for option, value in given.items() if not (links and option == "column")}
    reader = partial(_read_columns, scenario=scenario, links=links, likelihood=likelihood)
    found = files.read(view, reader, given, (scenario.declaration.digest, [*links.items()], likelihood))
    offers = dict(found.offers)
    if given.get("out_of"):  # it stays in its own control, though a likelihood takes it as a sample size
        offers |= {key: plain.offers[key] for key in ("out_of", "sample_size") if key in plain.offers}
    if len(links) > 1 and found.asked != "column":
        offers.pop("column", None)
    return Observed(replace(found, offers=offers), columns, links, likelihood, given)


def _read_columns(
    content: bytes, reading: ReadContext, *, scenario: Scenario, links: dict[str, str], likelihood: str | None
) -> tuple[dict[str, Any], dict[str, Array]]:
    data = columns_from(content, reading, scenario, links, likelihood)
    # The page lists and offers what was left out apart from the notes.
    listed = set()
    for series in data.values():
        for group in series.left_out:
            reading.notes[:] = [note for note in reading.notes if not note.endswith(group.summary())]
            shared = all(group in other.left_out for other in data.values())
            reason = group.reason if shared else f"{group.reason} in {quoted(series.name, 50)}"
            if reason not in listed:
                listed.add(reason)
                for row in group.rows:
                    reading.leave_out(reason, row, noun=group.noun)
                reading.left_out[-1].examples = group.examples
    return stored(data)


def _in_force(view: View, seen: Observed) -> dict[str, str]:
    """The links, or else the one that a plain fit makes."""
    offer = seen.found.offers.get("column")
    column = offer.chosen if offer else _ONLY
    watched = next(iter(observable(view.scenario.in_setting(""))))
    return dict(seen.links) or ({} if column is None else {column: watched})


def _label(name: str, words: str) -> str:
    if counts_entries(name):
        return f"New cases of {name.partition('.')[2]}, since the row before"
    return name if words == name else f"{name}: {words}"


def column_controls(view: View) -> Node:
    seen, known = observed(view), observable(view.scenario.in_setting(""))
    links = _in_force(view, seen)
    quantities = {name: _label(name, words) for name, words in known.items()}
    added = view.memory.get("linking")
    few = len(seen.columns) <= _MOST_SHOWN
    shown = [column for column in seen.columns if few or column in links or column == added]
    pickers = []
    for column in shown:
        options = quantities if [*links] == [column] else {"": "Not used", **quantities}
        choice = Choice(
            name="link",
            label=f"‘{column[:80]}’ is" if column else "The values are",
            default="",
            options=options,
        )
        id = hidden_id("link", column)
        pickers.append(control(choice, links.get(column, ""), name=_LINK + column, event="link", id=id))
    if others := [column for column in seen.columns[: files.MOST_CHOICES] if column not in shown]:
        options = {"": "Choose…", **{column: column[:160] for column in others}}
        choice = Choice(name="linking", label="Link another column", default="", options=options)
        pickers.append(control(choice, "", name="linking", event="linking"))
    return parts.fold(
        "Columns and errors",
        html.Div(pickers, id="links"),
        option_control(view, LIKELIHOOD.name),
        html.P(_MEANINGS[view[LIKELIHOOD.name]], id="likelihood-note", className="aside"),
        open=view.scenario.definition is not None,
    )


def unused_links_notice(view: View) -> Node:
    """A link keeps the names of its columns, though not their file. Another upload simply has others."""
    if not _asked(view):
        return None
    seen = observed(view)
    unused = [
        column
        for column in _asked(view)
        if column not in seen.links and (seen.links or column in seen.columns or not files.upload_of(view))
    ]
    if not unused or not seen.columns:
        return None
    names = ", ".join(quoted(column, 50) for column in unused[:_MOST_SHOWN])
    lack = "these data have no such column. Choose the file that does"
    if unused[0] in seen.columns:
        lack = f"this model has no {quoted(_asked(view)[unused[0]])}. Choose again under ‘Columns and errors’"
    text = f"The link for {names} was not used, because {lack}. "
    forget = button("Forget it", sets={OPTION + OBSERVE.name: written(seen.links)}, style="quiet")
    return parts.notice([text, forget], "note")


def _take_link(view: View, event: Event) -> View:
    seen, column, name = observed(view), event.text("control").removeprefix(_LINK), event.text("value")
    if column not in seen.columns or (name and name not in observable(view.scenario.in_setting(""))):
        raise InputError("That column or quantity is no longer on the page. Choose again.")
    links = {each: name for each, name in (_in_force(view, seen) | {column: name}).items() if name}
    return view.remembering(linking=None).with_options(observe=written(links))


def _take_answer(view: View, event: Event) -> View:
    """Another column of values takes over the one link."""
    links = _asked(view)
    if event.text("control") == "column" and links:
        links = observed(view).links
        moved = {event.text("value"): name for name in links.values()} if len(links) == 1 else {}
        view = view.with_options(observe=written(moved))
    return files.take_answer(view, event)


LINK_EVENTS = {
    "link": _take_link,
    "linking": lambda view, event: view.remembering(linking=event.text("value")),
    "answer": _take_answer,
}
