"""Where to draw the people of a network.

Distances from a few pivots give the overall shape (Brandes and Pich's pivot scaling). Then links pull and
people repel (Fruchterman and Reingold). In a large network, each round's repulsion comes from a sample.
"""

from typing import Any

import numpy as np

from engine.arrays import Array
from engine.compiled import kernel
from engine.protection.networks import Network, as_network
from engine.protection.statistics import distances
from engine.rng import derive, uniform, uniforms

_CROWD = 1000
_WORK = 400_000_000
"""In repulsions. A link's pull costs about ten."""


def network_layout(graph: Any, people: int | None = None) -> Array:
    """Positions (x, y) within the unit square, shaped (person, 2). One network always gets the same."""
    network = as_network(graph, people)
    people = network.people
    if network.size:
        return cell_centres(np.arange(people), network.size)
    # A little scatter parts those whom every pivot sees alike.
    scatter = uniforms(derive(0, "scatter"), 2 * people).reshape(2, -1) - 0.5
    x, y = np.ascontiguousarray((_outline(network) + 0.2 * scatter) * np.sqrt(people), np.float32)
    sample = min(people, max(16, _WORK // 300 // people))
    rounds = int(np.clip(_WORK // (people * sample + 10 * network.link_count), 12, 400))
    _relax(x, y, network.added, sample, rounds, derive(0, "repel"))
    places = np.column_stack([x, y]).astype(float)
    if people > _CROWD:
        # A crowd packs into a blot with a few far outliers. Keep directions, but fill a disc evenly.
        places -= np.median(places, axis=0)
        radii = np.hypot(*places.T)
        places *= (np.sqrt(radii.argsort().argsort()) / np.maximum(radii, 1e-9))[:, None]
    places -= (places.min(axis=0) + places.max(axis=0)) / 2
    return np.asarray(0.5 + 0.48 * places / (np.abs(places).max() or 1))


def cell_centres(people: Array, side: int) -> Array:
    """Positions (x, y) in the unit square, for people who fill a grid row by row."""
    return np.asarray((np.column_stack(np.divmod(people, side)[::-1]) + 0.5) / side)


def _outline(network: Network) -> Array:
    rows, pivot = [], int(network.degrees.argmax())
    reached = distances(*network.adjacency, pivot) >= 0
    nearest = np.where(reached, network.people, -1)
    for _ in range(24 if network.people < 100_000 else 8):
        found = distances(*network.adjacency, pivot)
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
    angles = 2 * np.pi * np.arange(network.people) / network.people
    outline: Array = 1.5 * np.array([np.cos(angles), np.sin(angles)])
    outline[:, reached] = flat / (np.abs(flat).max() or 1)
    return outline


@kernel(fastmath=True)
def _relax(x: Array, y: Array, links: Array, sample: int, rounds: int, key: int) -> None:
    people = len(x)
    push_x, push_y = np.empty_like(x), np.empty_like(y)
    weight = np.float32(people / sample)
    softening = np.float32(0.01) * weight  # a sampled person stands for a crowd, not a point
    for turn in range(rounds):
        for person in range(people):
            push_x[person], push_y[person] = -0.6 * x[person], -0.6 * y[person]  # holds loose parts in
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
            force = np.float32(0.3) * np.sqrt(across * across + down * down)
            push_x[one] -= across * force
            push_y[one] -= down * force
            push_x[other] += across * force
            push_y[other] += down * force
        reach = np.float32(0.1 * np.sqrt(people) * (1 - turn / rounds) ** 2)
        for person in range(people):
            strength = np.sqrt(push_x[person] * push_x[person] + push_y[person] * push_y[person])
            scale = reach / max(strength, reach)
            x[person] += push_x[person] * scale
            y[person] += push_y[person] * scale
