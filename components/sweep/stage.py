"""The job as the page shows it: its cost, its progress, its buttons and its plots."""

from dataclasses import dataclass

from dash import html

from components import parts
from components.controls import button, option_control, poll, row
from components.sweep.actions import STARTED
from components.sweep.options import SHOWN, sweep_of
from components.sweep.plots import plots
from components.view import Node, View
from engine import CatchonError, LimitError
from engine.limits import duration
from engine.links import too_long
from engine.sweep import Sweep, SweepResult
from engine.sweep.jobs import Job, Status, job_for, leave
from engine.sweep.serialisation import command_line

_POLL_SECONDS = 0.4
_QUICK_PATIENCE_SECONDS = 0.15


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
        status = job.follow(wanted=wanted, patience=_QUICK_PATIENCE_SECONDS * job.quick)
    except LimitError as error:
        remedy = html.P(
            "Make it smaller, or run it on your own machine. Add --scheduler ADDRESS for a cluster."
        )
        refusal = parts.notice(str(error), "error")
        card = parts.card("refusal", "Over the limit", refusal, remedy, *_command(sweep), width=6, height=2)
        return Stage("This sweep is too large for the dashboard.", [card])
    result = job.result()
    shown = plots(view, job, status, result)
    if status.done and shown:
        sentence = ("" if status.state == "done" else "So far. ") + shown[0].words
    else:
        sentence = f"{_forecast(job)} The plots fill in as the runs finish."
    panels = [_job_panel(view, job, status), *(each.panel for each in shown)]
    return Stage(sentence, panels, _notices(status, result), _command(sweep))


def _forecast(job: Job) -> str:
    runs = job.plan.sweep.runs
    return f"{runs:,} run{'s' * (runs > 1)}, about {duration(job.plan.cost.seconds)} on one core."


def _job_panel(view: View, job: Job, status: Status) -> Node:
    runs, active = job.plan.sweep.runs, status.state in ("running", "waiting")
    count = f"{status.done:,} of {runs:,} runs"
    words = {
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
    said = html.Span(words, id="job-words")
    bar = html.Progress(value=str(status.done), max=runs, id="progress", **parts.aria(label="Runs finished"))
    timer = html.Div(poll("job-poll", _POLL_SECONDS) if active else None, id="job-timer")
    return html.Section(
        [row(*buttons, said, bar), row(*choosers, id="choosers"), timer],
        id="job",
        className=parts.size(6, 1),
        **parts.aria(label="Progress"),
    )


def _notices(status: Status, result: SweepResult) -> tuple[Node, ...]:
    notices = [parts.notice(status.problem, "error")] if status.problem else []
    if result.errors:
        first = result.errors[min(result.errors)]
        count = f"{len(result.errors):,} run{'s' * (len(result.errors) > 1)}"
        notices.append(parts.notice(f"{count} failed; the CSV says why in each row. The first: {first}"))
    return (*notices, *(parts.notice(f"In some runs: {text}") for text in result.warnings[:2]))


def _command(sweep: Sweep) -> list[Node]:
    saved = (
        html.P("First download the scenario (JSON).", className="aside") if too_long(sweep.scenario) else None
    )
    return [saved, html.Pre(command_line(sweep), id="command")]
