"""run.json: what a store was asked for, and what its rows depend on."""

from __future__ import annotations

import dataclasses
import datetime
import json
import platform
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import kcd3s
from runner.grid.baseline import Baseline
from runner.grid.cell import DEFAULT_DEGREE, LATER_AXES, Cell, Pairs, pairs_of
from runner.grid.plan import Grid, Plan, function_of
from runner.store import history
from runner.store.changes import Identities, Revision, changes, keys_of
from runner.sweep import shipping
from runner.sweep.accumulator import Stored

MANIFEST = "run.json"
FORMAT = "kcd3s-results"
FORMAT_VERSION = 5
PACKAGES = (*shipping.SOLVING_PACKAGES, "ray", "pyarrow", "scipy")


@dataclass(frozen=True)
class Redo:
    """A ``--redo`` that has not run to its end, so that the same command goes on with it."""

    keys: list[str]  # of the identities
    to_move: list[str]  # those of them whose old rows may still be in place
    folder: int  # the number under which they are set aside


@dataclass(frozen=True)
class Manifest:
    """``plans[0]`` is the latest grid; the others keep the cells that only earlier grids had."""

    plans: list[Plan] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    identities: dict[str, dict[str, Any]] = field(default_factory=dict)
    runs: list[dict[str, Any]] = field(default_factory=list)
    earlier_rows: history.EarlierRows = field(default_factory=dict)
    excused: history.Excused | None = field(default_factory=dict)  # None in format 1
    columns: tuple[str, ...] = ()  # of options and generators' parameters. Once there, they stay
    variants: dict[str, Pairs] = field(default_factory=dict)  # parameters, by algorithm's name
    measure_variants: dict[str, Pairs] = field(default_factory=dict)
    redo: Redo | None = None

    @property
    def versions(self) -> dict[str, int]:
        """Of the latest rows of the built-in algorithms, and of their variants."""
        names = (*self.identities, *self.variants)
        identities = ((name, self.identities.get(function_of(name), {})) for name in names)
        return {name: identity["version"] for name, identity in identities if "version" in identity}

    @property
    def later_axes(self) -> set[str]:
        """Those that are columns of its files. Once they are, they stay."""
        axes = {axis for run in self.runs for axis in run.get("later_axes", ())}
        if any(run.get("gsnr_column") for run in self.runs):  # as format 2 says it
            axes.add("min_gsnr_db")
        return axes

    @property
    def cells(self) -> list[Cell]:
        """The cells of all its plans."""
        return [cell for plan in self.plans for cell in plan.cells]

    @property
    def parameter_columns(self) -> dict[tuple[str, str], str]:
        """The column of each parameter of an "algorithm" or a "measure".

        That is its name, unless a store of format 4 was given the same name twice.
        """
        columns: dict[tuple[str, str], str] = {}
        taken = set(self.columns)
        for role, variants in (("algorithm", self.variants), ("measure", self.measure_variants)):
            names = dict.fromkeys(name for pairs in variants.values() for name, _ in pairs)
            columns |= {(role, x): f"{role}_{x}" if x in taken else x for x in names}
            taken.update(names)
        return columns

    def shared_names(self, *earlier: Manifest) -> list[str]:
        """Describe each name that two of its columns would share, and did not share before."""
        before = {column for x in earlier for column in x.parameter_columns.values()}
        return [
            f"the {role}s' parameter {name!r} would share its column with "
            f"{'a generator' if name in self.columns else 'an algorithm'}'s. Rename one of them"
            for (role, name), column in self.parameter_columns.items()
            if column != name and column not in before
        ]

    def baseline(self, algorithms: Sequence[str]) -> Baseline:
        """As the first of these algorithms that has an identity knows it."""
        known = (self.identities[x] for x in map(function_of, algorithms) if x in self.identities)
        alpha = self.identities.get("generator", {}).get("alpha", kcd3s.DEFAULT_ALPHA)
        return Baseline(alpha, next(known, {}).get("service", {}))

    def annotate(self, stored: Mapping[str, Stored]) -> None:
        """Tell the stored cells what earlier releases did."""
        excused = self.excused_among(stored)
        versions = self.versions
        for cell, held in stored.items():
            history.annotate(cell, held, self.earlier_rows, excused, versions)

    def excused_among(self, stored: Mapping[str, Stored]) -> history.Excused:
        if self.excused is None:
            return history.excused_in_format_1(self.plans, stored)
        return {cell: rules for cell, rules in self.excused.items() if cell in stored}

    def encode(self) -> bytes:
        data = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "packages": self.runs[-1]["packages"],
            "identities": self.identities,
            "earlier_rows": self.earlier_rows,
            "finished_in_format_1": self.excused,
            "columns": self.columns,
            "variants": self.variants,
            "measure_variants": self.measure_variants,
            "redo": self.redo and dataclasses.asdict(self.redo),
            "runs": self.runs,
            "grid": self.settings | self.plans[0].to_json(),
            "earlier_grids": [plan.to_json() for plan in self.plans[1:]],
        }
        return json.dumps(data, indent=1).encode() + b"\n"

    @classmethod
    def decode(cls, data: Mapping[str, Any]) -> Manifest:
        plans = [Plan.from_json(plan) for plan in (data["grid"], *data["earlier_grids"])]
        in_plan = plans[0].to_json()
        excused = data.get("finished_in_format_1")
        manifest = cls(
            plans,
            {key: value for key, value in data["grid"].items() if key not in in_plan},
            dict(data["identities"]),
            list(data["runs"]),
            dict(data.get("earlier_rows", {})),
            None if excused is None else dict(excused),
            tuple(data.get("columns", ())),
            {name: pairs_of(x) for name, x in data.get("variants", {}).items()},
            {name: pairs_of(x) for name, x in data.get("measure_variants", {}).items()},
            Redo(**data["redo"]) if data.get("redo") else None,
        )
        if data["format_version"] < 4:
            manifest = dataclasses.replace(manifest, plans=list(map(manifest._filled, plans)))
        return manifest.with_columns(manifest.columns)

    def _filled(self, plan: Plan) -> Plan:
        """Up to format 3, a cell did not say what it asked, nor whether its degree was set."""
        cells = map(self.baseline(plan.algorithms).filled, plan.cells)
        return with_cells(plan, [
            dataclasses.replace(x, has_degree=not x.generator or x.degree != DEFAULT_DEGREE)
            for x in cells
        ])  # fmt: skip

    def with_columns(self, columns: Sequence[str]) -> Manifest:
        shown = tuple(columns)
        changed = self.with_each_cell(lambda cell: dataclasses.replace(cell, columns=shown))
        return dataclasses.replace(changed, columns=shown)

    def with_each_cell(self, change: Callable[[Cell], Cell]) -> Manifest:
        plans = [with_cells(plan, list(map(change, plan.cells))) for plan in self.plans]
        return dataclasses.replace(self, plans=plans)

    def extended(self, grid: Grid, stored: Mapping[str, Stored], revision: Revision) -> Manifest:
        """The manifest of a new run; InputError if its rows would not match the stored ones."""
        in_use = self.in_use(stored)
        grid = self._aligned(grid, in_use)
        identities = _identities_of(grid)
        redone = keys_of(revision.redo, identities, "--redo")
        kept = keys_of(revision.keep, identities, "--keep")
        unchanged = {x: old for x, old in self.identities.items() if x in in_use - set(redone)}
        self._refuse(list(changes(unchanged, identities, kept)), grid, stored)
        plan = self._with_stored_names(grid.plan, stored)
        current = {cell.name for cell in plan.cells}
        plans = [plan]
        for old in self.plans:
            if cells := [c for c in old.cells if c.name in stored and c.name not in current]:
                plans.append(with_cells(old, cells))
        measures = {x.name: x.parameters for x in plan.measures if x.parameters}
        manifest = Manifest(
            plans,
            _settings_of(grid),
            self.identities | identities,
            [*self.runs, _this_run(plan, redone, kept)],
            excused=self.excused_among(stored),
            variants=self.variants | dict(grid.settings.variants),
            measure_variants=self.measure_variants | measures,
            redo=self._redo([key for key in redone if key in in_use], identities),
        )
        earlier = history.earlier_rows(self.earlier_rows, stored, self.versions, manifest.versions)
        manifest = dataclasses.replace(manifest, earlier_rows=earlier)
        given = (*self.columns, *plan.cells[0].columns, *differing(plans))
        manifest = manifest.with_columns(list(dict.fromkeys(given)))
        if shared := manifest.shared_names(self):
            raise kcd3s.InputError(f"in this store, {'; '.join(shared)}, or choose another --out")
        return manifest

    def in_use(self, stored: Mapping[str, Stored]) -> set[str]:
        """The identities on which stored rows depend."""
        in_use = {function_of(name) for cell in stored.values() for name in cell.tallies}
        measures = {name for cell in stored.values() for _, name in cell.measured}
        in_use |= {f"measure {function_of(name)}" for name in measures}
        cells = (cell for plan in self.plans for cell in plan.cells if cell.name in stored)
        return in_use | {f"generator {x.generator or ''}".strip() for x in cells if not x.digest}

    def _aligned(self, grid: Grid, in_use: set[str]) -> Grid:
        """Where options are columns, the grid's cells take their tags from the store's settings."""
        if not (self.columns or grid.plan.cells[0].columns):
            return grid
        algorithms = [*grid.plan.algorithms, *(x for plan in self.plans for x in plan.algorithms)]
        baseline = self.baseline([x for x in algorithms if function_of(x) in in_use])
        plan = with_cells(grid.plan, list(map(baseline.tagged, grid.plan.cells)))
        return dataclasses.replace(grid, plan=plan, baseline=baseline)

    def _redo(self, keys: list[str], identities: Identities) -> Redo | None:
        """Rows that an unfinished redo of the same code has computed are not set aside again."""
        begun = self.redo.keys if self.redo else []
        new = [x for x in keys if x not in begun or self.identities[x] != identities[x]]
        return Redo(sorted({*begun, *new}), new, len(self.runs)) if new else self.redo

    def _refuse(self, faults: list[str], grid: Grid, stored: Mapping[str, Stored]) -> None:
        hurried = any(t.timed_out for cell in stored.values() for t in cell.tallies.values())
        seconds = grid.settings.budget.seconds
        if hurried and (before := self.settings["budget"]["seconds"]) != seconds:
            faults.append(
                f"budget.seconds, which some rows hit, was {before}, and is now {seconds}"
            )
        tables = {c.name: c.tables for plan in self.plans for c in plan.cells if c.name in stored}
        changed = {
            c.network for c in grid.plan.cells if tables.get(c.name, "") not in ("", c.tables)
        }
        if changed:
            faults.append(
                f"the demands, costs, risk groups or chosen sites of {kcd3s.name_some(changed)} "
                "read differently"
            )
        if faults:
            raise kcd3s.InputError(
                f"this run would not match the stored rows: {'; '.join(faults)}. "
                "Restore that, or choose another --out."
            )

    def _with_stored_names(self, plan: Plan, stored: Mapping[str, Stored]) -> Plan:
        """A network is its content: a moved file keeps its name, a changed one is refused."""
        known = [c for old in self.plans for c in old.cells if c.digest and c.name in stored]
        names = {c.digest: c.network for c in known}
        taken = {c.reading for c in known}
        for cell in plan.cells:
            if cell.digest not in names and cell.reading in taken:
                raise kcd3s.InputError(
                    f"network {cell.network!r} has other sites, links or lengths than its stored "
                    "rows had, or other GSNR. "
                    "Restore it, give it another name, or choose another --out."
                )
        cells = [dataclasses.replace(c, network=names.get(c.digest, c.network)) for c in plan.cells]
        return with_cells(plan, cells)


def with_cells(plan: Plan, cells: Sequence[Cell]) -> Plan:
    return dataclasses.replace(plan, cells=tuple(cells))


def differing(plans: Sequence[Plan]) -> list[str]:
    """The options in which some cells differ, and ``alpha`` if some Doar-Leslie cells do."""
    cells = [cell for plan in plans for cell in plan.cells]
    options = dict.fromkeys(name for cell in cells for name, _ in cell.asked)
    differing = [name for name in options if len({cell.asks(name) for cell in cells}) > 1]
    return differing + ["alpha"] * (len({x.alpha for x in cells if x.is_doar_leslie}) > 1)


def _identities_of(grid: Grid) -> dict[str, dict[str, Any]]:
    plan = grid.plan
    identities = {name: grid.identity(name) for name in map(function_of, plan.algorithms)}
    generators = dict.fromkeys(cell.generator for cell in plan.cells if cell.generator)
    identities |= {f"generator {name}": grid.own[name].identity for name in generators}
    identities |= {f"measure {x.kind}": grid.measure_identity(x.kind) for x in plan.measures}
    if any(cell.is_doar_leslie for cell in plan.cells):
        identities["generator"] = {"version": kcd3s.GENERATOR_VERSION, "alpha": grid.baseline.alpha}
    return identities


def _settings_of(grid: Grid) -> dict[str, Any]:
    settings = dataclasses.asdict(grid.baseline) | dataclasses.asdict(grid.settings)
    del settings["variants"]
    return settings | {"faults": dataclasses.asdict(grid.faults)}


def _this_run(plan: Plan, redone: list[str], kept: list[str]) -> dict[str, Any]:
    packages = {"kcd3s": kcd3s.__version__, "python": platform.python_version()}
    run: dict[str, Any] = {
        "started": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "platform": f"{platform.system()} {platform.machine()}",
        "code": shipping.pack()[0],
        "packages": packages | shipping.versions(PACKAGES),
    }
    used = [x for x in LATER_AXES if any(getattr(c, x) is not None for c in plan.cells)]
    lists = {"later_axes": used, "redone": redone, "kept": kept}
    return run | {key: names for key, names in lists.items() if names}
