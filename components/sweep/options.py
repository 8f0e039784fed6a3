"""The sweep's definition as options of the view, so that all of it is in the link."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from components.controls import NO_CONTROL
from components.figures.sweep import full_name, short_name, value_label
from components.sweep.values import SweepValues
from components.toolbar import TOOLBAR_OPTIONS
from components.view import View
from engine import InputError, Scenario
from engine.parameters import Choice, Flag, Number, Parameter, Text, as_float, as_text
from engine.sweep import (
    CUTOFF,
    DESIGN,
    HURST,
    REPLICATES,
    SAMPLES,
    SLOTS,
    Recorder,
    Sweep,
    from_options,
    layout_of,
)

SHOWN = ("outcome", "beside")
SETTINGS = ("replicates", "samples", "cutoff", "hurst")
_MODEL = ("model",)
_MOST_SLICES = 200  # entries in a menu


def options(view: View) -> Iterator[Parameter]:
    scenario = view.scenario
    yield from TOOLBAR_OPTIONS
    yield DESIGN
    yield from _slots(view)
    seeded, sampled = bool(scenario.declaration.with_role("seed")), view["design"] == "sobol"
    yield replace(
        REPLICATES, follows=_MODEL, applies=lambda _: not sampled and (seeded or view["replicates"] > 1)
    )
    counts = {2**power: f"{2**power:,}" for power in range(4, 17)}
    yield Choice(
        name="samples",
        label=SAMPLES.label,
        default=SAMPLES.default,
        options=counts,
        applies=lambda _: sampled,
    )
    recorder = Recorder(Sweep(scenario))
    counts_people = recorder.counts
    yield replace(CUTOFF, follows=_MODEL, applies=lambda _: not counts_people)
    yield replace(HURST, follows=_MODEL, applies=lambda _: counts_people)

    outcomes = [each for each in recorder.outcomes if each.kind != "size"]
    labels = {each.name: each.label.partition(" (")[0] for each in outcomes}
    survival = next(each.name for each in outcomes if each.kind == "survival")
    second = survival if counts_people else outcomes[len(recorder.declared.traces) + recorder.leading].name
    yield Choice(
        name="outcome", label="Show", default=usual_outcome(recorder), options=labels, follows=_MODEL
    )
    yield Choice(
        name="beside", label="beside", default=second, options={"": "nothing else"} | labels, follows=_MODEL
    )
    with suppress(InputError):  # the page says why where it draws the sweep
        yield from _slices(sweep_of(view))


def usual_outcome(recorder: Recorder) -> str:
    return [each.name for each in recorder.outcomes if each.kind != "size"][recorder.leading]


def sweep_of(view: View) -> Sweep:
    return from_options(view.scenario, {name: view[name] for name in defining(view)})


def defining(view: View) -> list[str]:
    """The options in force that say which runs to make."""
    used = [slot for slot in SLOTS if view[f"vary{slot}"]]
    slots = [name for slot in used for name in (f"vary{slot}", f"values{slot}")]
    settings = [name for name in SETTINGS if (applies := view.declared[name].applies) and applies({})]
    return ["design", *([] if 1 in used else ["vary1"]), *slots, *settings]


def how_to_write_values(view: View) -> str:
    ranged = "0:1:41 for 41 values from 0 to 1" if view["design"] == "grid" else "0:1 to sample from 0 to 1"
    return f"Write {ranged}, or a list such as 1, 2, 5."


def slices_of(view: View) -> dict[str, int]:
    return {name[3:]: int(view[name]) for name in view.declared if name.startswith("at_")}


def _slots(view: View) -> Iterator[Parameter]:
    scenario = view.scenario
    variable = [each for each in scenario.declaration.parameters if not isinstance(each, Text)]
    labels = {"": "nothing"} | {
        each.name: full_name(each, ", ") for each in variable if each.group != NO_CONTROL
    }
    first = next((each.name for each in variable if isinstance(each, Number) and each.slider), "")
    for slot in SLOTS:
        name = f"vary{slot}"
        offered = slot == 1 or bool(view[f"vary{slot - 1}"])
        yield Choice(
            name=name,
            label="Vary" if slot == 1 else "Also vary",
            default=first if slot == 1 else "",
            options=labels,
            follows=_MODEL,
            applies=lambda values, name=name, offered=offered: offered or bool(values[name]),  # type: ignore[misc]
        )
        yield SweepValues(
            name=f"values{slot}",
            label=f"Values of {short_name(scenario.declaration.parameter(view[name]))}"
            if view[name]
            else "Values",
            default=_usual_values(scenario, view[name]) if view[name] else "",
            longest=2000,
            scenario=scenario,
            varied=view[name],
            follows=(*_MODEL, name),
            applies=lambda values, name=name: bool(values[name]),  # type: ignore[misc]
        )


def _usual_values(scenario: Scenario, name: str) -> str:
    parameter = scenario.declaration.parameter(name)
    if isinstance(parameter, Number) and parameter.slider:
        low, high, _ = parameter.slider
        most = 21 if scenario.declaration.with_role("seed") else 41  # fewer where there can be replicates
        return (
            f"{as_text(low)}:{as_text(high)}:{min(most, int(high - low) + 1) if parameter.integer else most}"
        )
    if isinstance(parameter, Flag):
        return "no,yes"
    if isinstance(parameter, Choice):
        candidates = list(parameter.options)
    else:
        value = as_float(scenario[name])
        candidates = [value / 2, value, value * 2]
    usable: dict[str, None] = {}
    for each in candidates:
        with suppress(InputError):
            usable[as_text(scenario.replace(**{name: each})[name])] = None
    return ", ".join(usable)


def _slices(sweep: Sweep) -> Iterator[Parameter]:
    for name in () if sweep.samples else layout_of(sweep).sliced:
        varied = sweep.axes[name]
        indices = range(0, varied.count, -(-varied.count // _MOST_SLICES))
        values = {index: value_label(varied, index) for index in indices}
        yield Choice(name=f"at_{name}", label=f"at {name}", default=0, options=values, follows=_MODEL)
