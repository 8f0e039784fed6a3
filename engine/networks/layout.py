"""Where to draw the people of a graph.

Pivot MDS (Brandes and Pich 2006) gives the overall shape. Then links pull and people repel (Fruchterman and
Reingold 1991). In a large graph, each round's repulsion comes from a sample.
"""

import numpy as np

from engine.arrays import Floats, Integers
from engine.compiled import kernel
from engine.networks.graph import Graph
from engine.networks.traversal import distances
from engine.rng import derive, uniform, uniforms

_CROWD = 1000  # people; more pack into a blot with a few far outliers
_WORK, _PULL_COST = 400_000_000, 10  # in repulsions: a whole layout's budget, and one link's pull
_FEWEST_ROUNDS, _USUAL_ROUNDS, _MOST_ROUNDS = 12, 300, 400  # the sample shrinks before the rounds do
_SMALLEST_SAMPLE = 16
_PIVOTS, _FEWER_PIVOTS, _MANY_PEOPLE = 24, 8, 100_000  # each pivot costs a search of the whole graph
_JITTER = 0.2  # of the outline's radius; parts those whom every pivot sees alike
_GRAVITY, _SPRING = 0.6, 0.3  # against a repulsion of 1; gravity holds loose parts in
_SOFTENING = 0.01  # for each person that a sampled one stands for: a crowd is not a point
_FIRST_STEP = 0.1  # of the outline's radius; the longest move, which then cools to nothing
_RADIUS = 0.48  # leaves a margin in the unit square


def graph_layout(graph: Graph) -> Floats:
    """Positions (x, y) within the unit square, shaped (person, 2). One graph always gets the same."""
    people = graph.people
    if graph.side:
        return cell_centres(np.arange(people), graph.side)
    scatter = uniforms(derive(0, "scatter"), 2 * people).reshape(2, -1) - 0.5
    x, y = np.ascontiguousarray((_pivot_mds(graph) + _JITTER * scatter) * np.sqrt(people), np.float32)
    sample = min(people, max(_SMALLEST_SAMPLE, _WORK // _USUAL_ROUNDS // people))
    affordable = _WORK // (people * sample + _PULL_COST * graph.link_count)
    rounds = int(np.clip(affordable, _FEWEST_ROUNDS, _MOST_ROUNDS))
    _fruchterman_reingold(x, y, graph.added, sample, rounds, derive(0, "repel"))
    places = np.column_stack([x, y]).astype(float)
    if people > _CROWD:
        # Keep directions, but fill a disc evenly.
        places -= np.median(places, axis=0)
        radii = np.hypot(*places.T)
        places *= (np.sqrt(radii.argsort().argsort()) / np.maximum(radii, 1e-9))[:, None]
    places -= (places.min(axis=0) + places.max(axis=0)) / 2
    return np.asarray(0.5 + _RADIUS * places / (np.abs(places).max() or 1))


def cell_centres(people: Integers, side: int) -> Floats:
    """Positions (x, y) in the unit square, for people who fill a grid row by row."""
    return np.asarray((np.column_stack(np.divmod(people, side)[::-1]) + 0.5) / side)


def _pivot_mds(graph: Graph) -> Floats:
    """An outline of radius 1, shaped (2, person). Each pivot is the person furthest from those before."""
    rows, pivot = [], int(graph.degrees.argmax())
    reached = distances(*graph.adjacency, pivot) >= 0
    nearest = np.where(reached, graph.people, -1)
    for _ in range(_PIVOTS if graph.people < _MANY_PEOPLE else _FEWER_PIVOTS):
        found = distances(*graph.adjacency, pivot)
        rows.append(found[reached].astype(float) ** 2)
        nearest = np.minimum(nearest, found)
        pivot = int(nearest.argmax())
    squares = np.array(rows)
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    # einsum, because a threaded BLAS would compete with the server's own threads.
    axes = np.linalg.eigh(np.einsum("ij,kj->ik", squares, squares))[1][:, :-3:-1]
    flat = np.einsum("ik,ij->kj", axes, squares)
    # The other components start on a circle round that of the best connected person.
    angles = 2 * np.pi * np.arange(graph.people) / graph.people
    outline: Floats = 1.5 * np.array([np.cos(angles), np.sin(angles)])
    outline[:, reached] = flat / (np.abs(flat).max() or 1)
    return outline


@kernel(fastmath=True)
def _fruchterman_reingold(x: Floats, y: Floats, links: Integers, sample: int, rounds: int, key: int) -> None:
    people = len(x)
    push_x, push_y = np.empty_like(x), np.empty_like(y)
    weight = np.float32(people / sample)
    softening = np.float32(_SOFTENING) * weight
    for turn in range(rounds):
        for person in range(people):
            push_x[person], push_y[person] = -_GRAVITY * x[person], -_GRAVITY * y[person]
        for drawn in range(sample):
            other = drawn if sample == people else int(uniform(key, turn * sample + drawn) * people)
            other_x, other_y = x[other], y[other]
            for person in range(people):
                across, down = x[person] - other_x, y[person] - other_y
                force = weight / (across * across + down * down + softening)
                push_x[person] += across * force
                push_y[person] += down * force
        for link in range(len(links)):
            one, other = links[link, 0], links[link, 1]
            across, down = x[one] - x[other], y[one] - y[other]
            force = np.float32(_SPRING) * np.sqrt(across * across + down * down)
            push_x[one] -= across * force
            push_y[one] -= down * force
            push_x[other] += across * force
            push_y[other] += down * force
        reach = np.float32(_FIRST_STEP * np.sqrt(people) * (1 - turn / rounds) ** 2)
        for person in range(people):
            strength = np.sqrt(push_x[person] * push_x[person] + push_y[person] * push_y[person])
            scale = reach / max(strength, reach)
            x[person] += push_x[person] * scale
            y[person] += push_y[person] * scale
