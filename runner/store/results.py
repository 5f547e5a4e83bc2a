"""Stored results for analysis in Python."""

from __future__ import annotations

import functools
import os
import random
import tempfile
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import pyarrow as pa

import kcd3s
from runner.grid.plan import Cell
from runner.grid.service import hosts_in
from runner.store import schema
from runner.store.code import kept_code
from runner.store.history import versions_of
from runner.store.manifest import Manifest
from runner.store.reader import Reader, network_name
from runner.sweep.accumulator import Accumulator
from runner.sweep.own_functions import Own, OwnFunctionError

if TYPE_CHECKING:
    import networkx as nx


Table = Literal["samples", "measures", "summary", "versions"]


def summary_table(accumulators: Iterable[Accumulator]) -> pa.Table:
    return schema.summary_rows([row for x in accumulators for row in x.summary()])


def labelled(cell: str, rows: pa.Table) -> pa.Table:
    """The rows with their partition as the column ``cell``, as hive readers show it."""
    return rows.append_column("cell", pa.repeat(cell, len(rows)))


def load_results(results: str | os.PathLike[str], table: Table = "samples") -> pa.Table:
    """The samples, measures or summary of a store (a folder or a URI), finished or not.

    ``versions`` has, by cell, seed and built-in algorithm, the version that made the row.
    """
    if table not in get_args(Table):
        known = ", ".join(map(repr, get_args(Table)))
        raise kcd3s.InputError(f"table must be one of {known}, not {table!r}")
    reader = Reader(results)
    manifest = reader.manifest()
    if table == "summary":
        return schema.fitted(
            summary_table(reader.accumulators(manifest, reader.stored())), manifest.later_axes
        )
    if table == "versions":
        return _versions(reader, manifest)
    nothing = labelled("", schema.TABLES[table].empty_table())
    cells = reader.each_cell(lambda cell, rows: labelled(cell, getattr(rows, table)))
    whole = pa.concat_tables([nothing, *(rows for _, rows in cells)])
    return schema.fitted(whole, manifest.later_axes)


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
    """The topology, the reach graph and the placement behind a row of the samples.

    For a cell with a user's generator it runs the code that the store keeps, so trust that store.
    """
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
    elif cell.generator:
        network = _generated(reader, manifest, cell, int(row["seed"]))
    else:
        alpha = manifest.identities["generator"]["alpha"]
        network = kcd3s.doar_leslie(cell.size, cell.degree, int(row["seed"]), alpha=alpha)
    labels = list(network)
    sites = row.get("sites")
    placement = [labels[v] for v in sites] if isinstance(sites, Iterable) else []
    return (
        network,
        kcd3s.reach_graph(network, **vars(cell.reach)),
        placement,
    )


@functools.cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    """For generators' code. It lasts as long as the process, since they may import late."""
    return tempfile.TemporaryDirectory(prefix="kcd3s-")


def _generated(reader: Reader, manifest: Manifest, cell: Cell, seed: int) -> nx.Graph:
    name = str(cell.generator)
    code = kept_code(reader.files, name, manifest.identities[f"generator {name}"]["code"])
    states = random.getstate(), np.random.get_state()  # the caller's own
    try:
        return Own({name: code}, _scratch().name).generate(cell, seed)
    except OwnFunctionError as error:
        raise kcd3s.Kcd3sError(str(error)) from error
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])
