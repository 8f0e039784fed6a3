"""What a network is like: clustering, path length, degrees and the small-world index."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from engine.arrays import Integers
from engine.compiled import kernel
from engine.display import Columns, Tables, Tabular, side_by_side
from engine.networks.generators import lattice, random_graph, random_subset
from engine.networks.graph import Graph
from engine.networks.shuffling import same_degree_graph
from engine.networks.traversal import components, distances
from engine.rng import derive

# In visits to a link's end. A search from one person visits each once.
_EXACT_VISITS, _SAMPLED_VISITS = 300_000_000, 16_000_000
_FEWEST_SOURCES = 12  # enough for a standard error


@dataclass(frozen=True)
class NetworkStatistics(Tabular):
    """A network's size, clustering, path length and degrees.

    `to_pandas()` has one row, of every field but `degree_counts`. `to_pandas("degrees")` has those, as
    `degree` and `people`.
    """

    nodes: int
    """How many people there are."""
    edges: int
    """How many links."""
    clustering: float
    """The mean of the local values, in which anyone with fewer than two neighbours counts as 0."""
    path_length: float
    """The mean shortest path within the largest component, or 0 if there are no links."""
    path_sources: int | None
    """How many people the paths were sampled from, or None if the mean is exact."""
    path_error: float
    """The standard error of a sampled path length."""
    components: int
    """How many connected parts."""
    largest_component: int
    """How many people are in the largest."""
    degree_mean: float
    """The mean number of neighbours."""
    degree_sd: float
    """Its standard deviation."""
    degree_counts: dict[int, int]
    """How many people have each number of neighbours."""
    random_path_length: float
    """Of a random network with as many people and links."""
    lattice_clustering: float
    """Of the lattice before rewiring or, for any other network, of a ring with the same mean degree."""
    omega: float | None
    """random_path_length / path_length − clustering / lattice_clustering, or None if that divides by 0."""
    same_degree_path_length: float
    """Of a random network in which everyone has as many links as here."""
    same_degree_omega: float | None
    """As `omega`, but from `same_degree_path_length`, which is how Telesford et al. define it."""

    def to_dict(self) -> dict[str, Any]:
        """The statistics as `catchon network --json` prints them.

        Returns:
            The fields, as JSON values.
        """
        return {**asdict(self), "degree_counts": {str(key): n for key, n in self.degree_counts.items()}}

    def _tables(self) -> Tables:
        degrees = {"degree": list(self.degree_counts), "people": list(self.degree_counts.values())}
        return {"statistics": self._table, "degrees": lambda: degrees}

    def _table(self) -> Columns:
        return side_by_side({name: each for name, each in vars(self).items() if name != "degree_counts"})


def graph_statistics(graph: Graph) -> NetworkStatistics:
    """Clustering and path length as in Watts and Strogatz (1998), and ω as in Telesford et al. (2011)."""
    people, degrees = graph.people, graph.degrees
    clustering, mean = mean_clustering(graph), float(degrees.mean())
    length, sources, error, sizes = _mean_path_length(graph, _EXACT_VISITS)
    random_length = _mean_path_length(random_graph(people, graph.link_count, 0), _SAMPLED_VISITS)[0]
    same_degree_length = _mean_path_length(same_degree_graph(graph, 0), _SAMPLED_VISITS)[0]
    if graph.side:
        # From side 4, a whole lattice's clustering does not depend on its size.
        reference = mean_clustering(lattice(min(graph.side, 5), graph.lattice_degree))
    else:
        reference = 3 * (mean - 2) / (4 * (mean - 1)) if mean > 2 else 0.0

    def omega(baseline: float) -> float | None:
        return baseline / length - clustering / reference if length and reference else None

    return NetworkStatistics(
        nodes=people,
        edges=graph.link_count,
        clustering=clustering,
        path_length=length,
        path_sources=sources,
        path_error=error,
        components=len(sizes),
        largest_component=int(sizes.max()),
        degree_mean=mean,
        degree_sd=float(degrees.std()),
        degree_counts={degree: n for degree, n in enumerate(np.bincount(degrees).tolist()) if n},
        random_path_length=random_length,
        lattice_clustering=reference,
        omega=omega(random_length),
        same_degree_path_length=same_degree_length,
        same_degree_omega=omega(same_degree_length),
    )


def mean_clustering(graph: Graph) -> float:
    degrees = graph.degrees.astype(np.int64)
    pairs = np.maximum(degrees * (degrees - 1) // 2, 1)
    return float(np.mean(_triangles(*graph.adjacency, degrees) / pairs))


def _mean_path_length(graph: Graph, exact_visits: int) -> tuple[float, int | None, float, Integers]:
    """The mean, how many sources were sampled, the standard error, and the size of each component."""
    labels, sizes = components(graph, np.ones(graph.people, np.uint8))
    members = np.flatnonzero(labels == sizes.argmax())
    visits, count = 2 * graph.link_count + graph.people, len(members)
    if graph.is_whole_lattice:
        sources = members[:1]  # everyone sees the same
    elif count * visits <= exact_visits:
        sources = members
    else:
        wanted = min(count, max(_FEWEST_SOURCES, _SAMPLED_VISITS // visits))
        sources = members[random_subset(count, wanted, derive(0, "sources"))]
    totals = [distances(*graph.adjacency, source).sum(dtype=np.int64) for source in sources.tolist()]
    # Everyone outside the component added −1.
    means = (np.array(totals) + graph.people - count) / max(count - 1, 1)
    if graph.is_whole_lattice or len(sources) == count:
        return float(means.mean()), None, 0.0, sizes[1:]
    error = means.std(ddof=1) * np.sqrt(1 / len(sources) - 1 / count)  # sampled without replacement
    return float(means.mean()), len(sources), float(error), sizes[1:]


@kernel
def _triangles(starts: Integers, others: Integers, degrees: Integers) -> Integers:
    """Each person's triangles, by the forward algorithm (Schank and Wagner 2005).

    Links are followed only towards the better connected, so hubs stay cheap.
    """
    people = len(degrees)
    ends, uphill, kept = np.zeros(people + 1, np.int64), np.empty(len(others) // 2, np.uint32), 0
    for person in range(people):
        for place in range(starts[person], starts[person + 1]):
            other = others[place]
            if degrees[other] * people + other > degrees[person] * people + person:
                uphill[kept] = other
                kept += 1
        ends[person + 1] = kept
    triangles, beside = np.zeros(people, np.int64), np.zeros(people, np.int64)
    for person in range(people):
        for place in range(ends[person], ends[person + 1]):
            beside[uphill[place]] = person + 1
        for place in range(ends[person], ends[person + 1]):
            second, closed = uphill[place], 0
            for further in range(ends[second], ends[second + 1]):
                hit = beside[uphill[further]] == person + 1
                triangles[uphill[further]] += hit
                closed += hit
            triangles[person] += closed
            triangles[second] += closed
    return triangles
