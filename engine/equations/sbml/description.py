"""The words in an SBML file: labels, the title, the source, notes and the unit of time."""

import math
import re
import textwrap
from contextlib import suppress

from engine.equations.sbml.markup import Node
from engine.equations.tokens import tokenise
from engine.equations.writing import one_line
from engine.errors import TextError
from engine.time_units import SECONDS

OWN_NAMESPACE = "urn:catchon:sbml:1"
"""Of the annotation in which an export keeps what SBML has no place for."""
_LONGEST_LABEL = 120
_LONGEST_NOTES = 800
_CITATIONS = {
    r"biomodels\.db[/:](BIOMD\d+)": "BioModels {}",
    r"[/:]doi(?:\.org)?[/:](10\.\S+)": "doi:{}",
    r"[/:]pubmed[/:](\d+)": "PubMed {}",
}
_RESOURCE = "http://www.w3.org/1999/02/22-rdf-syntax-ns# resource"


def _short(words: str, most: int) -> str:
    line = one_line(words[: 2 * most])
    return line if len(line) <= most else f"{line[: most - 1].rstrip()}…"


def _notes(node: Node) -> str:
    notes = node.child("notes")
    return notes.text if notes else ""


def label_of(node: Node) -> str:
    """Its name, if that says more than its identifier. Otherwise its notes, if they are short."""
    name = node.attributes.get("name", "").strip()
    if name and name != node.attributes.get("id"):
        return _short(name, _LONGEST_LABEL)
    return one_line(notes) if len(notes := _notes(node)) <= _LONGEST_LABEL else ""


def heading(model: Node, warnings: list[str]) -> list[str]:
    """The comments at the top of the text."""
    title = _short(model.attributes.get("name", "").strip() or model.attributes.get("id", ""), 200)
    notes, _, stated = _notes(model).partition("Source: ")
    if len(stated) > _LONGEST_NOTES:  # a word in a longer passage
        notes, stated = _notes(model), ""
    source = "; ".join(filter(None, [stated, *_citations(model)])) or "an SBML file"
    lines = textwrap.wrap(_short(notes, _LONGEST_NOTES), 100)
    if (constraints := model.child("listOfConstraints")) and constraints.children:
        warnings = [*warnings, "The file has constraints on its values, which are not checked."]
    title, *lines = (
        re.sub(r"(?i)^[#\s]*(source|warning)\s*:", r"\1,", each)
        for each in (title or "An SBML model", *lines)
    )
    return [f"# {each}" for each in (title, f"Source: {_short(source, _LONGEST_NOTES)}", *lines)] + [
        f"# Warning: {each}" for each in warnings
    ]


def _citations(model: Node) -> list[str]:
    """Where the model is kept and where it is described. What it was derived from is not its source."""
    annotation = model.child("annotation")
    addresses = [f"biomodels.db/{model.attributes.get('id', '')}"] + [
        each.attributes.get(_RESOURCE, "")[:300].replace("%2F", "/")
        for relation in (annotation.descendants() if annotation else ())
        if relation.tag in ("is", "isDescribedBy")
        for bag in relation.children
        for each in bag.children
    ]
    found = (
        wording.format(match[1])
        for pattern, wording in _CITATIONS.items()
        for address in addresses
        if (match := re.search(pattern, address))
    )
    return list(dict.fromkeys(found))


def run_length(model: Node) -> float | None:
    """SBML has no place for it, so Catchon's own exports give it in their notes."""
    found = re.search(r"Run from time 0 to (\d{1,20}(?:\.\d+)?(?:e-?\d\d?)?)\.", _notes(model))
    return float(found[1]) if found else None


def own_annotation(model: Node) -> Node:
    """An empty one, unless Catchon wrote the file."""
    annotation = model.child("annotation")
    own = (each for each in (annotation.children if annotation else ()) if each.namespace == OWN_NAMESPACE)
    return next(own, Node(OWN_NAMESPACE, "", {}, 0))


def spellings(model: Node) -> dict[str, str]:
    """The names, such as β, that an export had to spell in ASCII, by their identifiers."""
    found = {}
    for each in own_annotation(model).children:
        name = each.attributes.get("name", "")[:_LONGEST_LABEL]
        with suppress(TextError):
            first = tokenise(name)[0]
            if (first.kind, first.text) == ("name", name) and name.isidentifier() and not name.isascii():
                found[each.attributes.get("id", "")] = name
    return found


def time_unit(model: Node) -> str:
    """Its name, if the file states one that has a name."""
    wanted = model.attributes.get("timeUnits", "time")
    listed = model.child("listOfUnitDefinitions")
    definitions = [
        each for each in (listed.children if listed else ()) if each.attributes.get("id") == wanted
    ]
    units = [each.attributes for found in definitions for each in found.descendants() if each.tag == "unit"]
    match units or [{"kind": wanted}]:
        case [{"kind": "second", **unit}]:
            try:
                size = float(unit.get("multiplier", 1)) * 10 ** float(unit.get("scale", 0))
            except (ValueError, OverflowError):
                return ""
            return next(
                (name for name, each in SECONDS.items() if math.isclose(size, each, rel_tol=0.02)), ""
            )
    return ""
