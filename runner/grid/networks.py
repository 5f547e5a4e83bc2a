"""The real networks that a grid names, one by one or by a pattern."""

from __future__ import annotations

import fnmatch
import glob
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import kcd3s
from kcd3s.options import OPTIONS, READING, rules
from runner.grid.values import Value

if TYPE_CHECKING:
    import networkx as nx

NETWORK_KEYS = ("file", "name", *(option.name for option in READING))
MAX_MATCHES = 5000
MOST_NAMED = 20  # of the matches that cannot serve, with their reasons
Place = dict[str, Any]  # a network with a reach, as the fields of a cell


class Networks:
    """With ``skips``, a pattern's matches that cannot serve are left out with a note.

    ``equipment`` has GNPy's files that the grid names for all its networks.
    """

    def __init__(
        self, folder: Path, route_factor: float, equipment: dict[str, Value], skips: bool
    ) -> None:
        self._folder = folder
        self._route_factor = route_factor
        self._equipment = equipment
        self._skips = skips
        self.by_digest: dict[str, nx.Graph] = {}
        self._read: dict[str, nx.Graph] = {}  # by its file and the options for reading it
        self._digests: dict[tuple[Any, ...], str] = {}  # by name, and what it covers beside lengths
        self._names: dict[str, str] = {}  # the first for each digest
        self.notes: list[str] = []

    def places(self, value: Value, axes: dict[str, Value], reaches: list[Place]) -> list[Place]:
        """Each network of the value with each reach, or without any, with each mode."""
        fields = value.fields(NETWORK_KEYS) if value.is_mapping else {"file": value}
        if "file" not in fields:
            raise value.error("the key file is missing")
        if self._equipment and not axes.keys() & {"ti", "reach_km"}:
            fields = self._equipment | fields
        file = fields["file"].text()
        reading = self._reading(fields)
        if not re.search(r"[*?[]", file) or os.path.isfile(self._beside(file)):
            name = fields.get("name", fields["file"]).text()
            with value.blamed():
                return self._places(self._open(file, name, reading), name, axes, reaches)
        if "name" in fields:
            raise fields["name"].error("the matches of a pattern go by their own names")
        places = []
        faults = {}
        for match in self._matches(fields["file"]):
            try:
                places += self._places(self._open(match, match, reading), match, axes, reaches)
            except kcd3s.InputError as error:
                faults[match] = str(error)
        self._settle(value, faults, any_serves=bool(places))
        return places

    def _matches(self, value: Value) -> list[str]:
        """Files beside the grid, or else in the working folder, or else packaged networks."""
        pattern = os.path.expanduser(value.text())
        for folder in (self._folder, Path()):
            found = glob.iglob(pattern, root_dir=folder, recursive=True)
            if files := sorted(name for name in found if (folder / name).is_file()):
                break
        packaged = (
            x for x in kcd3s.packaged_networks() if fnmatch.fnmatch(x.lower(), pattern.lower())
        )
        matches = files or list(packaged)
        if not matches:
            raise value.error(f"no file and no packaged network matches {value.text()}")
        if len(matches) > MAX_MATCHES:
            raise value.error(f"it has {len(matches):,} matches, past the limit of {MAX_MATCHES:,}")
        return matches

    def _settle(self, value: Value, faults: dict[str, str], *, any_serves: bool) -> None:
        if self._skips and any_serves:
            self.notes += [f"note: {name} is left out: {fault}" for name, fault in faults.items()]
        elif faults:
            lines = [f"{name}: {fault}" for name, fault in faults.items()][:MOST_NAMED]
            if others := list(faults)[MOST_NAMED:]:
                lines.append(f"and {', '.join(others)}")
            advice = "; `skip_unusable: true` leaves them out" if any_serves else ""
            heading = f"{len(faults):,} of its matches cannot serve{advice}:"
            raise value.error("\n  ".join([heading, *lines]))

    def _beside(self, name: str) -> str | Path:
        return self._folder / name if os.path.isfile(self._folder / name) else name

    def _reading(self, fields: dict[str, Value]) -> dict[str, Any]:
        """The options of ``read_network``."""
        reading: dict[str, Any] = {"route_factor": self._route_factor}
        for option, value in fields.items():
            if option in ("file", "name"):
                continue
            if isinstance(OPTIONS[option].rule, rules.File):
                reading[option] = self._beside(value.text())
            elif option == "columns" and value.is_mapping:
                reading[option] = value.texts()
            else:
                reading[option] = value.option(option)
        return reading

    def _places(
        self, network: nx.Graph, name: str, axes: dict[str, Value], reaches: list[Place]
    ) -> list[Place]:
        if "reach_km" in axes:
            kcd3s.require_lengths(network)
        elif "min_gsnr_db" in axes:
            kcd3s.require_gsnr(network)
        if reaches:
            topology = self._entered(network, name, by_gsnr="min_gsnr_db" in axes)
            return [topology | reach for reach in reaches]
        return [
            self._entered(kcd3s.with_mode(network, reach), name, reach=reach)
            | {"transceiver": reach.transceiver, "mode": reach.mode}
            for reach in _modes(network, axes)
        ]

    def _open(self, file: str, name: str, reading: dict[str, Any]) -> nx.Graph:
        if (source := repr([file, reading])) not in self._read:
            found = kcd3s.read_network(self._beside(file), **reading)
            self.notes += [f"note: {name}: {note}" for note in found.graph["notes"]]
            self._read[source] = found
        return self._read[source]

    def _entered(
        self, network: nx.Graph, name: str, *, by_gsnr: bool = False, reach: object = None
    ) -> dict[str, Any]:
        digest = kcd3s.network_digest(network, with_gsnr=by_gsnr)
        if self._digests.setdefault((name, by_gsnr, reach), digest) != digest:
            raise kcd3s.InputError(f"two different networks are named {name!r}")
        self.by_digest.setdefault(digest, network)
        degree = 2 * network.number_of_edges() / len(network)
        if (first := self._names.setdefault(digest, name)) != name:
            self.notes.append(f"note: {name} is the same network as {first}, and shares its cells")
        return {"network": first, "digest": digest, "size": len(network), "degree": degree}


def _modes(network: nx.Graph, axes: dict[str, Value]) -> list[kcd3s.Reach]:
    any_kind: list[Any] = [None]
    kinds = [x.text() for x in axes["transceiver"].items()] if "transceiver" in axes else any_kind
    modes = [x.text() for x in axes["mode"].items()] if "mode" in axes else []
    with axes.get("mode", axes.get("transceiver", axes["k"])).blamed():
        return [x for kind in kinds for x in kcd3s.find_modes(network, kind, modes)]
