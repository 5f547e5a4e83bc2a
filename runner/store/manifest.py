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
from runner import shipping
from runner.ledger import Stored
from runner.plan import Grid, Plan

MANIFEST, FORMAT, FORMAT_VERSION = "run.json", "kcd3s-results", 1
PACKAGES = (*shipping.SOLVING_PACKAGES, "ray", "pyarrow", "scipy")


@dataclass(frozen=True)
class Manifest:
    """``plans[0]`` is the latest grid; the others keep the cells that only earlier grids had."""

    plans: list[Plan] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    identities: dict[str, dict[str, Any]] = field(default_factory=dict)
    runs: list[dict[str, Any]] = field(default_factory=list)

    def encode(self) -> bytes:
        data = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "packages": self.runs[-1]["packages"],
            "identities": self.identities,
            "runs": self.runs,
            "grid": self.settings | self.plans[0].to_json(),
            "earlier_grids": [plan.to_json() for plan in self.plans[1:]],
        }
        return json.dumps(data, indent=1).encode() + b"\n"

    @classmethod
    def decode(cls, data: Mapping[str, Any]) -> Manifest:
        plans = [Plan.from_json(plan) for plan in (data["grid"], *data["earlier_grids"])]
        settings = {k: v for k, v in data["grid"].items() if k not in plans[0].to_json()}
        return cls(plans, settings, dict(data["identities"]), list(data["runs"]))

    def extended(self, grid: Grid, stored: Mapping[str, Stored]) -> Manifest:
        """The manifest of a new run; InputError if its rows would not match the stored ones."""
        identities = {name: grid.settings.identity(name) for name in grid.plan.algorithms}
        if any(cell.digest is None for cell in grid.plan.cells):
            identities["generator"] = {
                "version": kcd3s.GENERATOR_VERSION,
                "alpha": grid.settings.alpha,
            }
        self._refuse_changes(identities, grid.settings.budget.seconds, stored)
        plan = self._with_stored_names(grid.plan, stored)
        current, plans = {cell.name for cell in plan.cells}, [plan]
        for old in self.plans:
            if cells := tuple(c for c in old.cells if c.name in stored and c.name not in current):
                plans.append(dataclasses.replace(old, cells=cells))
        run = {
            "started": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
            "platform": f"{platform.system()} {platform.machine()}",
            "code": shipping.pack()[0],
            "packages": {"kcd3s": kcd3s.__version__, "python": platform.python_version()}
            | shipping.versions(PACKAGES),
        }
        settings = dataclasses.asdict(grid.settings) | {"faults": dataclasses.asdict(grid.faults)}
        return Manifest(plans, settings, self.identities | identities, [*self.runs, run])

    def _refuse_changes(
        self,
        identities: Mapping[str, Mapping[str, Any]],
        seconds: float,
        stored: Mapping[str, Stored],
    ) -> None:
        in_use = {name for cell in stored.values() for name in cell.tallies}
        if any(c.name in stored and not c.digest for plan in self.plans for c in plan.cells):
            in_use.add("generator")
        changes = [
            f"{key} of {name} was {before}, and is now {identity[key]}"
            for name, identity in identities.items()
            if name in in_use
            for key, before in self.identities.get(name, {}).items()
            if identity.get(key, before) != before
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
        names, digests = {c.digest: c.network for c in known}, {c.network: c.digest for c in known}
        for cell in plan.cells:
            if cell.digest not in names and cell.network in digests:
                raise kcd3s.InputError(
                    f"network {cell.network!r} has other sites, links or lengths than its stored "
                    "rows had. Restore it, give it another name, or choose another --out."
                )
        cells = (dataclasses.replace(c, network=names.get(c.digest, c.network)) for c in plan.cells)
        return dataclasses.replace(plan, cells=tuple(cells))
