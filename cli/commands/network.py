import json
from pathlib import Path
from typing import Annotated

from cli import tables
from cli.arguments import JsonOption
from cli.output import print_json, print_table, warn
from cli.tables import option
from engine.data import read_network
from engine.data.networks import game_on
from engine.files import whole_file
from engine.protection import network_statistics


def command(
    file: tables.FileArgument,
    ends: Annotated[str | None, option("COL,COL", "The two columns that hold a link's ends.")] = None,
    header: Annotated[str | None, option("yes|no", "Whether an edge list's first row is a header.")] = None,
    sheet: tables.Sheet = None,
    separator: tables.Separator = None,
    encoding: tables.Encoding = None,
    member: tables.Member = None,
    out: Annotated[
        Path | None, option("FILE.json", "Save a protection scenario that holds the network.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Describe a network: an edge list, a contact list, GraphML, GML, GEXF or Pajek."""
    network = read_network(
        tables.source(file),
        ends=ends,
        header=header,
        sheet=sheet,
        separator=separator,
        encoding=encoding,
        member=member,
    )
    found = network_statistics(network.edges, len(network.names))
    warnings = list(network.warnings)
    if found.path_sources is not None:
        warnings.append(
            f"The path length was sampled from {found.path_sources:,} nodes "
            f"(standard error {found.path_error:.2g})."
        )
    warn(warnings)
    if out is not None:
        scenario = game_on(network.edges, len(network.names))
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
    ]
    print_table(["statistic", "value"], rows)
