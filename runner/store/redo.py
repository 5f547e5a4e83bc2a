"""Setting a function's rows aside, so that a run computes them again.

The manifest says what is to move before anything moves. Each file's rows are copied before they are
taken out, so a run that is killed at any point loses nothing, and the next run finishes the move.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from runner.grid.cell import Cell
from runner.grid.plan import function_of
from runner.store import history, schema
from runner.store.columns import Columns
from runner.store.manifest import MANIFEST, Manifest, Redo
from runner.store.reader import Reader
from runner.sweep.accumulator import Stored


def folder_of(redo: Redo) -> str:
    return f"set_aside/{redo.folder}"


def prepare(reader: Reader, redo: Redo) -> None:
    """While the store is as it was: copy what makes the folder a store that can be read."""
    files = reader.files
    for name in (*reader.inputs(), MANIFEST):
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


def without_redone(stored: Mapping[str, Stored], manifest: Manifest) -> dict[str, Stored]:
    """Return the seeds and tallies that ``set_aside`` would leave, without moving anything."""
    keys = manifest.redo.to_move if manifest.redo else []
    generators = {cell.name: cell.generator for cell in manifest.cells}

    def kept(held: Mapping[Any, Any]) -> dict[Any, Any]:
        """Each key is an algorithm, or an algorithm and a measure."""
        rows = ((key, (key,) if isinstance(key, str) else key) for key in held)
        return {key: held[key] for key, names in rows if not _is_redone(keys, *names)}

    return {
        cell: dataclasses.replace(
            held,
            tallies=kept(held.tallies),
            seeds=kept(held.seeds),
            placed=kept(held.placed),
            values=kept(held.values),
            measured=kept(held.measured),
        )
        for cell, held in stored.items()
        if f"generator {generators.get(cell)}" not in keys
    }


def _is_redone(keys: list[str], algorithm: str, measure: str = "") -> bool:
    return function_of(algorithm) in keys or f"measure {function_of(measure)}" in keys


def _depending(rows: pa.Table, cell: Cell | None, keys: list[str]) -> pa.Array:
    """By row: whether it depends on one of these identities."""
    is_all = bool(cell and f"generator {cell.generator}" in keys)
    names = [rows[x].to_pylist() for x in ("algorithm", "measure") if x in rows.column_names]
    return pa.array([is_all or _is_redone(keys, *x) for x in zip(*names, strict=True)], pa.bool_())
