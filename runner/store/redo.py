"""Setting a function's rows aside, so that a run computes them again.

The manifest says what is to move before anything moves. Each file's rows are copied before they are
taken out, so a run that is killed at any point loses nothing, and the next run finishes the move.
"""

from __future__ import annotations

import dataclasses

import pyarrow as pa
import pyarrow.compute as pc

from runner.grid.cell import Cell
from runner.grid.plan import function_of
from runner.store import history, schema
from runner.store.columns import Columns
from runner.store.manifest import MANIFEST, Manifest, Redo
from runner.store.reader import Reader


def folder_of(redo: Redo) -> str:
    return f"set_aside/{redo.folder}"


def prepare(reader: Reader, redo: Redo) -> None:
    """While the store is as it was: copy what makes the folder a store that can be read."""
    files = reader.files
    for name in (*files.names("networks"), *files.names("generators"), MANIFEST):
        files.write(f"{folder_of(redo)}/{name}", files.read(name) or b"")


def set_aside(reader: Reader, manifest: Manifest) -> Manifest:
    """Move the rows that the manifest has marked, if any, and note that this is done."""
    redo = manifest.redo
    if redo is None or not redo.to_move:
        return manifest
    columns = Columns(manifest)
    for table in reversed(schema.TABLES):  # the measures first, which need their samples
        for cell, names in reader.parts(table).items():
            for name in names:
                rows = reader.read_part(name)
                is_old = _depending(rows, columns.cells.get(cell), redo.to_move)
                old, rest = rows.filter(is_old), rows.filter(pc.invert(is_old))
                if not len(old):
                    continue
                aside = f"{folder_of(redo)}/{name}"
                reader.files.write(aside, schema.encode(columns.fitted(table, cell, old)))
                if len(rest):
                    reader.files.write(name, schema.encode(columns.fitted(table, cell, rest)))
                else:
                    reader.files.delete(name)
    versions = manifest.versions
    manifest = dataclasses.replace(
        manifest,
        redo=dataclasses.replace(redo, to_move=[]),
        earlier_rows=history.earlier_rows(
            manifest.earlier_rows, reader.stored(), versions, versions
        ),
    )
    reader.files.write(MANIFEST, manifest.encode())
    return manifest


def _depending(rows: pa.Table, cell: Cell | None, keys: list[str]) -> pa.Array:
    """By row: whether it depends on one of these identities."""
    is_redone = [bool(cell and f"generator {cell.generator}" in keys)] * len(rows)
    for column, prefix in (("algorithm", ""), ("measure", "measure ")):
        for i, name in enumerate(rows[column].to_pylist() if column in rows.column_names else ()):
            is_redone[i] |= prefix + function_of(name) in keys
    return pa.array(is_redone, pa.bool_())
