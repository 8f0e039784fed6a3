"""What runs on a network show, in words that claim no more than the runs can bear."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Mask
from engine.formatting import capital, listed
from engine.networks.spread import Mean

_FALSE_ALARMS = 0.05  # the chance of any false claim in a sentence, shared among its tests (Bonferroni)
_WAVE = 1.5  # a curve whose peak is this many times both its ends is judged by its peak
_LASTING = 0.25  # of their peak: runs that end lower are the tail of a wave, and no outcome of their own
_TAKE_OFF, _FEWEST_TAKING_OFF = 3, 10  # times the peak of any run that fizzled; and people
_WIDE_GAP = 0.2  # of everyone, between two groups of runs
_FEWEST_TESTED = 5  # runs; fewer too often all die out, or all take off, and so seem certain
_FEWEST_GROUPED = 6  # runs; among fewer, any spread leaves a wide gap
_OWN_PEAKS = "' own peaks"  # which come at different times, so the mean curve's is lower


@dataclass(frozen=True)
class Scale:
    """How the watched quantity is spoken of."""

    subject: str
    text: Callable[[float], str]
    everyone: float
    people: int

    @property
    def person(self) -> float:
        return self.everyone / self.people


def margin(values: Floats, tests: int = 1) -> float:
    """Half the width of Student's interval for their mean, as one of so many tests."""
    from scipy.special import stdtrit

    if len(values) < 2:
        return np.inf
    return float(stdtrit(len(values) - 1, 1 - _FALSE_ALARMS / tests / 2) * Mean.of(values).error)


def _differs(values: Floats, others: Floats | float, scale: Scale, tests: int) -> bool:
    """Beyond chance, by more than one person, and in the figures that are shown."""
    gaps = values - others
    shown = scale.text(float(values.mean())) != scale.text(float(np.mean(others)))
    return shown and abs(float(gaps.mean())) > max(margin(gaps, tests), scale.person)


def _above_widest_gap(values: Floats) -> tuple[Mask, float]:
    """Which values lie above a gap that is over half their range, and its width, or else 0."""
    ordered = np.sort(values)
    at = int(np.diff(ordered).argmax())
    gap = float(ordered[at + 1] - ordered[at])
    return values > ordered[at], gap if 2 * gap > np.ptp(ordered) else 0.0


def _in_runs(among: Mask) -> str:
    return f"{among.sum():,} of {len(among):,} runs"


def _so_the_mean(values: Floats, high: Mask) -> str:
    between = values[~high].max() < values.mean() < values[high].min()
    return "so the mean describes no run" if between else "so the mean blends two outcomes"


def _is_wave(curve: Floats) -> bool:
    return bool(curve.min() >= 0 and curve.max() > _WAVE * max(curve[0], curve[-1]))


def _some_last(samples: Floats, alive: Mask) -> bool:
    """Whether some runs die and others last, rather than being early or late in a wave that all share."""
    if alive.all() or not alive.any():
        return False
    end, peaks = samples[alive, -1].mean(), samples.max(axis=1)
    waves = np.median(peaks[~alive]) > _WAVE * max(end, samples[0, 0])
    return bool(end >= _LASTING * peaks[alive].mean() and not waves)


def split(samples: Floats, scale: Scale) -> str:
    """How runs, shaped (run, time), fall into two groups. Empty if they do not."""
    finals, peaks, text = samples[:, -1], samples.max(axis=1), scale.text
    alive = (finals != 0) | (samples.min() < 0)  # a formula that can be negative does not die out
    if _some_last(samples, alive):
        return (
            f"{scale.subject} dies out in {_in_runs(~alive)} and ends at {text(finals[alive].mean())} on "
            f"average in the rest, {_so_the_mean(finals, alive)}"
        )
    high, gap = _above_widest_gap(np.where(alive, peaks.max(), peaks))  # a slow run may have its peak to come
    least = max(_TAKE_OFF * peaks[~high].max(), _FEWEST_TAKING_OFF * scale.person)
    if gap and np.median(peaks[high]) >= least:
        return (
            f"{scale.subject} dies out early in {_in_runs(~high)} and takes off in the rest, peaking at "
            f"{text(peaks[high].mean())} on average, {_so_the_mean(peaks, high)}"
        )
    high, gap = _above_widest_gap(finals)
    if gap >= _WIDE_GAP * scale.everyone and len(finals) >= _FEWEST_GROUPED:
        return (
            f"{scale.subject} ends near {text(finals[~high].mean())} in {_in_runs(~high)} and near "
            f"{text(finals[high].mean())} in the rest, {_so_the_mean(finals, high)}"
        )
    return ""


def _too_few(runs: int) -> str:
    return f"It takes at least {_FEWEST_TESTED} runs to tell a difference from chance, and this has {runs}."


def course(curve: Floats, scale: Scale) -> str:
    """What one curve does, as a verb and its figure."""
    if _is_wave(curve):
        return f"peaks at {scale.text(curve.max())} and ends at {scale.text(curve[-1])}"
    if abs(curve[-1]) < scale.person / 2:
        return "dies away" if curve.any() else "never appears"
    return f"ends at {scale.text(curve[-1])}"


def against_mixing(samples: Floats, mixed: Floats, scale: Scale, whole: Floats | None = None) -> str:
    """How runs, shaped (run, time), differ from the curve for everyone mixing at the same times.

    A sharp peak falls between those times, so its height is quoted from the `whole` curve.
    """
    text, runs, finals = scale.text, len(samples), samples[:, -1]
    whole = mixed if whole is None else whole
    opening, elsewhere = (
        f"On this network {scale.subject}",
        f"Where everyone mixes it {course(whole, scale)}.",
    )
    if not samples.any():
        return f"{opening} never appears" + (
            f". {elsewhere}" if mixed.any() else ", nor where everyone mixes."
        )
    if groups := runs > 1 and split(samples, scale):
        return f"On this network {groups}. {elsewhere}"
    if runs < _FEWEST_TESTED:
        return f"{opening} {course(samples.mean(axis=0), scale)}. {elsewhere} {_too_few(runs)}"
    measures = [("ends at", finals, mixed[-1]), ("averages", samples.mean(axis=1), mixed.mean())]
    if _is_wave(mixed) or _is_wave(samples.mean(axis=0)):
        measures.insert(0, ("peaks at", samples.max(axis=1), whole.max()))
    elif not finals.any() and mixed[-1] >= scale.person / 2:
        return f"{opening} dies out in all {runs:,} runs. {elsewhere}"
    for verb, values, level in measures:
        # Those times cut the runs' peaks short too, which alone must not count as lower.
        fair = mixed.max() if verb == "peaks at" and values.mean() < level else level
        if (values.mean() > fair) == (values.mean() > level) and _differs(values, fair, scale, len(measures)):
            ours, theirs = text(values.mean()), text(level)
            side = "above" if values.mean() > level else "below"
            if verb == "averages":
                return (
                    f"{opening} averages {ours} over time and {runs:,} runs, {side} the {theirs} where "
                    f"everyone mixes. The ends, {text(finals.mean())} and {text(mixed[-1])}, show no clear "
                    "difference."
                )
            figure = f"{ours} (the mean of {runs:,} runs{_OWN_PEAKS * (verb == 'peaks at')})"
            return f"{opening} {verb} {figure}, {side} the {theirs} where everyone mixes."
    verb, values, level = measures[0]
    ours = f"{verb} {text(values.mean())}" if values.any() else "dies out"
    return f"{opening} {ours}. {elsewhere} These {runs:,} runs show no clear difference between the two."


class Choice(NamedTuple):
    """One way to choose who starts, and each run's outcome. Run i has the same seed in every choice."""

    whom: str
    """As it reads after "reaching"."""
    finals: Floats
    averages: Floats


def whom_first(choices: Sequence[Choice], scale: Scale) -> str:
    """Which choice spreads the watched quantity most: at the end if the runs can tell, or else on the way."""
    runs, text = len(choices[0].finals), scale.text
    if runs < _FEWEST_TESTED:
        return _too_few(runs)
    finals, averages = {x.whom: x.finals for x in choices}, {x.whom: x.averages for x in choices}
    tests = len(choices) * (len(choices) - 1)  # every pair, by two measures

    def ahead(measure: Mapping[str, Floats], whom: str, other: str) -> bool:
        higher = bool(measure[whom].mean() > measure[other].mean())
        return higher and _differs(measure[whom], measure[other], scale, tests)

    verdicts = []
    for measure, when in ((finals, "at the end"), (averages, "averaged over time")):
        best = max(measure, key=lambda whom: measure[whom].mean())
        beaten = [other for other in measure if ahead(measure, best, other)]
        if not beaten or any(ahead(finals, other, best) for other in measure):
            continue
        level = [other for other in measure if other not in (best, *beaten)]
        against = listed([f"{text(measure[other].mean())} for {other}" for other in beaten])
        figures = f"{text(measure[best].mean())} {when}, against {against}"
        if level:
            said = f"{runs:,} runs cannot choose between {listed([best, *level])}."
            said += f" Reaching {best} first gives {figures}."
        else:
            said = f"Reaching {best} first spreads {scale.subject} most: {figures}."
        if measure is averages and not any(ahead(finals, *pair) for pair in permutations(finals, 2)):
            lasts = any(each.any() for each in finals.values())
            said += " The ends show no clear difference." if lasts else " It dies out whoever starts."
        verdicts.append((len(level), said))
    if verdicts:
        return min(verdicts, key=lambda verdict: verdict[0])[1]
    unclear = f"{runs:,} runs of each show no clear difference between the choices"
    if not any(each.any() for each in finals.values()):
        return f"{capital(scale.subject)} dies out whoever starts, and {unclear} on the way."
    ends = [float(each.mean()) for each in finals.values()]
    span = " to ".join(dict.fromkeys([text(min(ends)), text(max(ends))]))
    return f"{unclear}: {scale.subject} ends at {span} on average. More runs might show one."
