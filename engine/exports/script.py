"""A short Python script that repeats a run with the public names of `engine`."""

import json

from engine.scenario import Scenario

SAFE_PRINTING = """\
if hasattr(sys.stdout, "reconfigure"):  # the output's encoding may lack some letters
    sys.stdout.reconfigure(errors="backslashreplace")
"""
"""Lines for any script that prints warnings or labels. It must import sys."""

_SCRIPT = '''\
"""Repeats a Catchon run and prints how it ends. It needs the catchon package."""

import sys

import engine

{safe_printing}
scenario = {scenario}
result = engine.run(scenario)  # result.series holds t and each trace, as NumPy arrays

for warning in result.warnings:
    print("warning:", warning)
for name, value in result.final.items():
    print(name, "=", value)
'''

_SCENARIO = """\
engine.Scenario(
    model={model},
{definition}    parameters={{
{parameters}
    }},
{interventions})"""


def script(scenario: Scenario) -> str:
    return _SCRIPT.format(safe_printing=SAFE_PRINTING, scenario=scenario_source(scenario))


def scenario_source(scenario: Scenario) -> str:
    """The Python expression that makes a scenario, for a script that imports engine."""
    model = scenario.declaration
    parameters = [
        f"        {_literal(name)}: {_literal(value)},  # {' '.join(model.parameter(name).label.split())}"
        for name, value in scenario.parameters.items()
    ]
    plans = [
        ", ".join(f"{name}={_literal(value)}" for name, value in each.model_dump().items())
        for each in scenario.interventions
    ]
    listed = "".join(f"        engine.Intervention({plan}),\n" for plan in plans)
    lines = "".join(f"        {line!r}\n" for line in (scenario.definition or "").splitlines(keepends=True))
    return _SCENARIO.format(
        model=_literal(model.name),
        definition=f"    definition=(\n{lines}    ),\n" if lines else "",
        parameters="\n".join(parameters),
        interventions=f"    interventions=[\n{listed}    ],\n" if plans else "",
    )


def _literal(value: object) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)
