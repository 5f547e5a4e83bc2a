"""run.json: what a store was asked for, and what its rows depend on."""

from __future__ import annotations

import dataclasses
import datetime
import json
import platform
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import kcd3s
from runner.grid.plan import LATER_AXES, Grid, Plan
from runner.store import history
from runner.sweep import shipping
from runner.sweep.accumulator import Stored

MANIFEST = "run.json"
FORMAT = "kcd3s-results"
FORMAT_VERSION = 3
PACKAGES = (*shipping.SOLVING_PACKAGES, "ray", "pyarrow", "scipy")


def _versions(identities: Mapping[str, Mapping[str, Any]]) -> dict[str, int]:
    return {
        name: identity["version"] for name, identity in identities.items() if "version" in identity
    }


@dataclass(frozen=True)
class Manifest:
    """``plans[0]`` is the latest grid; the others keep the cells that only earlier grids had."""

    plans: list[Plan] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    identities: dict[str, dict[str, Any]] = field(default_factory=dict)
    runs: list[dict[str, Any]] = field(default_factory=list)
    earlier_rows: history.EarlierRows = field(default_factory=dict)
    excused: history.Excused | None = field(default_factory=dict)  # None in format 1

    @property
    def versions(self) -> dict[str, int]:
        """Of the built-in algorithms' latest rows."""
        return _versions(self.identities)

    @property
    def later_axes(self) -> set[str]:
        """Those that are columns of its files. Once they are, they stay."""
        axes = {axis for run in self.runs for axis in run.get("later_axes", ())}
        if any(run.get("gsnr_column") for run in self.runs):  # as format 2 says it
            axes.add("min_gsnr_db")
        return axes

    def annotate(self, stored: Mapping[str, Stored]) -> None:
        """Tell the stored cells what earlier releases did."""
        excused = self._excused(stored)
        versions = self.versions
        for cell, held in stored.items():
            history.annotate(cell, held, self.earlier_rows, excused, versions)

    def _excused(self, stored: Mapping[str, Stored]) -> history.Excused:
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
            "runs": self.runs,
            "grid": self.settings | self.plans[0].to_json(),
            "earlier_grids": [plan.to_json() for plan in self.plans[1:]],
        }
        return json.dumps(data, indent=1).encode() + b"\n"

    @classmethod
    def decode(cls, data: Mapping[str, Any]) -> Manifest:
        plans = [Plan.from_json(plan) for plan in (data["grid"], *data["earlier_grids"])]
        settings = {k: v for k, v in data["grid"].items() if k not in plans[0].to_json()}
        manifest = cls(plans, settings, dict(data["identities"]), list(data["runs"]), {}, None)
        if data["format_version"] == 1:
            return manifest
        earlier = dict(data["earlier_rows"])
        excused = dict(data["finished_in_format_1"])
        return dataclasses.replace(manifest, earlier_rows=earlier, excused=excused)

    def extended(self, grid: Grid, stored: Mapping[str, Stored]) -> Manifest:
        """The manifest of a new run; InputError if its rows would not match the stored ones.

        Another version of a built-in algorithm is no mismatch; the manifest notes its rows.
        """
        identities = {name: grid.identity(name) for name in grid.plan.algorithms}
        identities |= {f"generator {own.name}": own.identity for own in grid.generators}
        for measure in grid.plan.measures:
            identities[f"measure {measure.kind}"] = grid.measure_identity(measure.kind)
        if not all(cell.digest or cell.generator for cell in grid.plan.cells):
            identities["generator"] = {
                "version": kcd3s.GENERATOR_VERSION,
                "alpha": grid.settings.alpha,
            }
        self._refuse_changes(identities, grid.settings.budget.seconds, stored)
        plan = self._with_stored_names(grid.plan, stored)
        current = {cell.name for cell in plan.cells}
        plans = [plan]
        for old in self.plans:
            if cells := tuple(c for c in old.cells if c.name in stored and c.name not in current):
                plans.append(dataclasses.replace(old, cells=cells))
        run: dict[str, Any] = {
            "started": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
            "platform": f"{platform.system()} {platform.machine()}",
            "code": shipping.pack()[0],
            "packages": {"kcd3s": kcd3s.__version__, "python": platform.python_version()}
            | shipping.versions(PACKAGES),
        }
        if used := [x for x in LATER_AXES if any(getattr(c, x) is not None for c in plan.cells)]:
            run["later_axes"] = used
        settings = dataclasses.asdict(grid.settings) | {"faults": dataclasses.asdict(grid.faults)}
        identities = self.identities | identities
        earlier = history.earlier_rows(
            self.earlier_rows, stored, self.versions, _versions(identities)
        )
        runs = [*self.runs, run]
        return Manifest(plans, settings, identities, runs, earlier, self._excused(stored))

    def _refuse_changes(
        self,
        identities: Mapping[str, Mapping[str, Any]],
        seconds: float,
        stored: Mapping[str, Stored],
    ) -> None:
        in_use = {name for cell in stored.values() for name in cell.tallies}
        measures = {name for cell in stored.values() for _, name in cell.values}
        in_use |= {f"measure {name.partition('(')[0]}" for name in measures}
        generated = (
            c for plan in self.plans for c in plan.cells if c.name in stored and not c.digest
        )
        in_use |= {f"generator {cell.generator or ''}".strip() for cell in generated}
        changes = [
            f"{', '.join(identity['files'])}, the code of {name}, has changed"
            if key == "code"
            else f"{key} of {name} was {before}, and is now {identity[key]}"
            for name, identity in identities.items()
            if name in in_use
            for key, before in self.identities.get(name, {}).items()
            if identity.get(key, before) != before
            and key not in (("files",) if name == "generator" else ("files", "version"))
        ]
        changes += [
            f"the terminals, best effort or huts of {name} were {before.get('service', 'not set')}"
            for name, before in self.identities.items()
            if name in in_use & identities.keys()
            and ("service" in before) != ("service" in identities[name])
        ]
        changes += [
            f"{name} was {'a function of your own' if 'code' in before else 'built in'}"
            for name, before in self.identities.items()
            if name in in_use & identities.keys()
            and ("code" in before) != ("code" in identities[name])
        ]
        hurried = any(t.timed_out for cell in stored.values() for t in cell.tallies.values())
        if hurried and (before := self.settings["budget"]["seconds"]) != seconds:
            changes.append(
                f"budget.seconds, which some rows hit, was {before}, and is now {seconds}"
            )
        if changes:
            raise kcd3s.InputError(
                f"this run would not match the stored rows: {'; '.join(changes)}. "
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
        cells = (dataclasses.replace(c, network=names.get(c.digest, c.network)) for c in plan.cells)
        return dataclasses.replace(plan, cells=tuple(cells))
