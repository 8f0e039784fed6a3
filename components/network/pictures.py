"""How a model's compartments look on a network: their colours and words, and the player of one run."""

import colorsys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, count

import numpy as np

from components import theme
from components.figures.readings import watched
from components.network.drawing import MOST_LINES, network_screen
from components.network.findings import Scale
from components.player import Screen, player
from components.view import View, per_view
from engine import Scenario
from engine.arrays import Floats
from engine.declaration import Feature
from engine.formatting import percent, significant
from engine.limits import check, estimate
from engine.model import Cost
from engine.networks.spread import (
    SHOW,
    Drawing,
    base_of,
    compartments,
    drawing,
    unstarted,
    well_mixed,
    whole_of,
)
from engine.parameters import Flag
from engine.runs import memoised

_WARM = (theme.SPREADING, theme.ORANGE)
_COOL = (theme.RESISTING, theme.GREEN, theme.PURPLE, theme.SKY)
_GOLDEN_TURN = 0.381966  # of the colour wheel, which keeps any number of hues apart
_MOST_IN_WORDS, _LONGEST_WORDS = 8, 40  # compartments, and characters; past them a key has only names
_MOST_SHORTCUTS = 100
FEWER_RUNS = "The number of runs is under ‘Chance’."

run_player = partial(player, rate=20)
_well_mixed = memoised(8)(well_mixed)


def colours_of(scenario: Scenario) -> dict[str, str]:
    """What is watched is warm, and those whom it first recruits are grey."""
    model, names = base_of(scenario), compartments(scenario)
    hues = (colorsys.hls_to_rgb(turn * _GOLDEN_TURN % 1, 0.42 + 0.2 * (turn % 2), 0.55) for turn in count())
    spare = (f"#{bytes(round(255 * part) for part in each).hex()}" for each in hues)
    watching = [name for name in names if name in model.prevalence]
    idle = [name for name in [unstarted(scenario)] if name not in watching]
    others = [name for name in names if name not in (*watching, *idle)]
    found = dict(zip(watching, chain(_WARM, spare), strict=False)) | dict.fromkeys(idle, theme.IDLE)
    found |= zip(others, chain(_COOL, _WARM[len(watching) :], spare), strict=False)
    return {name: found[name] for name in names}


def words_of(scenario: Scenario) -> dict[str, str]:
    """Each compartment's own words, if they are few, short and different, and else its name."""
    words = {name: text or name for name, text in compartments(scenario).items()}
    plain = len(set(words.values())) == len(words) <= _MOST_IN_WORDS
    return {name: text if plain and len(text) <= _LONGEST_WORDS else name for name, text in words.items()}


def with_rest(scenario: Scenario, series: Mapping[str, Floats]) -> Mapping[str, Floats]:
    """A run's series with every compartment, since a built-in model leaves out the rest of its people."""
    names = compartments(scenario)
    known = np.sum([series[name] for name in names if name in series], axis=0)
    return {**dict.fromkeys(names, whole_of(base_of(scenario), scenario.parameters) - known), **series}


@per_view
def mixed_run(view: View) -> Mapping[str, Floats]:
    """The series for everyone mixing from the same start."""
    return with_rest(view.scenario, view.run(_well_mixed(view.scenario)).series)


def mixed_curve(view: View) -> tuple[Floats, Floats]:
    """Its times, and its watched quantity on the scale of the runs'."""
    model, series = view.scenario.declaration, mixed_run(view)
    total = np.sum([series[name] for name in model.prevalence], axis=0)
    return series["t"], total / model.watched_whole(view.scenario.parameters)


def scale_of(view: View) -> Scale:
    """A watched formula is no part of the people, so its own size stands for everyone."""
    model, people = view.scenario.declaration, drawn(view.scenario).people
    if model.has(Feature.SHARE):
        return Scale(model.subject, partial(percent, decimals=1), 1, people)
    size = float(np.abs(mixed_curve(view)[1]).max()) or 1
    return Scale(model.subject, partial(significant, figures=3), size, people)


def watched_words(scenario: Scenario) -> str:
    """For an axis."""
    reading = watched(base_of(scenario))
    return reading.label or reading.formula


@memoised(8)
def one_run(scenario: Scenario) -> tuple[Scenario, str]:
    """A player's source. It is the first of any number of runs, so their number never restarts it."""
    return scenario.replace(**{"network.runs": 1}), SHOW


@memoised(8)  # a page asks many times
def _cost_of_one_run(scenario: Scenario) -> Cost:
    return estimate(one_run(scenario)[0])


def drawn(scenario: Scenario) -> Drawing:
    """Work past the limits is refused before its network is built."""
    check(_cost_of_one_run(scenario))
    return drawing(scenario)


def screen(
    scenario: Scenario, label: str, *, links: bool = True, source: int = 0, marked: Sequence[int] = ()
) -> Screen:
    colours = [*colours_of(scenario).values(), theme.PAPER]  # the last fills out a grid's last row
    key = [*words_of(scenario).values(), ""]
    network = drawn(scenario)
    scrambled = bool(network.side) and scenario["network.kind"] not in ("lattice", "small-world", "complete")
    plain = network_screen(
        network, label, colours, key, links=links, source=source, marked=marked, scrambled=scrambled
    )
    return replace(plain, ruled=network.side)


def run_summary(scenario: Scenario) -> str:
    return f"Who is in which group as time passes, in one run: {', '.join(words_of(scenario).values())}."


def links_option(scenario: Scenario) -> Flag:
    """A few shortcuts over a grid are worth seeing, and many would hide it."""
    network = drawn(scenario)
    count, most = len(network.links), _MOST_SHORTCUTS if network.side else MOST_LINES
    label = "Shortcuts" if network.side else "Links"
    return Flag(name="links", label=label, default=count <= most, applies=lambda values: count > 0)
