"""The manifest of several stores together, if they mean the same by each name."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

import kcd3s
from runner.grid.cell import Cell
from runner.grid.plan import Plan
from runner.store import history
from runner.store.changes import changes
from runner.store.manifest import Manifest, differing, with_cells
from runner.store.reader import Reader
from runner.sweep.accumulator import Stored


@dataclasses.dataclass(frozen=True)
class Source:
    reader: Reader
    manifest: Manifest
    stored: Mapping[str, Stored]

    @functools.cached_property
    def _names(self) -> dict[Cell, str]:
        return {_question(cell): cell.name for cell in self.manifest.cells}

    def name_of(self, cell: Cell) -> str:
        """Return what this store calls the cell that asks the same, or "" if it has none."""
        return self._names.get(_question(cell), "")

    @functools.cached_property
    def identities_in_use(self) -> dict[str, dict[str, Any]]:
        in_use = self.manifest.in_use(self.stored)
        return {key: x for key, x in self.manifest.identities.items() if key in in_use}


def _question(cell: Cell) -> Cell:
    """Return the cell without its network's name, since a network is known by its content."""
    return dataclasses.replace(cell, network=None)


def joint_manifest(sources: Sequence[Source]) -> tuple[Manifest, dict[str, Source]]:
    """Return it with the store that each identity is from. Raises InputError where they differ."""
    for one, other in itertools.combinations(sources, 2):
        if faults := list(dict.fromkeys(_differences(one, other))):
            raise kcd3s.InputError(
                f"{one.reader.files.shown} and {other.reader.files.shown} cannot be merged. From "
                f"the first to the second, {'; '.join(faults)}."
            )
    manifests = [source.manifest for source in sources]
    origin = _origins(sources)
    plans = _plans(sources)
    runs = [run for manifest in manifests for run in manifest.runs]
    manifest = Manifest(
        plans,
        manifests[0].settings,
        {key: source.manifest.identities[key] for key, source in origin.items()},
        sorted((x for i, x in enumerate(runs) if x not in runs[:i]), key=lambda x: x["started"]),
        variants={name: x for each in manifests for name, x in each.variants.items()},
        measure_variants={name: x for m in manifests for name, x in m.measure_variants.items()},
    )
    columns = [*(name for each in manifests for name in each.columns), *differing(plans)]
    manifest = _with_history(manifest, sources).with_columns(list(dict.fromkeys(columns)))
    if shared := manifest.shared_names(*manifests):
        raise kcd3s.InputError(f"these stores cannot be merged: {'; '.join(shared)}.")
    return manifest, origin


def _differences(one: Source, other: Source) -> Iterator[str]:
    yield from changes(one.identities_in_use, other.identities_in_use, (), advice="")
    limits = [x.manifest.settings["budget"]["seconds"] for x in (one, other)]
    tallies = (t for x in (one, other) for held in x.stored.values() for t in held.tallies.values())
    if limits[0] != limits[1] and any(tally.timed_out for tally in tallies):
        yield f"budget.seconds, which some rows hit, was {limits[0]}, and is now {limits[1]}"
    by_name = {cell.name: cell for cell in one.manifest.cells}
    by_question = {_question(cell): cell for cell in one.manifest.cells}
    digests = {cell.reading: cell.digest for cell in one.manifest.cells if cell.digest}
    for cell in other.manifest.cells:
        if cell.digest and digests.get(cell.reading, cell.digest) != cell.digest:
            yield f"the network {cell.network!r} has other sites, links or lengths"
        twin = by_name.get(cell.name) or by_question.get(_question(cell), cell)
        if (twin.asked, twin.parameters) != (cell.asked, cell.parameters):
            yield f"the cell {cell.name} asked {_asked(twin)}, and now asks {_asked(cell)}"
        elif twin.tables and cell.tables and twin.tables != cell.tables:
            yield f"the demands, costs, risk groups or chosen sites of {cell.network} differ"


def _asked(cell: Cell) -> str:
    return ", ".join(f"{name} {x}" for name, x in cell.asked + cell.parameters) or "nothing more"


def _origins(sources: Sequence[Source]) -> dict[str, Source]:
    """Choose for each identity a store with rows of it, and among those the latest version."""
    origin: dict[str, Source] = {}
    ranks: dict[str, tuple[bool, int]] = {}
    for source in sources:
        in_use = source.identities_in_use
        for key, identity in source.manifest.identities.items():
            rank = key in in_use, identity.get("version", 0)
            if key not in ranks or rank > ranks[key]:
                origin[key], ranks[key] = source, rank
    return origin


def _plans(sources: Sequence[Source]) -> list[Plan]:
    """Keep each cell under the first plan that has it, and each network under its first name."""
    plans = []
    seen: set[Cell] = set()
    names = {x.digest: x.network for source in reversed(sources) for x in source.manifest.cells}
    for plan in (plan for source in sources for plan in source.manifest.plans):
        if cells := [cell for cell in plan.cells if _question(cell) not in seen]:
            named = [dataclasses.replace(cell, network=names[cell.digest]) for cell in cells]
            plans.append(with_cells(plan, named))
            seen.update(map(_question, cells))
    return plans


def _with_history(manifest: Manifest, sources: Sequence[Source]) -> Manifest:
    """Note the rows of earlier versions, and the cells that an earlier release finished."""
    latest = manifest.versions
    earlier: history.EarlierRows = {}
    excused: history.Excused = {}
    own = [(x, x.manifest.versions, x.manifest.excused_among(x.stored)) for x in sources]
    for cell in manifest.cells:
        by_seed: dict[str, dict[int, int]] = {}  # each row's version, by algorithm
        for source, versions, finished in reversed(own):  # so that the first store's row counts
            name = source.name_of(cell)
            excused |= {cell.name: finished[name]} if name in finished else {}
            for algorithm, seeds in source.stored.get(name, Stored()).seeds.items():
                if algorithm in versions:
                    spans = source.manifest.earlier_rows.get(name, {}).get(algorithm, {})
                    each = history.versions_of(seeds, spans, versions[algorithm])
                    pairs = zip(seeds.tolist(), each.tolist(), strict=True)
                    by_seed.setdefault(algorithm, {}).update(pairs)
        for algorithm, found in by_seed.items():
            for version in set(found.values()) - {latest[algorithm]}:
                seeds = np.array(sorted(seed for seed, x in found.items() if x == version))
                by_version = earlier.setdefault(cell.name, {}).setdefault(algorithm, {})
                by_version[str(version)] = history.spans_of(seeds)
    return dataclasses.replace(manifest, earlier_rows=earlier, excused=excused)
