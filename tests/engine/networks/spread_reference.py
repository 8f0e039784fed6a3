"""People on a graph, done plainly: the master equation, and the direct method with nothing kept."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp
from scipy.sparse import coo_array

from engine.rng import bits, derive, uniforms


class Move(NamedTuple):
    source: int
    target: int
    rate: Callable
    """One person's, from the shares among their neighbours."""
    by_links: bool = False
    factor: Callable = lambda t: 1


def personal_rates(graph, where, person, moves, size, prestige):
    shares = np.zeros(size)
    for other in graph[person]:
        shares[where[other]] += graph.degree[other] ** prestige
    shares = shares / shares.sum() if shares.any() else np.eye(size)[where[person]]
    links = graph.degree[person] * len(graph) / (2 * graph.number_of_edges())
    return [
        (move.source == where[person]) and move.rate(*shares) * (links if move.by_links else 1)
        for move in moves
    ]


def master_equation(graph, size, moves, start, times, prestige=0):
    """Each state's shares, and its chance at the last time. `times` holds every jump of a factor."""
    states = list(itertools.product(range(size), repeat=len(graph)))
    number, entries = {state: place for place, state in enumerate(states)}, [[] for _ in moves]
    for state, person in itertools.product(states, graph):
        rates = personal_rates(graph, state, person, moves, size, prestige)
        for move, rate, found in zip(moves, rates, entries, strict=True):
            after = number[(*state[:person], move.target, *state[person + 1 :])]
            found += [(rate, after, number[state]), (-rate, number[state], number[state])]
    generators = []
    for found in entries:
        rates, *places = zip(*found, strict=True)
        generators.append(coo_array((np.array(rates, float), places), (len(states),) * 2).tocsr())
    chances = np.zeros(len(states))
    chances[number[tuple(start)]] = 1
    for begin, end in itertools.pairwise(times):

        def change(t, p, begin=begin, end=end):
            inside = min(max(t, begin + 1e-12), end - 1e-12)
            return sum(move.factor(inside) * (each @ p) for move, each in zip(moves, generators, strict=True))

        chances = solve_ivp(change, (begin, end), chances, rtol=1e-7, atol=1e-10).y[:, -1]
    return np.array([np.bincount(state, minlength=size) for state in states]) / len(graph), chances


def direct_method(graph, size, moves, start, horizon, seed, prestige=0):
    """Everyone's compartment at the end of a seed's first run."""
    key = int(bits(derive(seed, "runs"), 0)) >> 1
    where, t = list(start), 0.0
    for wait, who, which, _ in uniforms(key, 40_000).reshape(-1, 4):
        rates = np.array([personal_rates(graph, where, person, moves, size, prestige) for person in graph])
        t += -math.log(1 - wait) / rates.sum() if rates.any() else math.inf
        if t >= horizon:
            return where
        person = np.searchsorted(rates.sum(axis=1).cumsum(), who * rates.sum(), side="right")
        where[person] = moves[
            np.searchsorted(rates[person].cumsum(), which * rates[person].sum(), "right")
        ].target
    raise AssertionError("too few draws")
