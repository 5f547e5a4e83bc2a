"""Joining stores into one, in which each sample counts once.

The new store's manifest is written first, and then each cell gets the rows that it lacks. So it is
a valid store at every moment, and the same merge finishes one that was killed.
"""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pyarrow as pa

import kcd3s
from runner.grid.cell import Cell
from runner.store import schema
from runner.store.claim import claim
from runner.store.code import code_name
from runner.store.columns import Columns
from runner.store.files import SCRATCH, WRITERS_PATIENCE
from runner.store.joint_manifest import Source, joint_manifest
from runner.store.manifest import MANIFEST, Manifest
from runner.store.notes import notes_on
from runner.store.reader import FAILURES, Reader, part_name, part_number
from runner.store.writer import PART_BYTES, failure_records, require_store_or_nothing, widen
from runner.sweep.accumulator import Accumulator

Location = str | os.PathLike[str]
_ANSWER = ("regenerators", "sites", "site_names")  # by which two rows of one sample are the same


class Merged(NamedTuple):
    accumulators: list[Accumulator]
    location: str
    added: int  # rows of the samples
    repeated: int  # rows that an earlier store had too
    differing: int  # those of them that gave another placement, or another value of a measure


def merge(stores: Sequence[Location], out: Location, warn: Callable[[str], None]) -> Merged:
    """Where several stores have a sample, the first one's row counts, and ``out`` comes first."""
    target = Reader(out)
    target.files.patience = WRITERS_PATIENCE
    target.files.warn = warn
    readers = {reader.files.address: reader for reader in map(Reader, stores)}
    for address, reader in readers.items():
        if f"{target.files.address}/".startswith(f"{address}/"):
            raise kcd3s.InputError(
                f"--out would change {reader.files.shown}, which is to be merged. Choose another"
            )
    sources = [_source(reader, reader.manifest(), warn) for reader in readers.values()]
    joint_manifest(sources)  # so that a refusal leaves no folder behind
    require_store_or_nothing(target)
    with claim(target.files) as held:
        if begun := target.find_manifest():
            sources.insert(0, _source(target, begun, warn))
        manifest, origin = joint_manifest(sources)
        cells = manifest.cells
        _refuse_strays(target, begun, cells)
        for name in target.files.names(SCRATCH):
            target.files.delete(name)
        target.files.write(MANIFEST, manifest.encode())
        _copy_inputs(sources, origin, target)
        columns = Columns(manifest)
        widen(target, columns)
        rows = _Rows(sources, target, columns)
        for cell in cells:
            held.check()
            rows.add(cell)
        accumulators = _sum_up(sources, target, manifest, columns, warn)
    return Merged(accumulators, target.files.shown, rows.added, rows.repeated, rows.differing)


def _source(reader: Reader, manifest: Manifest, warn: Callable[[str], None]) -> Source:
    if manifest.redo and manifest.redo.to_move:
        raise kcd3s.InputError(
            f"a --redo in {reader.files.shown} was cut short. Run that command again first"
        )
    for note in notes_on(reader, manifest):
        warn(note)
    known = {cell.name for cell in manifest.cells}
    stored = {name: held for name, held in reader.stored().items() if name in known}
    return Source(reader, manifest, stored)


def _refuse_strays(target: Reader, begun: Manifest | None, cells: Sequence[Cell]) -> None:
    known = {cell.name for cell in (begun.cells if begun else ())}
    if strays := (target.parts().keys() - known) & {cell.name for cell in cells}:
        raise kcd3s.InputError(
            f"{target.files.shown} holds rows of {kcd3s.name_some(strays, 3)} that no run of it "
            "made. Move those folders away first"
        )


def _copy_inputs(sources: Sequence[Source], origin: dict[str, Source], target: Reader) -> None:
    """A function's code comes from the store whose identity of it was taken."""
    preferred = {code_name(key): source.reader for key, source in origin.items()}
    present = set(target.inputs())
    for reader in (source.reader for source in sources if source.reader is not target):
        for name in reader.inputs():
            if name not in present or preferred.get(name) is reader:
                target.files.write(name, reader.files.read(name) or b"")
                present.add(name)


class _Rows:
    """Adds to each cell of the target the rows that it lacks."""

    def __init__(self, sources: Sequence[Source], target: Reader, columns: Columns) -> None:
        self._target = target
        self._columns = columns
        self._sources = sources
        self._parts = [{x: source.reader.parts(x) for x in schema.TABLES} for source in sources]
        self._own_parts = {table: target.parts(table) for table in schema.TABLES}
        self.added = self.repeated = self.differing = 0

    def add(self, cell: Cell) -> None:
        answers: dict[tuple[Any, ...], tuple[Any, ...]] = {}  # by seed and algorithm
        measured: dict[tuple[Any, ...], float] = {}
        new: dict[str, list[pa.Table]] = {table: [] for table in schema.TABLES}
        for source, parts in zip(self._sources, self._parts, strict=True):
            if not (name := source.name_of(cell)):
                continue
            samples, measures = (source.reader.whole(x, parts[x].get(name, ())) for x in new)
            own = dict(zip(_keys(samples, "seed", "algorithm"), _answers(samples), strict=True))
            is_new = [key not in answers for key in own]
            same_sites = {key for key, x in own.items() if answers.setdefault(key, x) == x}
            agreeing = set(same_sites)
            keys = _keys(measures, "seed", "algorithm", "measure")
            is_new_value = [key[:2] in agreeing and key not in measured for key in keys]
            for key, value in zip(keys, measures["value"].to_pylist(), strict=True):
                if key[:2] in same_sites and measured.setdefault(key, value) != value:
                    agreeing.discard(key[:2])
            if source.reader is not self._target:
                new["samples"].append(samples.filter(pa.array(is_new, pa.bool_())))
                new["measures"].append(measures.filter(pa.array(is_new_value, pa.bool_())))
                self.added += sum(is_new)
                self.repeated += len(own) - sum(is_new)
                self.differing += len(own) - len(agreeing)
        for table, found in new.items():  # the samples first, which their measures need
            if found:
                self._write(table, cell, pa.concat_tables(found))

    def _write(self, table: str, cell: Cell, rows: pa.Table) -> None:
        if not len(rows):
            return
        named = pa.repeat(pa.scalar(cell.network, pa.string()), len(rows))
        rows = rows.set_column(rows.column_names.index("network"), "network", named)
        earlier = self._own_parts[table].get(cell.name)
        first = part_number(earlier[-1]) + 1 if earlier else 0
        at_once = max(1, len(rows) * PART_BYTES // max(rows.nbytes, 1))
        for number, start in enumerate(range(0, len(rows), at_once), first):
            fitted = self._columns.fitted(table, cell.name, rows.slice(start, at_once))
            self._target.files.write(part_name(table, cell.name, number), schema.encode(fitted))


def _keys(rows: pa.Table, *columns: str) -> list[tuple[Any, ...]]:
    return list(zip(*(rows[column].to_pylist() for column in columns), strict=True))


def _answers(samples: pa.Table) -> list[tuple[Any, ...]]:
    """Names count where a row has them, since formats number their huts differently."""
    return [(count, set(names or sites or ())) for count, sites, names in _keys(samples, *_ANSWER)]


def _sum_up(
    sources: Sequence[Source],
    target: Reader,
    manifest: Manifest,
    columns: Columns,
    warn: Callable[[str], None],
) -> list[Accumulator]:
    """Write the summary, and the failures of the cells that no store has got past."""
    stored = target.stored()
    failures = [(source, source.reader.failures()) for source in sources]
    accumulators = target.accumulators(manifest, stored)
    for accumulator in accumulators:
        accumulator.retry()
        cell = accumulator.cell
        found = [x for source, listed in failures if (x := listed.get(source.name_of(cell)))]
        is_open = accumulator.state == "running"
        waiting = accumulator.job(accumulator.position).seed if is_open else None
        if failure := next((x for x in found if x.seed == waiting), None):
            accumulator.fail(failure)
        elif found:
            warn(
                f"note: {cell.in_words} had failed at seed {found[0].seed} in one store, and does "
                f"not count as failed under the grid of the first that has it: {found[0].error}"
            )
    if records := failure_records(accumulators):
        target.files.write(FAILURES, json.dumps(records, indent=1).encode())
    else:
        target.files.delete(FAILURES)
    summary = [row for accumulator in accumulators for row in accumulator.summary()]
    target.files.write("summary.parquet", schema.encode(columns.summary(summary)))
    return accumulators
