"""The `network.*` parameters, and the graph that they spell.

| `network.kind` | Is |
|---|---|
| `lattice` | A grid whose edges wrap round, with each of `network.people` (900) linked to the
    `network.degree` (8) nearest. Degree 2 is a ring |
| `small-world` (the default) | That, with one end of a share `network.rewiring` (0.05) of the links moved at
    random, after Watts and Strogatz |
| `random` | Erdős and Rényi's, with exactly that mean degree. Only here can the degree be odd |
| `scale-free` | Barabási and Albert's preferential attachment |
| `complete` | Everyone knows everyone else. It stores no links, and approaches the equations as it grows |
| `custom` | Your own: `--network FILE` takes [any network file](networks.md), and the scenario then holds it
    as `network.graph`. If a file needs flags to be read, save it with
    `catchon network FILE … --out saved.json` and give that |

A network can have 2 million people. A model that counts 20 to 2,000 people has that many by default. A
command or a sweep warns of a value that the network ignores, such as `network.rewiring` on a lattice.

The start is rounded to whole people, with a warning if that leaves nobody or changes a start by over a fifth.
`network.start` chooses who is in the watched compartment or, if that is empty, in the smallest that is not.
The other compartments are filled at random.

| `network.start` | Chooses, afresh in each run |
|---|---|
| `random` | Anyone |
| `cluster` | Those fewest links away from one random person. On a grid, the first run's is in the middle |
| `best-connected` | Those with most links, with ties broken at random |
| `painted` | Nobody: `network.painting` holds everyone's compartment |

`series` and `final` are means over `network.runs` runs (20, and at most 100,000), at 201 times and at each
intervention or change. A named formula is worked out in each run, and then averaged. All runs share one
network. `network.seed` fixes it and every run, and more runs leave the earlier ones as they were. The
animation is the first run.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import cast

from engine.errors import InputError
from engine.networks.drawing import Drawing, drawing_for
from engine.networks.generators import Recipe
from engine.networks.graph import MOST_PEOPLE, GraphLike, as_graph
from engine.networks.packing import GRAPH_FORMAT, LONGEST_PACKED, pack_graph
from engine.ode.model import OdeModel
from engine.parameters import SEED, Choice, Number, Parameter, Text, Values
from engine.scenario import Scenario

STARTS = {
    "random": "At random",
    "cluster": "One cluster",
    "best-connected": "The best connected",
    "painted": "Painted",
}
GRIDS = ("lattice", "small-world")
_USUAL_PEOPLE, _USUAL_DEGREE = 900, 8
_COUNTED = (20, 2000)  # a model of counts keeps its own total of people, if that animates well
_MOST_LINKS = 50_000_000  # whose ends can be counted in 32 bits, with room to spare

_whole = partial(Number, integer=True)


def _unless(*kinds: str) -> Callable[[Values], bool]:
    return lambda values: values["network.kind"] not in kinds


def _usual_degree(values: Values) -> int:
    return min(_USUAL_DEGREE, (int(values["network.people"]) - 1) // 2 * 2)


def network_parameters(whole: Callable[[Values], float]) -> tuple[Parameter, ...]:
    """`whole` gives the model's total at the start."""

    def usual_people(values: Values) -> int:
        total = round(whole(values), 6)
        return int(total) if total.is_integer() and _COUNTED[0] <= total <= _COUNTED[1] else _USUAL_PEOPLE

    return (
        Text(
            name="network.graph",
            label="your own network, packed",
            longest=LONGEST_PACKED,
            group="Network",
            role="graph",
        ),
        Choice(
            name="network.kind",
            label="who knows whom",
            default=lambda values: "custom" if values["network.graph"] else "small-world",
            options={
                "lattice": "Lattice",
                "small-world": "Small world",
                "random": "Random",
                "scale-free": "Scale-free",
                "complete": "Everyone knows everyone",
                "custom": "Your own",
            },
            follows=("network.graph",),
        ),
        Text(
            name="network.painting",
            label="a painted start, packed",
            longest=LONGEST_PACKED,
            follows=("network.start", "network.people", "network.graph"),
            group="Network",
        ),
        Choice(
            name="network.start",
            label="who starts",
            default=lambda values: "painted" if values["network.painting"] else "random",
            options=STARTS,
        ),
        Number(
            name="network.prestige",
            label="prestige of the well connected",
            plain_label="extra influence of well-connected people",
            default=0,
            valid=(0, 5),
            slider=(0, 5, 0.1),
            applies=_unless("lattice", "complete"),
        ),
        _whole(
            name="network.people",
            label="people",
            default=usual_people,
            valid=(2, MOST_PEOPLE),
            slider=(100, 10_000, 100),
            applies=_unless("custom"),
            group="Network",
        ),
        _whole(
            name="network.degree",
            label="neighbours each, on average",
            default=_usual_degree,
            valid=(0, 1000),
            slider=(2, 40, 2),
            applies=_unless("custom", "complete"),
            group="Network",
        ),
        Number(
            name="network.rewiring",
            label="share of links that are shortcuts",
            default=0.05,
            valid=(0, 1),
            slider=(0, 1, 0.01),
            applies=lambda values: values["network.kind"] == "small-world",
            group="Network",
        ),
        Choice(
            name="network.contact",
            label="what sways a person",
            default="shares",
            options={"shares": "The share of their neighbours", "links": "Each link alike"},
            applies=_unless("lattice", "complete"),
            group="Network",
        ),
        _whole(
            name="network.runs",
            label="runs",
            default=20,
            valid=(1, 100_000),
            slider=(1, 200, 1),
            role="runs",
            group="Chance",
        ),
        replace(SEED, name="network.seed"),
    )


def recipe(values: Values) -> Recipe:
    """That of a complete graph is never built."""
    kind, people, degree = (values[f"network.{name}"] for name in ("kind", "people", "degree"))
    if kind == "custom":
        return Recipe(kind, packed=values["network.graph"])
    if kind == "complete":
        return Recipe(kind, people)
    if kind not in GRIDS:
        return Recipe(kind, people, degree, seed=values["network.seed"])
    rewired = round(values["network.rewiring"] * people * degree / 2) if kind == "small-world" else 0
    return Recipe("lattice", people, degree, rewired, values["network.seed"] * bool(rewired), keeps_end=True)


def people_in(values: Values) -> int:
    is_own = values["network.kind"] == "custom"
    return GRAPH_FORMAT.header(values["network.graph"])[0] if is_own else int(values["network.people"])


def smaller_degree(values: Values) -> dict[str, int]:
    """The usual degree gives way to a handful of people. One that was chosen is refused instead."""
    crowded = values.get("network.degree") == _USUAL_DEGREE >= values.get("network.people", MOST_PEOPLE)
    return {"network.degree": _usual_degree(values)} if crowded else {}


def check_graph(values: Values) -> None:
    kind, people, degree = (values[f"network.{name}"] for name in ("kind", "people", "degree"))
    if kind == "custom" and not values["network.graph"]:
        raise InputError(
            "network.kind is custom, but the scenario holds no network. Choose “Open your own network” on "
            "the page (--network FILE in a command), or choose another kind.",
            "network.kind",
        )
    if kind == "custom":
        try:
            recipe(values).build()
        except InputError as error:
            raise InputError(f"network.{error}", "network.graph") from None
    if kind in ("custom", "complete"):
        return
    most = min(people - 1, 2 * _MOST_LINKS // people)
    if degree > most or (degree % 2 and kind != "random"):
        number = "a whole number" if kind == "random" else "an even number"
        raise InputError(
            f"network.degree (neighbours each) must be {number} of at most {most:,} in a {kind} network of "
            f"{people:,} people; got {degree}.",
            "network.degree",
        )


def base_of(scenario: Scenario) -> OdeModel:
    """The model that a scenario puts on its network."""
    if scenario.setting != "network":
        raise InputError('This needs a scenario on a network. Use scenario.in_setting("network").', "setting")
    return cast(OdeModel, scenario.declaration.well_mixed)


def drawing(scenario: Scenario) -> Drawing:
    """The network of a scenario, which is the same in each of its runs."""
    base_of(scenario)
    return drawing_for(recipe(scenario.parameters))


def on_network(scenario: Scenario, graph: GraphLike, people: int | None = None) -> Scenario:
    """Put a model of flows on a network of your own.

    Args:
        scenario: The model and its values.
        graph: A NetworkX graph, or pairs of people numbered from 0. Directions, weights, loops and repeats
            are dropped.
        people: With pairs, how many there are, if some have no links.

    Returns:
        A scenario that holds the network.

    Raises:
        InputError: The graph is not valid or too large, or the model does not fit a network.
    """
    packed = pack_graph(as_graph(graph, people))
    return scenario.replace(**{"network.graph": packed, "network.kind": "custom"})
