"""The job as the page shows it: its cost, its progress, its buttons and its plots."""

import json
from dataclasses import dataclass

from components import parts
from components.controls import button, option_control, poll, row
from components.figures import sweep as figures
from components.sweep import sentences
from components.sweep.actions import STARTED
from components.sweep.options import SHOWN, slices_of, sweep_of
from components.toolbar import file_stem
from components.tree import Node, html
from components.view import View
from engine import CatchonError, InputError, LimitError, cache
from engine.formatting import capital
from engine.limits import admit, duration
from engine.model import Cost
from engine.sweep import (
    SAMPLES,
    Job,
    JobStatus,
    OutcomeColumn,
    SobolIndex,
    Sweep,
    SweepResult,
    averaging_warnings,
    command_line,
    indices_from,
    job_for,
    layout_of,
    leave,
    needs_file,
    summarise,
)

_POLL_SECONDS = 0.4
_QUICK_WAIT_SECONDS = 0.15  # so that a quick sweep arrives whole, and a drag never shows empty plots
_HEIGHT = 5  # sixths of the screen; the job's panel has the other
_SOBOL_SECONDS = 1e-5  # for each base sample and parameter
_SOBOL_MEGABYTES = 0.005  # for each base sample: the bootstrap holds 100 resamples at once


@dataclass(frozen=True)
class Stage:
    sentence: str
    panels: list[Node]
    notices: tuple[Node, ...] = ()
    command: Node = None


def stage(view: View) -> Stage:
    try:
        sweep = sweep_of(view)
    except CatchonError as error:
        if view.strict:
            raise
        return Stage("This sweep cannot be run as it stands.", [parts.notice(str(error), "error")])
    job = job_for(sweep)
    wanted = view.memory.get(STARTED) == job.plan.key
    if not wanted:
        leave(view.memory.get(STARTED))
    try:
        status = job.follow(wanted=wanted, timeout=_QUICK_WAIT_SECONDS * job.quick)
    except LimitError as error:
        remedy = html.P(
            "Make it smaller, or run it on your own machine. Add --scheduler ADDRESS for a cluster."
        )
        refusal = parts.notice(str(error), "error")
        card = parts.card("refusal", "Over the limit", refusal, remedy, *_command(sweep), width=6, height=2)
        return Stage("This sweep is too large for the dashboard.", [card])
    result = job.result()
    shown = _plots(view, job, status, result)
    if status.done and shown:
        sentence = ("" if status.state == "done" else "So far. ") + shown[0].text
    else:
        sentence = f"{_forecast(job)} The plots fill in as the runs finish."
    panels = [_job_panel(view, job, status), *(each.panel for each in shown)]
    return Stage(sentence, panels, _notices(status, result), _command(sweep))


def _forecast(job: Job) -> str:
    runs = job.plan.sweep.runs
    return f"{runs:,} run{'s' * (runs > 1)}, about {duration(job.plan.cost.seconds)} on one core."


def _job_panel(view: View, job: Job, status: JobStatus) -> Node:
    runs, active = job.plan.sweep.runs, status.state in ("running", "waiting")
    count = f"{status.done:,} of {runs:,} runs"
    text = {
        "idle": f"Paused at {count}." if status.done else _forecast(job),
        "waiting": f"{count}. Waiting for other sweeps to finish.",
        "running": f"{count}, about {duration(max(status.seconds_left or 0, 1))} left.",
        "cancelled": f"Cancelled at {count}.",
        "failed": f"Stopped at {count}.",
        "done": f"Done: {count}.",
    }[status.state]
    # Buttons are disabled, not swapped, so that a click meant for Cancel never lands on another.
    buttons = [
        button(
            "Resume" if 0 < status.done < runs and not active else "Start",
            "start",
            style="primary",
            id="start",
            disabled=active or status.state == "done",
        ),
        button("Cancel", "cancel", id="cancel", disabled=not active),
        button("Download CSV", "save-sweep", id="save-sweep", disabled=status.state != "done", whole=True),
    ]
    choosers = [option_control(view, name) for name in view.declared if name in SHOWN or name[:3] == "at_"]
    said = html.Span(text, id="job-words")
    bar = html.Progress(value=str(status.done), max=runs, id="progress", **parts.aria(label="Runs finished"))
    timer = html.Div(poll("job-poll", _POLL_SECONDS) if active else None, id="job-timer")
    return html.Section(
        [row(*buttons, said, bar), row(*choosers, id="choosers"), timer],
        id="job",
        className=parts.size(6, 1),
        **parts.aria(label="Progress"),
    )


def _notices(status: JobStatus, result: SweepResult) -> tuple[Node, ...]:
    notices = [parts.notice(status.problem, "error")] if status.problem else []
    notices += [parts.notice(text, "note") for text in averaging_warnings(result.sweep)]
    if result.errors:
        first = result.errors[min(result.errors)]
        count = f"{len(result.errors):,} run{'s' * (len(result.errors) > 1)}"
        notices.append(parts.notice(f"{count} failed; the CSV says why in each row. The first: {first}"))
    return (*notices, *(parts.notice(f"In some runs: {text}") for text in result.warnings[:2]))


def _command(sweep: Sweep) -> list[Node]:
    saved = (
        html.P("First download the scenario (JSON).", className="aside")
        if needs_file(sweep.scenario)
        else None
    )
    return [saved, html.Pre(command_line(sweep, file_stem(sweep.scenario)), id="command")]


@dataclass(frozen=True)
class OutcomePanel:
    panel: Node
    text: str


def _plots(view: View, job: Job, status: JobStatus, result: SweepResult) -> list[OutcomePanel]:
    chosen = [(place, result.outcomes[view[place]]) for place in SHOWN if view[place] in result.outcomes]
    width = 6 // max(len(chosen), 1)
    if result.sweep.samples:
        return [_sensitivity(place, outcome, width, job, status, result) for place, outcome in chosen]
    return [_grid(place, outcome, width, view, status, result) for place, outcome in chosen]


def _grid(
    place: str, outcome: OutcomeColumn, width: int, view: View, status: JobStatus, result: SweepResult
) -> OutcomePanel:
    sweep, layout = result.sweep, layout_of(result.sweep)
    summary = summarise(result, outcome.name, layout, slices_of(view))
    drawn = (figures.heat if layout.y else figures.curves)(sweep, layout, summary, outcome)
    text = sentences.extremes(sweep, outcome, layout, summary) if status.done else "No runs yet."
    spread = "95% interval" if outcome.kind == "survival" else "middle 80% of runs"
    band = f" Each point is a mean; its band or bar is the {spread}." * (
        sweep.replicates > 1 and not layout.y
    )
    panel = parts.plot(
        f"sweep-{place}",
        capital(outcome.label),
        drawn,
        text + band,
        width=width,
        height=_HEIGHT,
        event=f"open-{place}",
        hint="Click a point to open its run",
    )
    return OutcomePanel(panel, text)


def _sensitivity(
    place: str, outcome: OutcomeColumn, width: int, job: Job, status: JobStatus, result: SweepResult
) -> OutcomePanel:
    sweep, title = result.sweep, capital(outcome.label)
    # A Sobol sequence is balanced at each power of two.
    samples = 1 << (status.leading // (len(sweep.vary) + 2)).bit_length() >> 1

    def analyse() -> bytes:
        return json.dumps([each.to_dict() for each in indices_from(result, outcome.name, samples)]).encode()

    try:
        if samples < SAMPLES.valid[0]:
            raise InputError("Too few runs yet for Sobol indices.")
        key = cache.key(job.plan.key, outcome.name, samples)
        if cache.get(key) is None:
            cost = Cost(samples * len(sweep.vary) * _SOBOL_SECONDS, samples * _SOBOL_MEGABYTES)
            admit(cost, "Finding the Sobol indices")
        found = json.loads(cache.fetch(key, analyse))
    except InputError as error:
        card = parts.card(
            f"sweep-{place}-none", title, parts.notice(str(error), "note"), width=width, height=_HEIGHT
        )
        return OutcomePanel(card, str(error))
    indices = [SobolIndex(**each) for each in found]
    text = sentences.what_matters(sweep, title, indices)
    hint = f"95% intervals, {samples:,} base samples"
    drawn = figures.sobol(sweep, indices)
    return OutcomePanel(
        parts.plot(f"sweep-{place}", title, drawn, text, width=width, height=_HEIGHT, hint=hint), text
    )
