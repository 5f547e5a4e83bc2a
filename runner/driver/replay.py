"""Running one sample of a store again, in this process. Nothing is written to the store."""

from __future__ import annotations

import dataclasses
import functools
import os
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import kcd3s
from runner.grid import asking
from runner.grid.huts import stored_sites
from runner.grid.own_functions import find_own_function
from runner.grid.plan import Instance, Measure, OwnFunction, Sent, Settings, function_of
from runner.store.changes import function_in
from runner.store.files import StoreError
from runner.store.rebuilding import StoredCell
from runner.sweep.loading import holds, users_paths
from runner.sweep.own_functions import Own, OwnFunctionError
from runner.sweep.records import Job, Sample
from runner.sweep.sampling import run_sample
from runner.sweep.topology import generated


class Turn(NamedTuple):
    """What one algorithm gave: a sample, or else an error."""

    algorithm: str
    sample: Sample | None
    error: Exception | None
    stored: dict[str, Any] | None  # its row in the store


def _without_its_file(algorithm: str) -> str:
    """A grid says ``mine.py:grasp`` where the rows say ``grasp``."""
    function, bracket, parameters = algorithm.partition("(")
    return function.rpartition(":")[2] + bracket + parameters


def _with_edited_modules(sent: Sent) -> Sent:
    """A notebook's function stays as it was stored, and gets its modules as they are now."""
    folders = {root: dict(files) for root, files in sent.folders.items()}
    for root, files in folders.items():
        files |= {x: Path(root, x).read_bytes() for x in files if Path(root, x).is_file()}
    return dataclasses.replace(sent, folders=folders)


class Replay:
    """With ``edited``, a function from a file runs as the file is now, and not as it was stored."""

    def __init__(
        self,
        results: str | os.PathLike[str],
        cell: str,
        seed: int,
        algorithm: str | None,
        *,
        edited: bool = False,
    ) -> None:
        algorithm = algorithm and _without_its_file(algorithm)
        self._stored = StoredCell(results, cell, algorithm)
        self.cell = self._stored.cell
        self._seed = seed
        self._edited = edited
        self.notes: list[str] = []
        held = self._stored.samples["algorithm"].unique().to_pylist()
        self._rows = self._stored.rows(seed)
        self.algorithms = self._chosen(algorithm, [*self._stored.plan.algorithms, *held])
        keys = [*map(function_of, self.algorithms), f"generator {self.cell.generator}"]
        self._functions = {function_in(x): self._code(x) for x in keys if self._is_own(x)}
        self._measures = tuple(filter(self._can_measure, self._stored.plan.measures))
        self._own = Own(self._functions, users_paths())

    def _is_own(self, key: str) -> bool:
        return "code" in self._stored.manifest.identities.get(key, ())

    def _can_measure(self, measure: Measure) -> bool:
        """Add a measure's code. The algorithms are worth replaying without it too."""
        if not self._is_own(key := f"measure {measure.kind}"):
            return True
        try:
            code = self._code(key)
        except StoreError as error:
            self.notes.append(f"note: {measure.name} is left out. {error}")
            return False
        if self._functions.setdefault(measure.kind, code) != code:
            self.notes.append(f"note: {measure.name} is left out, since an algorithm has its name")
            return False
        return True

    def _chosen(self, algorithm: str | None, known: list[str]) -> list[str]:
        """A function's name stands for all its variants."""
        if algorithm is None:
            return list(self._stored.plan.algorithms)
        if chosen := [x for x in dict.fromkeys(known) if algorithm in (x, function_of(x))]:
            return chosen
        hint = kcd3s.suggestion(algorithm, known) or f"; it has {kcd3s.name_some(set(known))}"
        raise kcd3s.InputError(f"that cell has no algorithm {algorithm!r}{hint}")

    def _code(self, key: str) -> OwnFunction:
        own = self._stored.code(key)
        path = Path(own.root, own.entry)
        if self._edited and own.sent and not path.is_file():
            return dataclasses.replace(own, sent=_with_edited_modules(own.sent))
        if not path.is_file() or holds(Path(own.root), own.files):
            return own
        if not self._edited:
            self.notes.append(
                f"note: {own.name} runs as it was stored. Its files in {own.root} have changed "
                "since, and --edited runs those."
            )
            return own
        return find_own_function(f"{own.module or path}:{own.name}", Path(own.root))

    def _settings(self, algorithm: str) -> Settings:
        """An algorithm's identity has those of its rows, which a later grid may have changed."""
        manifest = self._stored.manifest
        known = manifest.settings | manifest.settings["budget"]
        known |= manifest.identities.get(function_of(algorithm), {})
        budget = kcd3s.Budget(**{name: known[name] for name in manifest.settings["budget"]})
        return Settings(budget, known.get("solver"), known.get("view_hops"), manifest.variants)

    @functools.cached_property
    def request(self) -> kcd3s.Request:
        try:
            instance = self._real_instance or generated(self.cell, self._seed, self._own)
        except OwnFunctionError as error:
            raise kcd3s.Kcd3sError(f"this sample has no network, since {error}") from None
        return asking.request_of(self.cell, self._seed, instance)

    @functools.cached_property
    def _real_instance(self) -> Instance | None:
        if not self.cell.digest:
            return None
        return self._stored.instance(self._stored.network(self._seed))

    def turns(self) -> Iterator[Turn]:
        """Run each algorithm with its measures, whatever became of the others."""
        instance = self._real_instance
        for name in self.algorithms:
            job = Job(0, self._seed, (name,), self._measures)
            try:
                sample = run_sample(self.cell, job, self._settings(name), instance, self._own)
            except Exception as error:
                yield Turn(name, None, error, self._rows.get(name))
            else:
                yield Turn(name, sample, None, self._rows.get(name))

    def sites_of(self, turn: Turn) -> list[Hashable] | None:
        """Return the sites that an algorithm chose, valid or not, if it chose any."""
        if turn.sample and (result := turn.sample.results[0]).sites is not None:
            return stored_sites(self.cell, self.request.network, result.sites, result.site_names)
        cause = turn.error and turn.error.__cause__
        if isinstance(cause, OwnFunctionError) and cause.sites is not None:
            return list(cause.sites)
        return None
