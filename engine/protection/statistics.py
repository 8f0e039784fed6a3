"""What a network is like: clustering, path length, degrees and the small-world index."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from engine.arrays import Array
from engine.compiled import kernel
from engine.protection.labelling import components
from engine.protection.networks import Network, as_network, choose, random_network
from engine.rng import derive

# In visits to a link's end. A search from one person visits each once.
_EXACT_VISITS, _SAMPLED_VISITS = 300_000_000, 16_000_000
_FEWEST_SOURCES = 12


@dataclass(frozen=True)
class NetworkStatistics:
    """A network's size, clustering, path length and degrees."""

    nodes: int
    edges: int
    clustering: float
    """The mean of the local values, in which anyone with fewer than two neighbours counts as 0."""
    path_length: float
    """The mean shortest path within the largest component, or 0 if there are no links."""
    path_sources: int | None
    """How many people the paths were sampled from, or None if the mean is exact."""
    path_error: float
    """The standard error of a sampled path length."""
    components: int
    largest_component: int
    degree_mean: float
    degree_sd: float
    degree_counts: dict[int, int]
    """How many people have each number of neighbours."""
    random_path_length: float
    """Of a random network with as many people and links."""
    lattice_clustering: float
    """Of the lattice before rewiring or, for any other network, of a ring with the same mean degree."""
    omega: float | None
    """random_path_length / path_length − clustering / lattice_clustering, or None if that divides by 0."""

    def to_dict(self) -> dict[str, Any]:
        return {**asdict(self), "degree_counts": {str(key): n for key, n in self.degree_counts.items()}}


def network_statistics(graph: Any, people: int | None = None) -> NetworkStatistics:
    """Describe a scenario's network, a NetworkX graph, or pairs of people numbered from 0."""
    network = as_network(graph, people)
    people, degrees = network.people, network.degrees
    clustering, mean = mean_clustering(network), float(degrees.mean())
    length, sources, error, sizes = _paths(network, _EXACT_VISITS)
    random_length = _paths(random_network(people, network.link_count, 0), _SAMPLED_VISITS)[0]
    if network.size:
        # From side 4, a whole lattice's clustering does not depend on its size.
        side = min(network.size, 5)
        orderly = mean_clustering(Network(side**2, network.added[:0], side, network.neighbours))
    else:
        orderly = 3 * (mean - 2) / (4 * (mean - 1)) if mean > 2 else 0.0
    return NetworkStatistics(
        nodes=people,
        edges=network.link_count,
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
        lattice_clustering=orderly,
        omega=random_length / length - clustering / orderly if length and orderly else None,
    )


def mean_clustering(network: Network) -> float:
    degrees = network.degrees.astype(np.int64)
    pairs = np.maximum(degrees * (degrees - 1) // 2, 1)
    return float(np.mean(_triangles(*network.adjacency, degrees) / pairs))


def _paths(network: Network, exact_visits: int) -> tuple[float, int | None, float, Array]:
    labels, sizes = components(network, np.ones(network.people, np.uint8))
    members = np.flatnonzero(labels == sizes.argmax())
    visits, count = 2 * network.link_count + network.people, len(members)
    if network.regular:
        sources = members[:1]  # everyone sees the same
    elif count * visits <= exact_visits:
        sources = members
    else:
        wanted = min(count, max(_FEWEST_SOURCES, _SAMPLED_VISITS // visits))
        sources = members[choose(count, wanted, derive(0, "sources"))]
    totals = [distances(*network.adjacency, source).sum(dtype=np.int64) for source in sources.tolist()]
    means = (np.array(totals) + network.people - count) / max(count - 1, 1)
    if network.regular or len(sources) == count:
        return float(means.mean()), None, 0.0, sizes[1:]
    error = means.std(ddof=1) * np.sqrt(1 / len(sources) - 1 / count)
    return float(means.mean()), len(sources), float(error), sizes[1:]


@kernel
def distances(starts: Array, others: Array, source: int) -> Array:
    """Links on the shortest path from one person to each, or −1 where there is none."""
    found, queue = np.empty(len(starts) - 1, np.int32), np.empty(len(starts), np.uint32)
    for person in range(len(found)):
        found[person] = -1
    found[source], queue[0], head, tail = 0, source, 0, 1
    while head < tail:
        person = queue[head]
        head += 1
        for place in range(starts[person], starts[person + 1]):
            other = others[place]
            if found[other] < 0:
                found[other], queue[tail] = found[person] + 1, other
                tail += 1
    return found


@kernel
def _triangles(starts: Array, others: Array, degrees: Array) -> Array:
    """Each person's triangles. Links are followed only towards the better connected, so hubs stay cheap."""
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
