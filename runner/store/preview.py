"""What a run would find in its store, for --dry-run."""

from __future__ import annotations

import dataclasses
import os
from typing import NamedTuple

from runner.grid.plan import Grid
from runner.store import redo
from runner.store.changes import Revision
from runner.store.claim import require_free
from runner.store.manifest import Manifest
from runner.store.notes import notes_on
from runner.store.reader import Reader
from runner.store.writer import require_store_or_nothing
from runner.sweep.accumulator import Accumulator


class Preview(NamedTuple):
    accumulators: list[Accumulator]
    has_store: bool
    notes: list[str]


def preview(location: str | os.PathLike[str], grid: Grid, revision: Revision) -> Preview:
    """Say how a run of this grid would begin, or refuse as it would. Nothing is written."""
    reader = Reader(location)
    require_store_or_nothing(reader)
    require_free(reader.files)
    before = reader.find_manifest() or Manifest()
    stored = redo.without_redone(reader.stored(), before)
    if before.redo:  # a killed run's move would be finished first
        before = dataclasses.replace(before, redo=dataclasses.replace(before.redo, to_move=[]))
    manifest = before.extended(grid, stored, revision)
    stored = redo.without_redone(stored, manifest)
    manifest.annotate(stored)
    plan = manifest.plans[0]
    cells = [Accumulator(cell, plan, stored.get(cell.name)) for cell in plan.cells]
    return Preview(cells, bool(before.plans), notes_on(reader, before))
