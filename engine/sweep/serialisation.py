"""A sweep as the options of a link, and as a command line."""

import re
import shlex
from typing import Any

from engine.declaration import Declaration
from engine.errors import InputError
from engine.links import LONGEST_LINK, too_long, write_link
from engine.model import outcomes_of
from engine.parameters import Choice, Text, Values, as_text
from engine.scenario import Scenario
from engine.sweep.definition import CUTOFF, HURST, SAMPLES, Sweep, own_seed

ROUTE = "/sweep"
SLOTS = range(1, 9)
"""A link holds `vary1` with `values1`, and so on."""
DESIGN = Choice(
    name="design",
    label="Kind of sweep",
    default="grid",
    options={"grid": "Every combination", "sobol": "Sensitivity (Sobol indices)"},
)


def to_options(sweep: Sweep) -> dict[str, Any]:
    options: dict[str, Any] = {"design": "sobol" if sweep.samples else "grid", "vary1": ""}
    for slot, (name, values) in enumerate(sweep.vary.items(), 1):
        options |= {f"vary{slot}": name, f"values{slot}": values}
    options |= {"samples": sweep.samples} if sweep.samples else {"replicates": sweep.replicates}
    return options | (
        {"hurst": sweep.hurst} if outcomes_of(sweep.scenario).kind == "count" else {"cutoff": sweep.cutoff}
    )


def from_options(scenario: Scenario, options: Values) -> Sweep:
    vary, sampled = {}, DESIGN.parse(options.get("design", DESIGN.default)) == "sobol"
    for slot in SLOTS:
        if name := options.get(f"vary{slot}"):
            if name in vary:
                raise InputError(f"{name} is varied twice. Choose another parameter.", name)
            values = options.get(f"values{slot}", "")
            # A range left over from a Sobol sample has no count.
            vary[name] = values if sampled else re.sub(r"^([^:]+:[^:]+)(:log)?$", r"\1:11\2", values)
    return Sweep(
        scenario,
        vary,
        replicates=1 if sampled else options.get("replicates", 1),
        samples=options.get("samples", SAMPLES.default) if sampled else None,
        cutoff=options.get("cutoff", CUTOFF.default),
        hurst=options.get("hurst", HURST.default),
    )


def needs_file(scenario: Scenario) -> bool:
    """Whether it is too large to spell out in a command."""
    return bool(too_long(scenario)) or (
        scenario.definition is not None and len(write_link(scenario)) > LONGEST_LINK
    )


def command_line(sweep: Sweep, stem: str = "") -> str:
    """The command that makes the same file. A large scenario is read from `stem`.json, or MODEL.json."""
    scenario, model = sweep.scenario, sweep.scenario.declaration
    values = scenario.parameters
    moved = [each for each in model.parameters if values[each.name] != each.default_for(values)]
    if needs_file(scenario):
        arguments = ["--scenario", f"{stem or model.name}.json"]
    elif (
        scenario.definition is not None
        or scenario.interventions
        or any(each.name in sweep.vary and _has_dependants(model, each.name) for each in moved)
    ):
        arguments = ["--scenario", write_link(scenario)]
    else:
        given = [each.name for each in moved if each.name not in sweep.vary]
        if not any(each.name in (*given, *sweep.vary) for each in model.added):
            given += [x.name for x in model.added if not isinstance(x, Text)][
                :1
            ]  # any one of them chooses the setting
        arguments = [model.name, *(f"{name}={as_text(values[name])}" for name in given)]
    for name, text in sweep.vary.items():
        arguments += ["--vary", f"{name}={text}"]
    usual = Sweep(scenario)
    flags = {"replicates": "--replicates", "samples": "--sobol", "cutoff": "--cutoff", "hurst": "--hurst"}
    for name, flag in flags.items():
        if getattr(sweep, name) != getattr(usual, name):
            arguments += [flag, as_text(getattr(sweep, name))]
    if sweep.seed != own_seed(scenario):
        arguments += ["--seed", str(sweep.seed)]
    return shlex.join(["catchon", "sweep", *arguments, "--out", "sweep.csv"])


def _has_dependants(model: Declaration, name: str) -> bool:
    """Whether other defaults hang on it, so that it matters even when it is varied."""
    return any(
        callable(each.default) for each in model.parameters[model.parameters.index(model.declared[name]) :]
    )
