"""Stored results for analysis in Python."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

import pyarrow as pa

import kcd3s
from runner.grid.service import hosts_in
from runner.store import schema
from runner.store.history import versions_of
from runner.store.manifest import Manifest
from runner.store.reader import Reader, network_name
from runner.sweep.ledger import Ledger

if TYPE_CHECKING:
    import networkx as nx


def summary_table(ledgers: Iterable[Ledger]) -> pa.Table:
    return pa.Table.from_pylist([row for x in ledgers for row in x.summary()], schema.SUMMARY)


def labelled(cell: str, rows: pa.Table) -> pa.Table:
    """The rows with their partition as the column ``cell``, as hive readers show it."""
    return rows.append_column("cell", pa.repeat(cell, len(rows)))


def load_results(
    results: str | os.PathLike[str], table: Literal["samples", "summary", "versions"] = "samples"
) -> pa.Table:
    """The samples or the summary of a store (a folder or a URI), finished or not.

    ``versions`` has, by cell, seed and built-in algorithm, the version that made the row.
    """
    if table not in ("samples", "summary", "versions"):
        raise kcd3s.InputError(f"table must be 'samples', 'summary' or 'versions', not {table!r}")
    reader = Reader(results)
    manifest = reader.manifest()
    if table == "summary":
        return schema.fitted(
            summary_table(reader.ledgers(manifest, reader.stored())), manifest.later_axes
        )
    if table == "versions":
        return _versions(reader, manifest)
    nothing = labelled("", schema.SAMPLES.empty_table())
    samples = pa.concat_tables([nothing, *(rows for _, rows in reader.each_cell(labelled))])
    return schema.fitted(samples, manifest.later_axes)


def _versions(reader: Reader, manifest: Manifest) -> pa.Table:
    parts = [schema.VERSIONS.empty_table()]
    latest = manifest.versions
    for cell, held in reader.stored().items():
        for name in sorted(held.seeds.keys() & latest.keys()):
            seeds = held.seeds[name]
            earlier = manifest.earlier_rows.get(cell, {}).get(name, {})
            columns = [pa.repeat(cell, len(seeds)), seeds, pa.repeat(name, len(seeds))]
            columns.append(versions_of(seeds, earlier, latest[name]))
            parts.append(pa.table(columns, schema=schema.VERSIONS))
    return pa.concat_tables(parts)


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
        # Format 1 did not mark its networks, whose one-way links and lengths must stay as they are.
        data = (reader.files.read(name) or b"").replace(
            b'"graph": {', b'"graph": {"written_by_kcd3s": true, ', 1
        )
        network = kcd3s.parse_network(data, reader.files.describe(name))
        service = manifest.identities.get(row.get("algorithm", ""), {}).get("service", {})
        network = hosts_in(network, cell.reach, service)
    else:
        alpha = manifest.identities["generator"]["alpha"]
        network = kcd3s.doar_leslie(cell.size, cell.degree, int(row["seed"]), alpha=alpha)
    labels = list(network)
    sites = row["sites"]
    placement = [labels[v] for v in sites] if isinstance(sites, Iterable) else []
    return (
        network,
        kcd3s.reach_graph(network, **vars(cell.reach)),
        placement,
    )
