"""`catchon bifurcation`.

| JSON key | Holds |
|---|---|
| `branches` | Stretches between special points: `stable`, the parameter's `values`, and `states` (name to
    list) |
| `cycles` | Stretches of cycles between special points: `stable`, `values`, `periods`, `min` and `max` (state
    to list), and the two `ends` |
| `points` | `kind` (`fold`, `transcritical`, `pitchfork`, `hopf`, or one of those below), `value` and
    `state`, in order of value. A `hopf` also has `period` and `criticality`: `supercritical`, `subcritical`,
    or `degenerate` if its first Lyapunov coefficient cannot be told from 0 |
| `vary` | `parameter`, `low` and `high` |
| `scenario`, `warnings` | As for `run` |

| Kind of a cycle's point | There |
|---|---|
| `cycle_fold` | Two cycles meet and vanish |
| `period_doubling` | A multiplier crosses −1. The doubled branch is followed |
| `torus` | Two complex multipliers cross the unit circle (Neimark–Sacker) |
| `cycle_branch_point` | A multiplier crosses 1 and the branch goes on, as when a symmetry breaks |
| `homoclinic`, `heteroclinic` | The period grows without bound, as the cycle meets one saddle or several |
| `snic` | The period grows without bound, as a fold of equilibria appears on the cycle |

The first four have the cycle's `period`, and as `state` its point with the most of the watched quantity. An
end is one of these kinds, `hopf`, or:

| End | The branch |
|---|---|
| `range`, `bounds`, `loop`, `continuum` | Reaches the end of the parameter's range, reaches a state's bound,
    closes, or becomes a family of closed orbits |
| `infinite_period`, `unbounded` | Grows without bound in period, for another reason, or in size |
| `underflow`, `jump`, `canard`, `unfinished` | Was cut short: by a state below 1e-282, by a discontinuity,
    where it is too steep in the parameter, or otherwise. `warnings` says where |
| `unlocated` | Changes stability between two cycles, at a point that could not be located |

With `--vary` given twice:

| JSON key | Holds |
|---|---|
| `curves` | `kind` (`fold`, `transcritical`, `pitchfork` or `hopf`), `values` (parameter to list) and
    `states` (name to list). A `hopf` also has `periods` and `criticality` at each point |
| `points` | `kind`, `values` (parameter to number) and `state`, in order of the first parameter |
| `vary` | The two ranges, each with `parameter`, `low` and `high` |
| `scenario`, `warnings` | As for `run` |

| Kind of point | Where |
|---|---|
| `cusp` | Two folds meet, or a fold meets a curve of branch points, as in `conformity` at D = 1/(2 + 2η) |
| `bogdanov_takens` | A double zero eigenvalue, where a Hopf curve ends. The period there is `null` |
| `bautin` | The first Lyapunov coefficient is 0, so a Hopf curve changes from supercritical to subcritical |
"""

from typing import Annotated

import numpy as np

from cli.arguments import JsonOption, ScenarioOption, Words, option, scenario_from
from cli.output import print_json, print_table, results, warn
from engine import InputError, Scenario
from engine.arrays import Floats
from engine.errors import quoted
from engine.ode import CurveDiagram, bifurcation, bifurcation_curves


def command(
    words: Words = None,
    vary: Annotated[
        list[str] | None,
        option("NAME=LO:HI", "The parameter to follow, and its range. Give two for curves in their plane."),
    ] = None,
    scenario: ScenarioOption = None,
    as_json: JsonOption = False,
) -> None:
    """Follow every branch against a parameter and locate its bifurcations, or follow those against two."""
    chosen, ranges = scenario_from(words, scenario), _ranges(vary or [])
    if len(ranges) == 2:
        _print_curves(chosen, bifurcation_curves(chosen, *ranges), as_json)
        return
    diagram = bifurcation(chosen, *ranges[0])
    warn(diagram.warnings)
    if as_json:
        print_json({"scenario": chosen.to_dict(), **diagram.to_dict()})
        return
    name, reported = diagram.parameter, diagram.system.definition.reported
    states = [each.name for each in reported] or diagram.system.states
    rows = []
    for branch in diagram.branches:
        order = branch.values.argsort()[[0, -1]]
        spans = [branch.values[order], *(each[order] for each in diagram.table(branch).values())]
        plain = (_span(ends) for ends in spans)
        rows.append(["stable" if branch.stable else "unstable", *plain])
    print_table(["branch", name, *states], rows, chosen.declaration.title)
    if diagram.cycles:
        cycles = (
            [
                "stable" if each.stable else "unstable",
                *map(_span, (each.values[[0, -1]], each.periods[[0, -1]])),
                " to ".join(each.ends),
            ]
            for each in diagram.cycles
        )
        print_table(["cycles", name, "period", "ends"], cycles)
    if diagram.points:
        timed = any(each.period for each in diagram.points)
        points = (
            [
                ", ".join(filter(None, [each.kind, each.criticality])),
                f"{each.value:.7g}",
                *[each.period or ""] * timed,
                *each.state.values(),
            ]
            for each in diagram.points
        )
        print_table(["point", name, *["period"] * timed, *states], points)
    else:
        results.print(f"No fold, transcritical or Hopf point lies in this range of {name}, between its ends.")


def _ranges(given: list[str]) -> list[tuple[str, str, str]]:
    ranges = []
    for text in given or [""]:
        name, _, window = text.partition("=")
        ends = window.split(":")
        if len(ends) != 2:
            got = f"got {quoted(text)}" if given else "it is missing"
            raise InputError(f"--vary must be NAME=LO:HI, such as beta=0.1:1; {got}.")
        ranges.append((name.strip(), ends[0], ends[1]))
    if len(ranges) > 2:
        raise InputError(
            f"--vary takes one parameter or two; got {len(ranges)}. For more, use catchon sweep."
        )
    return ranges


def _print_curves(chosen: Scenario, diagram: CurveDiagram, as_json: bool) -> None:
    warn(diagram.warnings)
    if as_json:
        print_json({"scenario": chosen.to_dict(), **diagram.to_dict()})
        return
    names = diagram.x.parameter, diagram.y.parameter
    if not diagram.curves:
        results.print(f"No bifurcation of an equilibrium was found in these ranges of {' and '.join(names)}.")
        return
    rows = [
        [curve.kind, *(_span(np.array([each.min(), each.max()])) for each in curve.values.values())]
        for curve in diagram.curves
    ]
    print_table(["curve", *names], rows, chosen.declaration.title)
    if diagram.points:
        points = (
            [p.kind, *(f"{x:.7g}" for x in p.values.values()), *p.state.values()] for p in diagram.points
        )
        print_table(["point", *names, *diagram.points[0].state], points)


def _span(ends: Floats) -> str:
    """An end that is only round-off beside the other is 0."""
    return " to ".join(f"{each if abs(each) > 1e-9 * abs(ends).max() else 0:.6g}" for each in ends)
