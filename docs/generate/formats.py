"""What Catchon reads and writes. Each format is described by the module that reads or writes it."""

import math

from components.lessons.library import BUILT_IN, lesson_files
from docs.generate.markdown import Page, code, codes, described, limits, megabytes, plain, table
from engine.data import sheets, sources, workbooks
from engine.data.graphs import node_link, shapes
from engine.equations import names, scope, statements, syntax, text
from engine.equations.sbml import markup
from engine.equations.xppaut import formulas, lines, statements as xppaut_statements
from engine.exports import FORMATS
from engine.fields import paint
from engine.networks.graph import MOST_PEOPLE
from engine.ode.integration import MOST_STEPS

_IMPORTED = """\
Drop a file on `/model`, name it in any command, or pass its path to `engine.read_scenario`. It becomes
[model text](model-text.md). Anything that would change the result and has no form there is refused, with its
name and its line. No other file or address is ever read, and notes stay text."""
_TEXT_LIMITS = "[The text's own limits](model-text.md#limits) then apply."
_OF_ANY_FILE = {"A file": megabytes(sources.LARGEST_FILE), "Unpacked": megabytes(sources.LARGEST_UNPACKED)}
_OF_ANY_TABLE = {
    "A line of a table": megabytes(sheets._LONGEST_LINE),
    "Empty cells between a workbook's far-flung cells": f"About {workbooks._SPARE_CELLS:,}",
}


def pages() -> list[Page]:
    return [
        each()
        for each in (_scenarios, _text, _tables, _networks, _sbml, _xppaut, _exports, _sweeps, _lessons)
    ]


def _scenarios() -> Page:
    body = [
        "A scenario says everything about a run. Pages, links, files, commands, Python and the HTTP API\n"
        "all use it. Later versions of Catchon open today's files and links to the same numbers.",
        ["## Files", described("engine.files")],
        ["## Links", described("engine.links")],
        ["## Policy links", described("components.policy.choices")],
        [
            "## Fit links",
            "On `/data`, each of these follows `view.`:",
            described("components.data.fit_request"),
        ],
        ["## Portrait links", described("components.ode.portrait_frame")],
        ["## Packed values", described("engine.networks.packing")],
        "`paint` and `space.paint` hold brush strokes:",
        described("engine.fields.paint"),
        f"There can be {paint.MOST_STROKES} strokes, in {paint.LONGEST:,} characters.",
    ]
    return Page("scenarios", "Scenarios and links", "The scenario's file and link, and packed values", body)


def _text() -> Page:
    counts: dict[str, list[str]] = {}
    for name, (fewest, most) in scope.FUNCTIONS.items():
        counts.setdefault(f"{fewest}{' or more' * math.isinf(most)}", []).append(name)
    body = [
        described("engine.equations.text"),
        ["## Lines", described("engine.equations.statements")],
        ["## Formulas", described("engine.equations.syntax")],
        "## Functions",
        table(["Arguments", "Functions"], [[count, codes(sorted(each))] for count, each in counts.items()]),
        "`log` and `ln` are the natural logarithm, and `mod` has the divisor's sign.",
        limits(
            {
                "Characters": text.LONGEST_TEXT,
                "Names, numbers and signs": statements.MOST_TOKENS,
                "States": names.MOST_STATES,
                "Parameters": text.MOST_PARAMETERS,
                "`at` lines": text.MOST_CHANGES,
                "Levels of nesting in a formula": syntax.DEEPEST,
                "Operations, once functions are written out": scope.MOST_OPERATIONS,
                "The solver's steps in a run, or fewer in a large model": MOST_STEPS,
            }
        ),
        "A server also refuses what it [estimates to be too costly](environment.md#queues). The estimate\n"
        "counts the operations in the formulas and their derivatives.",
    ]
    return Page("model-text", "Model text", "Lines, formulas, functions and limits", body)


def _tables() -> Page:
    most = {"Rows": sources.MOST_ROWS, "Columns": sheets.MOST_COLUMNS}
    body = [
        "What `/data`, `catchon fit`, `compare`, `hurst` and `engine.data.read_series` accept.",
        described("engine.data.reading"),
        ["## Layout", described("engine.data.tables.series")],
        ["## Dates", described("engine.data.dates")],
        ["## Shares", described("engine.data.tables.shares")],
        limits(_OF_ANY_FILE | most | _OF_ANY_TABLE),
    ]
    return Page("tables", "Tables", "The CSV files and workbooks that a series is read from", body)


def _networks() -> Page:
    most = {
        "Rows or links, repeats included": sources.MOST_ROWS,
        "Nodes": MOST_PEOPLE,
        "Cells in a matrix, or in a table of nominations": shapes.MOST_CELLS,
        "Values in JSON": node_link._MOST_VALUES,
    }
    body = [
        "What `/data`, `catchon network`, `--network` and `engine.data.read_network` accept.\n"
        "Encodings, archives and questions are as for [tables](tables.md).",
        described("engine.data.graphs.formats"),
        limits(_OF_ANY_FILE | most | _OF_ANY_TABLE),
    ]
    return Page("networks", "Network files", "Lists, matrices, GraphML, GEXF, GML, Pajek, DL and JSON", body)


def _sbml() -> Page:
    most = {
        "A file": megabytes(markup.MOST_BYTES),
        "XML elements": markup.MOST_ELEMENTS,
        "Levels of nesting": markup.MOST_DEPTH,
        **{f"`{name}` elements": count for name, count in markup.MOST_OF.items()},
        "A `DOCTYPE`, and so any entity": "None",
    }
    body = [_IMPORTED, described("engine.equations.sbml"), limits(most), _TEXT_LIMITS]
    return Page("sbml", "SBML files", "What is read, and what is refused", body)


def _xppaut() -> Page:
    most = {
        "Characters": text.LONGEST_TEXT,
        "Lines, once arrays are written out": lines._MOST_LINES,
        "Formulas of each kind": xppaut_statements._MOST_FORMULAS,
        "Nested brackets": formulas._DEEPEST,
    }
    body = [_IMPORTED, described("engine.equations.xppaut"), limits(most), _TEXT_LIMITS]
    return Page("xppaut", "XPPAUT files", "What is read, what is refused, and where XPPAUT surprises", body)


def _exports() -> Page:
    formats = [
        [
            code(name),
            codes(each.suffixes),
            "ODE models, where everyone mixes" if each.needs else "Every model",
        ]
        for name, each in FORMATS.items()
    ]
    body = [
        ["## The Download menu", described("components.exports")],
        ["## The policy page", described("components.policy.downloads")],
        "## Formats",
        "[`catchon export`](commands.md#catchon-export) and [`export`](python-exports.md#export) take these.",
        table(["Format", "Ending", "For"], formats),
        ["## SBML", described("engine.exports.sbml")],
        ["## XPPAUT", described("engine.exports.xppaut")],
        ["## GIF", described("components.exports.gif")],
    ]
    return Page("exports", "Downloads and exports", "What each file that Catchon writes holds", body)


def _sweeps() -> Page:
    body = [["## Values", described("engine.sweep.axes")], ["## Columns", described("engine.sweep.results")]]
    return Page("sweeps", "Sweeps", "How values are spelled, and the columns of the results", body)


def _lessons() -> Page:
    # Only the titles are read, since opening a lesson can run its models.
    built_in = [
        [
            plain(path.read_text("utf-8").partition("\n# ")[2].partition("\n")[0]),
            code(f"/lessons?view.lesson={path.stem.partition('-')[2]}"),
        ]
        for path in lesson_files(BUILT_IN)
    ]
    body = [
        described("components.lessons.library"),
        described("components.lessons.reader"),
        ["## The scenario block", described("components.lessons.experiment")],
        ["## Pictures", described("components.lessons.pictures")],
        ["## A model of your own", described("components.lessons.models")],
        ["## Numbers that check themselves", described("components.lessons.claims")],
        ["## Built-in lessons", table(["Lesson", "Link"], built_in)],
    ]
    return Page("lessons", "Lesson files", "How a lesson is written and checked", body)
