"""The results so far as panels, and the sentence that reads them."""

import json
from dataclasses import dataclass

import numpy as np

from components import parts
from components.figures import sweep as figures
from components.sweep.options import SHOWN, slices_of
from components.view import Node, View
from engine import InputError, cache
from engine.formatting import capital, percent
from engine.limits import admit
from engine.model import Cost
from engine.sweep import SweepResult
from engine.sweep.definition import SAMPLES
from engine.sweep.jobs import Job, Status
from engine.sweep.outcomes import Outcome
from engine.sweep.sensitivity import SobolIndex, indices_from
from engine.sweep.summaries import Layout, Summary, layout_of, summarise

_HEIGHT = 5


@dataclass(frozen=True)
class Shown:
    panel: Node
    words: str


def plots(view: View, job: Job, status: Status, result: SweepResult) -> list[Shown]:
    chosen = [(place, result.outcomes[view[place]]) for place in SHOWN if view[place] in result.outcomes]
    width = 6 // max(len(chosen), 1)
    if result.sweep.samples:
        return [_sensitivity(place, outcome, width, job, status, result) for place, outcome in chosen]
    return [_grid(place, outcome, width, view, status, result) for place, outcome in chosen]


def _grid(place: str, outcome: Outcome, width: int, view: View, status: Status, result: SweepResult) -> Shown:
    sweep, layout = result.sweep, layout_of(result.sweep)
    summary = summarise(result, outcome.name, layout, slices_of(view))
    drawn = (figures.heat if layout.y else figures.curves)(sweep, layout, summary, outcome)
    words = _reading(result, outcome, layout, summary) if status.done else "No runs yet."
    spread = "95% interval" if outcome.kind == "survival" else "middle 80% of runs"
    band = f" Each point is a mean; its band or bar is the {spread}." * (
        sweep.replicates > 1 and not layout.y
    )
    panel = parts.plot(
        f"sweep-{place}",
        capital(outcome.label),
        drawn,
        words + band,
        width=width,
        height=_HEIGHT,
        event=f"open-{place}",
        hint="Click a point to open its run",
    )
    return Shown(panel, words)


def _reading(result: SweepResult, outcome: Outcome, layout: Layout, summary: Summary) -> str:
    sweep, mean, label = result.sweep, summary.mean, capital(outcome.label)
    if not np.isfinite(mean).any():
        return f"{label}: no run has a value."

    def amount(value: float) -> str:
        return percent(round(value, 9), rough=True) if outcome.kind in figures.SHARES else f"{value:.3g}"

    def where(flat: np.intp) -> str:
        row, column = map(int, np.unravel_index(flat, mean.shape))
        places = [(layout.x, column), (layout.y, row)]
        places += zip(layout.curves, summary.curves[row] if layout.curves else (), strict=True)
        varied = [(sweep.axes[name], index) for name, index in places if name]
        return ", ".join(
            f"{figures.short_name(axis.parameter)} = {figures.value_words(axis, index)}"
            for axis, index in varied
        )

    least, most = amount(float(np.nanmin(mean))), amount(float(np.nanmax(mean)))
    if least == most:
        return f"{label}: {most}{' throughout' * (mean.size > 1)}."
    return (
        f"{label}: from {least} at {where(np.nanargmin(mean))}, up to {most} at {where(np.nanargmax(mean))}."
    )


def _sensitivity(
    place: str, outcome: Outcome, width: int, job: Job, status: Status, result: SweepResult
) -> Shown:
    sweep, title = result.sweep, capital(outcome.label)
    # A Sobol sequence is balanced at each power of two.
    samples = 1 << (status.leading // (len(sweep.vary) + 2)).bit_length() >> 1

    def analyse() -> bytes:
        return json.dumps([each.to_dict() for each in indices_from(result, outcome.name, samples)]).encode()

    try:
        if samples < SAMPLES.valid[0]:
            raise InputError("Too few runs yet for Sobol indices.")
        key = cache.key(job.plan.key, outcome.name, samples)
        if cache.get(key) is None:  # the bootstrap holds 100 resamples at once
            admit(Cost(samples * len(sweep.vary) * 1e-5, samples * 0.005), "Finding the Sobol indices")
        found = json.loads(cache.fetch(key, analyse))
    except InputError as error:
        card = parts.card(
            f"sweep-{place}-none", title, parts.notice(str(error), "note"), width=width, height=_HEIGHT
        )
        return Shown(card, str(error))
    indices = [SobolIndex(**each) for each in found]
    top = max(indices, key=lambda each: each.total)
    parameter = sweep.axes[top.parameter].parameter
    words = (
        f"{title}: {figures.short_name(parameter)} ({parameter.label}) matters most. It has a part in "
        f"{min(top.total, 1):.0%} of the variance, and explains {min(max(top.first, 0), 1):.0%} alone."
    )
    hint = f"95% intervals, {samples:,} base samples"
    drawn = figures.sobol(sweep, indices)
    return Shown(
        parts.plot(f"sweep-{place}", title, drawn, words, width=width, height=_HEIGHT, hint=hint), words
    )
