"""Stored results for analysis in Python."""

from __future__ import annotations

import logging
import os
from typing import Literal, get_args

import pyarrow as pa

import kcd3s
from runner.store import schema
from runner.store.columns import Columns
from runner.store.history import versions_of
from runner.store.manifest import Manifest
from runner.store.notes import notes_on
from runner.store.reader import Reader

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
    for note in notes_on(reader, manifest):
        logging.getLogger("kcd3s").warning(kcd3s.inert(note))
    columns = Columns(manifest)
    if table == "summary":
        accumulators = reader.accumulators(manifest, reader.stored())
        return columns.summary([row for x in accumulators for row in x.summary()])
    if table == "versions":
        return _versions(reader, manifest)
    nothing = labelled("", columns.fitted(table, "", schema.TABLES[table].empty_table()))
    if table == "measures" and reader.is_set_aside:
        cells = [(cell, reader.whole(table, names)) for cell, names in reader.parts(table).items()]
    else:
        cells = list(reader.each_cell(lambda _, rows: getattr(rows, table)))
    fitted = (labelled(cell, columns.fitted(table, cell, rows)) for cell, rows in cells)
    return pa.concat_tables([nothing, *fitted])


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
