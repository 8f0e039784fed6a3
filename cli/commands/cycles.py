"""`catchon cycles`.

| JSON key | Holds |
|---|---|
| `cycles` | The isolated cycles, shortest first: `period`, `stable`, `min` and `max` (state to number), and
    Floquet's `multipliers` (each `real` and `imag`), with the largest first and the trivial 1 among them |
| `run` | What the run from the start does. Its `kind` is `rest`, `cycle`, `closed` (one of a continuum of
    closed orbits), `chaos`, `irregular` (quasi-periodic), `growing`, `runaway`, `undefined` or `unknown`. A
    run that repeats has a `period` |
| `lyapunov`, `lyapunov_error` | The largest Lyapunov exponent and its standard error, if the run neither
    settles nor repeats |
| `scenario`, `warnings` | As for `run` |
"""

from cli.arguments import JsonOption, ScenarioOption, Words, scenario_from
from cli.output import plain_complex, print_json, print_table, results, warn
from engine.ode import CycleSearch, limit_cycles

_RUNS = {
    "rest": "comes to rest",
    "cycle": "settles on a cycle",
    "closed": "goes round a closed orbit",
    "chaos": "is chaotic",
    "irregular": "neither settles nor repeats, and is not chaotic",
    "growing": "keeps growing",
    "runaway": "grows without bound",
    "undefined": "cannot be continued",
    "unknown": "has neither settled nor repeated",
}


def command(words: Words = None, scenario: ScenarioOption = None, as_json: JsonOption = False) -> None:
    """List the stable and unstable cycles, with their periods, ranges and Floquet multipliers."""
    chosen = scenario_from(words, scenario)
    found = limit_cycles(chosen)
    warn(found.warnings)
    if as_json:
        print_json({"scenario": chosen.to_dict(), **found.to_dict()})
        return
    rows = [
        [
            "stable" if each.stable else "unstable",
            f"{each.period:.7g}",
            *(f"{low:.5g} to {high:.5g}" for low, high in each.extents.values()),
            ", ".join(map(plain_complex, each.multipliers)),
        ]
        for each in found.cycles
    ]
    if rows:
        print_table(
            ["cycle", "period", *found.cycles[0].extents, "multipliers"], rows, chosen.declaration.title
        )
    else:
        results.print("No isolated cycle was found.")
    results.print(_run_words(found))


def _run_words(found: CycleSearch) -> str:
    fate = found.fate
    text = f"The run from this start {_RUNS[fate.kind]}"
    if fate.cycle:
        return f"{text} of period {fate.cycle.period:.7g}."
    if fate.lyapunov:
        exponent, error = fate.lyapunov
        return f"{text}. Its largest Lyapunov exponent is {exponent:.4g} ± {error:.1g}."
    return f"{text}."
