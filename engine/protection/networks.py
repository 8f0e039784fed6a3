"""Who meets whom in the game: its parameters as a graph, and a graph as its parameters."""

from engine.arrays import Floats
from engine.errors import InputError
from engine.networks import (
    Graph,
    GraphLike,
    NetworkStatistics,
    Recipe,
    as_graph,
    graph_layout,
    graph_statistics,
    pack_graph,
)
from engine.parameters import Values
from engine.scenario import Scenario


def game_values(scenario: Scenario) -> Values:
    if scenario.model != "protection":
        raise InputError(f"This needs a scenario of the protection model, not of {scenario.model}.", "model")
    return scenario.parameters


def recipe(values: Values) -> Recipe:
    kind = values["network"]
    if kind == "custom":
        return Recipe(kind, packed=values["graph"])
    rewired = values["rewire"] if kind == "lattice" else 0
    seed = values["seed"] if rewired or kind != "lattice" else 0
    keeps_end = bool(rewired) and values["rewiring"] == "watts-strogatz"
    return Recipe(kind, values["size"] ** 2, values["neighbours"], rewired, seed, keeps_end=keeps_end)


def people_and_links(values: Values) -> tuple[int, int]:
    return recipe(values).counts()


def graph_of(graph: Scenario | GraphLike, people: int | None = None) -> Graph:
    return recipe(game_values(graph)).build() if isinstance(graph, Scenario) else as_graph(graph, people)


def with_network(scenario: Scenario, graph: Scenario | GraphLike, people: int | None = None) -> Scenario:
    """Play the game on a network of your own.

    Args:
        scenario: Of the game.
        graph: A NetworkX graph, pairs of people numbered from 0, or another scenario of the game. Directions,
            weights, loops and repeats are dropped.
        people: With pairs, how many there are, if some have no links.

    Returns:
        A scenario that holds the network.

    Raises:
        InputError: The scenario is not of the game, or the graph is not valid or too large.
    """
    game_values(scenario)
    return scenario.replace(network="custom", graph=pack_graph(graph_of(graph, people)))


def game_on(graph: GraphLike, people: int | None = None) -> Scenario:
    """A protection scenario that holds a network. Under the lattice's defaults, most would end at once."""
    lively = Scenario(model="protection", parameters={"bc": 5, "infectivity": 0.15, "duration": 5})
    return with_network(lively, graph, people)


def network_statistics(graph: Scenario | GraphLike, people: int | None = None) -> NetworkStatistics:
    """Clustering and path length as in Watts and Strogatz (1998), and ω as in Telesford et al. (2011).

    Args:
        graph: A scenario of the game, a NetworkX graph, or pairs of people numbered from 0.
        people: With pairs, how many there are, if some have no links.

    Returns:
        The statistics. In a large network, the path length is sampled.

    Raises:
        InputError: The scenario is not of the game, or the graph is not valid or too large.
    """
    return graph_statistics(graph_of(graph, people))


def network_layout(graph: Scenario | GraphLike, people: int | None = None) -> Floats:
    """Where to draw each person. One network always gets the same places.

    Args:
        graph: A scenario of the game, a NetworkX graph, or pairs of people numbered from 0.
        people: With pairs, how many there are, if some have no links.

    Returns:
        Positions (x, y) within the unit square, shaped (person, 2).

    Raises:
        InputError: The scenario is not of the game, or the graph is not valid or too large.
    """
    return graph_layout(graph_of(graph, people))
