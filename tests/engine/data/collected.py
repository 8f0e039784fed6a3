"""A made-up class's friendships, written in each form that networks are collected in."""

import csv
import io
import random
from itertools import combinations, product

import networkx as nx

PEOPLE = ["Ada", "Bo", "Cy", "Di", "Éric", "Flo", "Gus", "Hal", "Mary Ann", "Jo", "Kit", "Lev", "Mo", "Ned"]


def matrix(graph, names, *, side=True, top=True, corner="", one="1", zero="0", diagonal=None, order=None):
    def cell(i, j):
        return diagonal if i == j and diagonal is not None else one if graph.has_edge(i, j) else zero

    order = order or list(graph)
    rows = [[names[i]] * side + [cell(i, j) for j in order] for i in graph]
    return [[corner] * (side and corner is not None) + [names[j] for j in order]] * top + rows


def nominations(graph, names, *, head="friend{}", filler="", padded=True, extra=False):
    most = max(3, *(degree for _, degree in graph.out_degree))
    about = {i: [["F", "M"][i % 2], str(i % 2 + 11)] * extra for i in graph}
    rows = [[names[i], *about[i], *(names[j] for j in graph[i])] for i in graph]
    if padded:
        rows = [row + [filler] * (most + 1 + 2 * extra - len(row)) for row in rows]
    header = ["pupil", *["sex", "age"] * extra, *(head.format(n + 1) for n in range(most))] if head else []
    return [header] * bool(head) + rows


def dyads(graph, names, header, one="1", zero="0", once=False):
    graph, pairs = (graph.to_undirected(), combinations(graph, 2)) if once else (graph, product(graph, graph))
    rows = [[names[i], names[j], one if graph.has_edge(i, j) else zero] for i, j in pairs]
    return [header] * bool(header) + rows


def with_totals(graph, names, right="Total", below="Total"):
    header, *rows = matrix(graph, names)
    sums = [str(degree) for _, degree in graph.in_degree]
    rows = [[*row, str(row[1:].count("1"))] for row in rows]
    return [[*header, right], *rows, [below, *sums, str(graph.size())]]


def lower_half(graph, names):
    header, *rows = matrix(graph.to_undirected(), names)
    return [header, *(row[: at + 2] for at, row in enumerate(rows))]


def with_attributes(graph, names):
    header, *rows = matrix(graph, names, corner="name")
    return [["name", "sex", *header[1:]], *([row[0], "FM"[at % 2], *row[1:]] for at, row in enumerate(rows))]


LABELLED = {
    "matrix": matrix,
    "matrix with a corner": lambda g, n: matrix(g, n, corner="id"),
    "matrix from R": lambda g, n: matrix(g, n, corner=None),
    "matrix with no row labels": lambda g, n: matrix(g, n, side=False),
    "matrix under V1": lambda g, n: [["", *(f"V{i + 1}" for i in g)], *matrix(g, n, top=False)],
    "matrix with no header": lambda g, n: matrix(g, n, top=False),
    "matrix in another order": lambda g, n: matrix(g, n, order=list(g)[::-1]),
    "matrix of marks": lambda g, n: matrix(g, n, one="x", zero=""),
    "matrix of truths": lambda g, n: matrix(g, n, one="TRUE", zero="FALSE", diagonal="NA"),
    "matrix of weights": lambda g, n: matrix(g, n, one="2.5", zero="0.0", diagonal="-"),
    "matrix with totals": with_totals,
    "matrix with attributes": with_attributes,
    "matrix with degrees": lambda g, n: with_totals(g, n, "Outdegree", "Indegree"),
    "matrix from a form": lambda g, n: [
        ["name", *(f"Friends? [{n[i]}]" for i in g)],
        *matrix(g, n, top=False),
    ],
    "half a matrix": lower_half,
    "nominations": nominations,
    "nominations with NA": lambda g, n: nominations(g, n, filler="NA", head="Choice {}"),
    "nominations with codes": lambda g, n: nominations(g, n, filler="99"),
    "nominations with zeros": lambda g, n: nominations(g, n, filler="0", head="alter_{}"),
    "nominations with attributes": lambda g, n: nominations(g, n, extra=True),
    "adjacency list": lambda g, n: nominations(g, n, head="", padded=False),
    "nominations in one cell": lambda g, n: [
        ["name", "friends"],
        *([n[i], "; ".join(n[j] for j in g[i])] for i in g),
    ],
    "nominations from a form": lambda g, n: [
        ["Timestamp", "Your name", "Who are your friends?"],
        *([f"3/1/2024 10:{i:02}:00", n[i], ", ".join(n[j] for j in g[i])] for i in g),
    ],
    "nominations from pandas": lambda g, n: [
        ["id", "friends"],
        *([n[i], str([n[j] for j in g[i]])] for i in g),
    ],
    "nominations under their wording": lambda g, n: [
        (rows := nominations(g, n, head="Q2_{}"))[0],
        ["Your name", *(f"Name your friends - {cell}" for cell in rows[0][1:])],
        *rows[1:],
    ],
    "all pairs from pandas": lambda g, n: dyads(g, n, ["level_0", "level_1", "0"]),
    "all pairs": lambda g, n: dyads(g, n, ["ego", "alter", "advice"]),
    "all pairs with no header": lambda g, n: dyads(g, n, []),
    "all pairs, once": lambda g, n: dyads(g, n, ["from", "to", "knows"], "yes", "no", once=True),
    "all pairs with blanks": lambda g, n: dyads(g, n, ["from", "to", "knows"], "1", ""),
}
BARE = {
    "bare matrix": lambda g, n: matrix(g, n, side=False, top=False),
    "bare matrix from NumPy": lambda g, n: matrix(g, n, side=False, top=False, one="3.0e+00", zero="0.0e+00"),
}


def saved(rows, seed):
    """The rows with a separator, encoding, line end and title that go by the seed."""
    draw = random.Random(seed)
    width = max(map(len, rows))
    title = draw.choice([[], [], [["Who talks to whom"], []], [["Class 4b, May", *[""] * (width - 1)]]])
    title = draw.choice([title, title, [["Wave 1", "2019"]]]) if width > 4 else title
    footer = draw.choice([[], [], [[], ["Source: Smith", "2019"]], [["1 = friend", *[""] * (width - 1)]]])
    text = io.StringIO()
    style = {"delimiter": draw.choice(",;\t"), "lineterminator": draw.choice(["\n", "\r\n"])}
    csv.writer(text, **style).writerows([*title, *rows, *footer])
    return text.getvalue().encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def pupils(seed):
    size = random.Random(seed).randint(6, len(PEOPLE))
    graph = nx.gnp_random_graph(size, 0.22, seed, directed=True)
    graph.add_edges_from([(0, 1), (0, 2), (0, 4), (1, 2), (1, 3), (2, 0), (3, 5), (5, 4)])
    return graph
