"""A Python script that repeats the page's fit, from the file's own bytes, with public names only.

Whatever came from the visitor goes in as a literal, and never into a comment or a name.
"""

import base64
import zlib
from collections.abc import Mapping
from contextlib import suppress

from components.data.fit_request import FitRequest
from engine.data import OR_AMOUNTS, WHERE
from engine.exports import SAFE_PRINTING, scenario_source

_MOST_READABLE = 200_000  # bytes. A larger file is compressed
_LINE = 100
_READING = (
    *("member", "encoding", "separator", "sheet", "table", "time", "dates"),
    *("column", "decimal", "unit", "sample_size", "out_of"),
)

_SCRIPT = '''\
"""Repeats a Catchon fit. It holds the whole data file, and needs the catchon package."""

{imports}

import engine
from engine.data import fit, {reader}

{safe_printing}
# To fit another file, put its path here.
source = {source}

# Parameters that are not free are held at these values.
model = {scenario}
data = {reader}(
    source,
{reading})
{years}found = fit(
    model,
    data,
{fitting})
scenario = found.scenario  # the fitted model, for engine.run

for name, (low, high) in found.intervals.items():
    print(f"{{name}} = {{scenario[name]:.6g}} (95% interval {{low:.6g}} to {{high:.6g}})")
print(f"By {{found.method}}; RMSE {{found.rmse:.6g}}.")
print(found.evidence.sentence)
for warning in found.to_dict()["warnings"]:
    print("warning:", warning)
'''


def fit_script(asked: FitRequest, content: bytes, answers: Mapping[str, str]) -> str:
    """`answers` are those that the file was read with."""
    source, modules = _embedded(content)
    in_years = asked.data.dated and asked.data.time_unit == "years"
    return _SCRIPT.format(
        imports="\n".join(f"import {name}" for name in sorted(["sys", *modules])),
        reader="read_series",
        safe_printing=SAFE_PRINTING,
        source=source,
        scenario=scenario_source(asked.scenario),
        reading=_arguments(_reading_keywords(answers)),
        years="data = data.in_years()  # as the model's rates are\n" * in_years,
        fitting=_arguments({"free": asked.free, **asked.keywords}),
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
    given = {option: value for option, value in answers.items() if value}
    keywords: dict[str, object] = {option: given[option] for option in _READING if option in given}
    if where := {key.removeprefix(WHERE): value for key, value in given.items() if key.startswith(WHERE)}:
        keywords["where"] = where
    return keywords | ({OR_AMOUNTS: True} if OR_AMOUNTS in given else {})


def _arguments(keywords: Mapping[str, object]) -> str:
    return "".join(f"    {name}={value!r},\n" for name, value in keywords.items())
