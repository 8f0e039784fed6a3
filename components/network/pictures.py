"""How a model's compartments look on a network: their colours and words, and the player of one run."""

import colorsys
from collections.abc import Sequence
from functools import partial
from itertools import chain, count

from components import theme
from components.figures.readings import watched
from components.network.drawing import MOST_LINES, network_screen
from components.network.findings import Scale
from components.player import Screen, player
from engine import Scenario
from engine.declaration import Feature
from engine.formatting import percent, significant
from engine.networks.spread import compartments, drawing
from engine.ode import OdeModel, ode_model
from engine.parameters import Flag

_WARM = (theme.SPREADING, theme.ORANGE)
_COOL = (theme.RESISTING, theme.GREEN, theme.PURPLE, theme.SKY)
_GOLDEN_TURN = 0.381966  # of the colour wheel, which keeps any number of hues apart
_MOST_IN_WORDS, _LONGEST_WORDS = 8, 40  # compartments, and characters; past them a key has only names
_MOST_SHORTCUTS = 100

run_player = partial(player, rate=20)


def base_of(scenario: Scenario) -> OdeModel:
    return ode_model(scenario.in_setting(""))


def colours_of(scenario: Scenario) -> dict[str, str]:
    """What is watched is warm, and those whom it first recruits are grey."""
    model, names = base_of(scenario), compartments(scenario)
    hues = (colorsys.hls_to_rgb(turn * _GOLDEN_TURN % 1, 0.42 + 0.2 * (turn % 2), 0.55) for turn in count())
    spare = (f"#{bytes(round(255 * part) for part in each).hex()}" for each in hues)
    watching = [name for name in names if name in model.prevalence]
    idle = [name for name in [model.flows[0].source] if name not in watching]
    others = [name for name in names if name not in (*watching, *idle)]
    found = dict(zip(watching, chain(_WARM, spare), strict=False)) | dict.fromkeys(idle, theme.IDLE)
    found |= zip(others, chain(_COOL, _WARM[len(watching) :], spare), strict=False)
    return {name: found[name] for name in names}


def words_of(scenario: Scenario) -> dict[str, str]:
    """Each compartment's own words, if they are few, short and different, and else its name."""
    words = {name: text or name for name, text in compartments(scenario).items()}
    plain = len(set(words.values())) == len(words) <= _MOST_IN_WORDS
    return {name: text if plain and len(text) <= _LONGEST_WORDS else name for name, text in words.items()}


def scale_of(scenario: Scenario) -> Scale:
    model, people = base_of(scenario), drawing(scenario).people
    if scenario.declaration.has(Feature.SHARE):
        return Scale(model.subject, partial(percent, decimals=1), 1, people)
    return Scale(model.subject, partial(significant, figures=3), model.total, people)


def watched_words(scenario: Scenario) -> str:
    """For an axis."""
    reading = watched(base_of(scenario))
    return reading.label or reading.formula


def one_run(scenario: Scenario) -> tuple[Scenario, str]:
    """A player's source. It is the first of any number of runs, so their number never restarts it."""
    return scenario.replace(**{"network.runs": 1}), "compartments"


def screen(
    scenario: Scenario, label: str, *, links: bool = True, source: int = 0, marked: Sequence[int] = ()
) -> Screen:
    colours = [*colours_of(scenario).values(), theme.PAPER]  # the last fills out a grid's last row
    key = [*words_of(scenario).values(), ""]
    return network_screen(drawing(scenario), label, colours, key, links=links, source=source, marked=marked)


def run_summary(scenario: Scenario) -> str:
    return f"Who is in which group as time passes, in one run: {', '.join(words_of(scenario).values())}."


def links_option(scenario: Scenario) -> Flag:
    """A few shortcuts over a grid are worth seeing, and many would hide it."""
    drawn = drawing(scenario)
    most = _MOST_SHORTCUTS if drawn.side else MOST_LINES
    return Flag(name="links", label="Links", default=len(drawn.links) <= most, applies=lambda _: len(drawn.links) > 0)
