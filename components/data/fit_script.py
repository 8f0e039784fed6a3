"""Python scripts that repeat the page's fit or comparison, from the file's own bytes, with public names only.

Whatever came from the visitor goes in as a literal, and never into a comment or a name.
"""

import base64
import zlib
from collections.abc import Mapping
from contextlib import suppress
from textwrap import indent

from components.data.fit_request import FitRequest
from engine import Scenario
from engine.data import FROM_FIRST_ROW, OR_AMOUNTS, WHERE
from engine.exports import SAFE_PRINTING, scenario_source

_MOST_READABLE = 200_000  # bytes. A larger file is compressed
_LINE = 100
_READING = (
    *("member", "encoding", "separator", "sheet", "table", "time", "dates"),
    *("column", "decimal", "unit", "sample_size", "out_of"),
)

_OPENING = '''\
"""Repeats a Catchon {what}. It holds the whole data file, and needs the catchon package."""

{imports}

import engine
from engine.data import {function}, {reader}

{safe_printing}
# To use another file, put its path here.
source = {source}

# Parameters that are not free are held at these values.
model = {scenario}
data = {reader}(
    source,
{reading})
'''
_IN_YEARS = {
    False: "data = data.in_years()  # as the model's rates are\n",
    True: "data = {name: column.in_years() for name, column in data.items()}  # as the model's rates are\n",
}
_FIT = """\
found = fit(
    model,
    data,
{fitting})
scenario = found.scenario  # the fitted model, for engine.run

print(found.adequacy.sentence)
if found.adequacy.verdict != "no":
{evidence}    for name, (low, high) in found.intervals.items():
        print(f"{{name}} = {{scenario[name]:.6g}} (95% interval {{low:.6g}} to {{high:.6g}})")
for column in found.columns:
    print(f"{{column.data.name}}: RMSE {{column.rmse:.6g}} by {{found.method}}")
for warning in (*found.reading_warnings, *found.warnings):
    print("warning:", warning)
"""
_EVIDENCE = "    if found.evidence:\n        print(found.evidence.sentence)\n"
_COMPARISON = """\
models = {{
{models}}}
found = compare_models(
    models,
    data,
{fitting})

print(found.sentence)
for row in found.rows:
    print(row.name, row.problem or f"RMSE {{row.rmse:.6g}}, {{found.criterion}} {{row.aicc}}", sep=": ")
for warning in found.warnings:
    print("warning:", warning)
"""


def fit_script(asked: FitRequest, content: bytes) -> str:
    read, conformist = asked.read, asked.scenario.declaration.with_role("conformity")
    dated = any(each.dated for each in read.data.values())
    keywords = {"free": asked.free, "observe": read.links, "likelihood": asked.likelihood, **asked.keywords}
    return (
        _opening("fit", "fit", asked, content)
        + _IN_YEARS[read.by_columns] * (dated and asked.in_years)
        + _FIT.format(fitting=_arguments(keywords), evidence=_EVIDENCE if conformist else "")
    )


def comparison_script(
    asked: FitRequest, content: bytes, models: Mapping[str, Scenario], keywords: Mapping[str, object]
) -> str:
    """`keywords` are the other arguments of `compare_models`."""
    sources = {x: "model" if each == asked.scenario else scenario_source(each) for x, each in models.items()}
    listed = "".join(indent(f"{name!r}: {source},\n", "    ") for name, source in sources.items())
    opening = _opening("comparison of models", "compare_models", asked, content)
    return opening + _COMPARISON.format(models=listed, fitting=_arguments(keywords))


def _opening(what: str, function: str, asked: FitRequest, content: bytes) -> str:
    (source, modules), read = _embedded(content), asked.read
    reading = _reading_keywords(read.answers)
    if read.by_columns:
        reading = {"observe": read.links, "likelihood": read.likelihood, **reading}
    else:
        reading |= {flag: True for flag in (OR_AMOUNTS, FROM_FIRST_ROW) if flag in read.answers}
    return _OPENING.format(
        what=what,
        imports="\n".join(f"import {name}" for name in sorted(["sys", *modules])),
        function=function,
        reader="read_columns" if read.by_columns else "read_series",
        safe_printing=SAFE_PRINTING,
        source=source,
        scenario=scenario_source(asked.scenario),
        reading="    model,\n" * read.by_columns + _arguments(reading),
    )


def _embedded(content: bytes) -> tuple[str, list[str]]:
    """An expression for exactly these bytes, and the modules that it needs."""
    with suppress(UnicodeDecodeError):
        if len(content) <= _MOST_READABLE:
            lines = "".join(f"    {line!r}\n" for line in content.decode().splitlines(keepends=True))
            return f"(\n{lines}).encode()", []
    packed = base64.b64encode(zlib.compress(content, 3)).decode()
    lines = "\n".join(packed[at : at + _LINE] for at in range(0, len(packed), _LINE))
    return f'zlib.decompress(base64.b64decode("""\n{lines}\n"""))', ["base64", "zlib"]


def _reading_keywords(answers: Mapping[str, str]) -> dict[str, object]:
    where = {key.removeprefix(WHERE): x for key, x in answers.items() if x and key.startswith(WHERE)}
    return {**{option: answers.get(option) for option in _READING}, "where": where}


def _arguments(keywords: Mapping[str, object]) -> str:
    return "".join(
        f"    {name}={value!r},\n" for name, value in keywords.items() if value not in (None, "", {})
    )
