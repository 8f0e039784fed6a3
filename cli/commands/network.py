"""`catchon network`.

| JSON key | Holds |
|---|---|
| `nodes`, `edges`, `components`, `largest_component` | Counts |
| `degree_mean`, `degree_sd`, `degree_counts` | Of each node's number of links |
| `clustering` | The mean of the local values |
| `path_length`, `path_sources`, `path_error` | The mean within the largest component. In a large network it
    is sampled from that many nodes, with that standard error |
| `omega`, `random_path_length`, `lattice_clustering` | The small-world index, and what it compares with |
| `same_degree_omega`, `same_degree_path_length` | The same, against a random network with these degrees |
| `left_out`, `warnings` | What was not used, and every doubt in words |

`--out` saves a `protection` scenario that holds the links but not the names, and starts from
`bc=5 infectivity=0.15 duration=5`. [Networks](networks.md) says how the file is read.
"""

import json
from pathlib import Path
from typing import Annotated, Any

from cli import tables
from cli.arguments import JsonOption, option
from cli.output import print_json, print_table, warn
from engine.data import read_network
from engine.files import whole_file
from engine.networks import as_graph, graph_statistics
from engine.protection import game_on


@tables.options_of(read_network)
def command(
    file: tables.FileArgument,
    *,
    how_to_read: dict[str, Any],
    out: Annotated[
        Path | None, option("FILE.json", "Save a protection scenario that holds the network.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Describe a network: a list, a matrix, GraphML, GML, GEXF, Pajek, UCINET DL or JSON."""
    network = read_network(tables.source(file), **how_to_read)
    graph = as_graph(network.edges, len(network.names))
    found = graph_statistics(graph)
    warnings = list(network.warnings)
    if found.path_sources is not None:
        warnings.append(
            f"The path length was sampled from {found.path_sources:,} nodes "
            f"(standard error {found.path_error:.2g})."
        )
    warn(warnings)
    if out is not None:
        scenario = game_on(graph)
        with whole_file(out) as saved:
            json.dump(scenario.to_dict(), saved, indent=2)
    if as_json:
        left_out = [group.to_dict() for group in network.left_out]
        print_json({**found.to_dict(), "left_out": left_out, "warnings": warnings})
        return
    rows: list[list[object]] = [
        ["nodes", found.nodes],
        ["edges", found.edges],
        ["components", found.components],
        ["nodes in the largest", found.largest_component],
        ["clustering", found.clustering],
        ["path length", found.path_length],
        ["mean degree", found.degree_mean],
        ["degree SD", found.degree_sd],
        ["small-world index", "not defined" if found.omega is None else found.omega],
        ["against the same degrees", "not defined" if found.omega is None else found.same_degree_omega],
    ]
    print_table(["statistic", "value"], rows)
