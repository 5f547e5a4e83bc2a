"""Stored results for analysis in Python."""

from __future__ import annotations

import functools
import itertools
import os
import random
import tempfile
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import pyarrow as pa

import kcd3s
from runner.grid.cell import Cell
from runner.grid.huts import stored_sites, with_huts
from runner.store import schema
from runner.store.code import kept_code
from runner.store.columns import Columns
from runner.store.history import versions_of
from runner.store.manifest import Manifest
from runner.store.reader import Reader
from runner.sweep.own_functions import Own, OwnFunctionError
from runner.sweep.topology import generated

if TYPE_CHECKING:
    import networkx as nx


Table = Literal["samples", "measures", "summary", "versions"]


def labelled(cell: str, rows: pa.Table) -> pa.Table:
    """The rows with their partition as the column ``cell``, as hive readers show it."""
    return rows.append_column("cell", pa.repeat(cell, len(rows)))


def load_results(results: str | os.PathLike[str], table: Table = "samples") -> pa.Table:
    """Load one table of a store, whether its run has finished or not.

    Args:
        results: The store's folder or ``s3://`` URI.
        table: "samples", "measures", "summary", or "versions", which has the version of the
            built-in algorithm behind each row.

    Returns:
        An Arrow table with the column ``cell``. Its ``to_pandas()`` gives a data frame.

    Raises:
        InputError: If the folder holds no results, or a newer kcd3s wrote them.
        Kcd3sError: If a file is damaged. The message says what to do.

    Examples:
        >>> samples = load_results("results/quick").to_pandas()  # doctest: +SKIP
        >>> samples.groupby(["cell", "algorithm"]).regenerators.mean()  # doctest: +SKIP
    """
    if table not in get_args(Table):
        known = ", ".join(map(repr, get_args(Table)))
        raise kcd3s.InputError(f"table must be one of {known}, not {table!r}")
    reader = Reader(results)
    manifest = reader.manifest()
    columns = Columns(manifest)
    if table == "summary":
        accumulators = reader.accumulators(manifest, reader.stored())
        return columns.summary([row for x in accumulators for row in x.summary()])
    if table == "versions":
        return _versions(reader, manifest)
    nothing = labelled("", columns.fitted(table, "", schema.TABLES[table].empty_table()))
    cells = reader.each_cell(lambda cell, rows: columns.fitted(table, cell, getattr(rows, table)))
    return pa.concat_tables([nothing, *itertools.starmap(labelled, cells)])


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
    """Rebuild the topology, the reach graph and the placement behind a stored row.

    For a cell with a user's generator, this runs the code that the store keeps. Do that only with a
    store that you trust.

    Args:
        results: The store's folder or ``s3://`` URI.
        row: A row of the samples or the measures, with the column ``cell``.

    Returns:
        The topology with its huts, its reach graph, and the row's sites by their labels.

    Raises:
        InputError: If the row's cell is not in the store.

    Examples:
        >>> row = load_results("results/quick").to_pylist()[-1]  # doctest: +SKIP
        >>> topology, reach, sites = rebuild_row("results/quick", row)  # doctest: +SKIP
    """
    reader = Reader(results)
    manifest = reader.manifest()
    cells = {cell.name: cell for plan in manifest.plans for cell in plan.cells}
    if (cell := cells.get(row.get("cell", ""))) is None:
        raise kcd3s.InputError(f"the row's column 'cell' names no cell of {reader.files.shown}")
    if cell.digest:
        network = reader.network(cell.digest)
    elif cell.generator:
        network = _generated(reader, manifest, cell, int(row["seed"]))
    else:
        network = generated(cell, int(row["seed"]), Own({})).network
    if not cell.tag and "algorithm" in row:  # up to format 3, each could have its own settings
        cell = manifest.baseline([row["algorithm"]]).filled(cell)
    sites = stored_sites(cell, network, _listed(row, "sites") or [], _listed(row, "site_names"))
    network = with_huts(cell, network)
    return network, kcd3s.reach_graph(network, **vars(cell.reach)), sites


def _listed(row: Mapping[str, Any], column: str) -> list[Any] | None:
    """Return a list in a row, whichever library read it. pandas gives arrays, and NaN for null."""
    return list(value) if isinstance(value := row.get(column), Iterable) else None


@functools.cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    """For generators' code. It lasts as long as the process, since they may import late."""
    return tempfile.TemporaryDirectory(prefix="kcd3s-")


def _generated(reader: Reader, manifest: Manifest, cell: Cell, seed: int) -> nx.Graph:
    name = str(cell.generator)
    code = kept_code(reader.files, name, manifest.identities[f"generator {name}"])
    states = random.getstate(), np.random.get_state()  # the caller's own
    try:
        return Own({name: code}, _scratch().name).generate(cell, seed)
    except OwnFunctionError as error:
        raise kcd3s.Kcd3sError(str(error)) from error
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])
