"""`catchon sweep`.

| JSON key | Holds |
|---|---|
| `runs`, `estimated_seconds` | The sweep's size |
| `failed`, `resumed`, `warnings` | Once run: the counts of runs that failed and that came from the cache, and
    a list of sentences |
| `outcome`, `sobol` | With `--sobol`: the column, and a [`SobolIndex`](python-sweep.md#sobolindex) for each
    name |

A `/sweep` link brings its whole sweep to `--scenario`. Values and flags beside `--preset` change it.
[Sweeps](sweeps.md) gives the spellings of `--vary` and the file's columns.
"""

import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from cli.arguments import JsonOption, ScenarioOption, Words, assignments, names_a_model, option, scenario_from
from cli.output import errors, print_json, print_table, results, warn
from cli.progress import progress_bar
from engine import InputError
from engine.errors import quoted
from engine.files import whole_file
from engine.limits import duration
from engine.links import read_link
from engine.sweep import SobolIndex, Sweep, preset_sweep, sobol_indices
from engine.sweep.noise import chance_warnings
from engine.sweep.plan import SweepPlan
from engine.sweep.presets import PRESETS
from engine.sweep.results import assemble, write_csv
from engine.sweep.running import Progress, ProgressMeter, chunks_of
from engine.sweep.sensitivity import check_outcome
from engine.sweep.serialisation import ROUTE, from_options

_MOST_COMPARED = 200_000  # runs: more are written as they come, and never held


def command(
    words: Words = None,
    vary: Annotated[
        list[str] | None,
        option("NAME=VALUES", "LO:HI:COUNT, LO:HI:COUNT:log or A,B,C. Repeat it for each parameter."),
    ] = None,
    replicates: Annotated[str | None, option("N", "Runs at each point, each with its own seed.")] = None,
    out: Annotated[Path | None, option("FILE.csv", "Where to write a row a run.")] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "Compute on this Dask cluster.")] = None,
    threads: Annotated[int | None, option("N", "Without a cluster. By default one a core.")] = None,
    seed: Annotated[str | None, option("N", "The sweep's seed. By default the scenario's.")] = None,
    sobol: Annotated[
        str | None, option("SAMPLES", "Sample the ranges and print Sobol indices. Try 1024.")
    ] = None,
    outcome: Annotated[str | None, option("NAME", "The column whose Sobol indices to print.")] = None,
    cutoff: Annotated[str | None, option("X", "Below this, a share or density is extinct: 0.001.")] = None,
    hurst: Annotated[str | None, option("path|noise|paper", "How to read the game's traces.")] = None,
    preset: Annotated[str | None, option("NAME", f"Start from {', '.join(PRESETS)}.")] = None,
    scenario: ScenarioOption = None,
    estimate: Annotated[bool, typer.Option("--estimate", help="Print the cost, and run nothing.")] = False,
    no_cache: Annotated[bool, typer.Option("--no-cache", help="Neither resume nor keep chunks.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Run a model over ranges or lists of values. Run an interrupted sweep again to resume it."""
    settings = {"replicates": replicates, "seed": seed, "samples": sobol, "cutoff": cutoff, "hurst": hurst}
    given = {name: value for name, value in settings.items() if value is not None}
    plan = SweepPlan(_sweep(words or [], scenario, preset, assignments(vary or []), given))
    sweep, cost = plan.sweep, plan.cost
    answer: dict[str, Any] = {"runs": sweep.runs, "estimated_seconds": cost.seconds}
    forecast = f"{sweep.runs:,} runs, about {duration(cost.seconds)} on one core."
    if estimate:
        print_json(answer) if as_json else results.print(forecast)
        return
    if out is None and not sweep.samples:
        raise InputError("Give --out FILE.csv for the results, or --estimate for the cost alone.")
    if outcome and not sweep.samples:
        raise InputError("--outcome chooses whose Sobol indices to print. Add --sobol 1024, or leave it out.")
    outcome = outcome or plan.recorder.outcomes[1 + plan.recorder.leading].name
    check_outcome([each.name for each in plan.recorder.outcomes], outcome)

    errors.print(forecast)
    logging.getLogger("distributed").disabled = True
    with progress_bar() as show, _interruptible():
        meter = ProgressMeter(plan, lambda now: show(now.done, now.runs, _described(now)))
        chunks = chunks_of(plan, threads, scheduler, meter, not no_cache)
        with closing(chunks), whole_file(out) if out else nullcontext() as file:
            # The indices need every row, and so does telling differences from chance.
            whole = sweep.samples or (sweep.replicates > 1 and sweep.runs <= _MOST_COMPARED)
            held = list(chunks) if whole else []
            if file:
                write_csv(file, plan, held or chunks)
    end = meter.progress
    result = assemble(plan, held) if held else None
    warnings = [*end.warnings, *(chance_warnings(result) if result else ())]
    warn(warnings)
    if end.failed:
        column = sweep.own_column("error")
        warn([f"{end.failed:,} of {end.runs:,} runs failed. The column named {column} says why."])
    if out is not None and not as_json:
        results.print(f"Wrote {end.runs:,} runs to {out}.")
    answer |= {"failed": end.failed, "resumed": end.resumed, "warnings": warnings}
    if result and sweep.samples:
        indices = sobol_indices(result, outcome)
        doubts = list(dict.fromkeys(text for each in indices for text in each.warnings))
        warn(doubts)
        answer |= {"outcome": outcome, "sobol": [each.to_dict() for each in indices]}
        answer["warnings"] += doubts
        if not as_json:
            _print_indices(indices, outcome)
    if as_json:
        print_json(answer)


def _sweep(
    words: list[str], source: str | None, preset: str | None, vary: dict[str, str], given: dict[str, Any]
) -> Sweep:
    named = words[:1] if words and names_a_model(words[0]) else []
    typed = assignments([word for word in words[len(named) :] if "=" in word])
    if preset is None:
        scenario = scenario_from(words, source)
        link = source or "".join(named)
        linked = link.partition("?")[0].rstrip("/").endswith(ROUTE)
        start = from_options(scenario, read_link(link).view) if linked else Sweep(scenario)
    else:
        start = preset_sweep(preset)
        if source is not None or {*named, *(word for word in words if "=" not in word)} - {
            start.scenario.model
        }:
            raise InputError(
                f"The preset {quoted(preset)} brings its own model. Give only NAME=VALUE with it."
            )
        start = replace(start, scenario=start.scenario.replace(**typed), seed=None)
    if both := typed.keys() & vary.keys():
        raise InputError(f"{quoted(min(both))} is both given a value and varied. Keep one.")
    vary = {name: values for name, values in start.vary.items() if name not in typed} | vary
    sweep = replace(start, vary=vary, **given)
    if not sweep.vary and "replicates" not in given and sweep.replicates == 1:
        raise InputError("Nothing is varied. Give --vary NAME=LO:HI:COUNT, --replicates N or --preset NAME.")
    # A value that was typed holds in every run, even one that equals its default and would follow another.
    pinned = {name: value for name, value in typed.items() if name not in sweep.fixed}
    return replace(sweep, vary={**sweep.vary, **pinned})


def _print_indices(indices: tuple[SobolIndex, ...], outcome: str) -> None:
    rows = [
        [i.parameter, *_cells(i.first, i.first_interval), *_cells(i.total, i.total_interval)] for i in indices
    ]
    print_table(["parameter", "first", "95%", "total", "95%"], rows, f"Sobol indices of {outcome}")


def _cells(index: float, interval: tuple[float, float]) -> tuple[str, str]:
    return f"{index:z.3f}", f"{interval[0]:z.3f} to {interval[1]:z.3f}"


def _described(progress: Progress) -> str:
    left = f", about {duration(max(progress.seconds_left, 1))} left" if progress.seconds_left else ""
    return f"{progress.done:,} of {progress.runs:,} runs{left}"


@contextmanager
def _interruptible() -> Iterator[None]:
    """Treat SIGTERM like Ctrl-C, so that neither leaves a draft of the file behind."""
    main = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGTERM, signal.default_int_handler) if main else None
    try:
        yield
    except KeyboardInterrupt:
        errors.print("Stopped, and no file was written. Run the same command again to resume.")
        raise typer.Exit(130) from None
    finally:
        if main:
            signal.signal(signal.SIGTERM, before)
