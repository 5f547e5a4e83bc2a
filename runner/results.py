"""Stored results for analysis in Python."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

import pyarrow as pa

import kcd3s
from runner.ledger import Ledger
from runner.store import schema
from runner.store.reader import Reader, network_name

if TYPE_CHECKING:
    import networkx as nx


def summary_table(ledgers: Iterable[Ledger]) -> pa.Table:
    return pa.Table.from_pylist([row for x in ledgers for row in x.summary()], schema.SUMMARY)


def labelled(cell: str, rows: pa.Table) -> pa.Table:
    """The rows with their partition as the column ``cell``, as hive readers show it."""
    return rows.append_column("cell", pa.repeat(cell, len(rows)))


def load_results(
    results: str | os.PathLike[str], table: Literal["samples", "summary"] = "samples"
) -> pa.Table:
    """The samples or the summary of a store (a folder or a URI), finished or not."""
    if table not in ("samples", "summary"):
        raise kcd3s.InputError(f"table must be 'samples' or 'summary', not {table!r}")
    reader = Reader(results)
    manifest = reader.manifest()
    if table == "summary":
        return summary_table(reader.ledgers(manifest, reader.stored()))
    nothing = labelled("", schema.SAMPLES.empty_table())
    return pa.concat_tables([nothing, *(rows for _, rows in reader.each_cell(labelled))])


def rebuild_row(
    results: str | os.PathLike[str], row: Mapping[str, Any]
) -> tuple[nx.Graph, nx.Graph, list[Hashable]]:
    """The topology, the reach graph and the placement behind a row of the samples."""
    reader = Reader(results)
    manifest = reader.manifest()
    cells = {cell.name: cell for plan in manifest.plans for cell in plan.cells}
    if (cell := cells.get(row.get("cell", ""))) is None:
        raise kcd3s.InputError(f"the row's column 'cell' names no cell of {reader.files.shown}")
    if cell.digest:
        name = network_name(cell.digest)
        network = kcd3s.parse_network(reader.files.read(name) or b"", reader.files.describe(name))
    else:
        alpha = manifest.identities["generator"]["alpha"]
        network = kcd3s.doar_leslie(cell.size, cell.degree, int(row["seed"]), alpha=alpha)
    labels, sites = list(network), row["sites"]
    placement = [labels[v] for v in sites] if isinstance(sites, Iterable) else []
    return network, kcd3s.reach_graph(network, hops=cell.ti, km=cell.reach_km), placement
