"""From a network file and an equipment file to the network that GNPy designs of them."""

from __future__ import annotations

import contextlib
import copy
import json
import logging
import logging.handlers
import os
import re
import sys
import tempfile
import warnings
from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
from gnpy.core import exceptions
from gnpy.core.parameters import SimParams
from gnpy.tools import json_io
from gnpy.tools.convert import xls_to_json_data
from gnpy.tools.convert_legacy_yang import yang_to_legacy
from gnpy.tools.worker_utils import designed_network

from kcd3s.errors import InputError, suggestion
from kcd3s.formats.reading.source import Source
from kcd3s.formats.reading.text import read_bytes
from kcd3s.formats.tools import gnpy_json, gnpy_workbook
from kcd3s.limits import MAX_FILE_BYTES
from kcd3s.networks.lengths import link_km, require_lengths
from kcd3s.networks.names import clean_name
from kcd3s.physics import yang

# for a network that is not GNPy's own
USUAL_FIBRE = "SSMF"
USUAL_LOSS_DB_PER_KM = 0.2
NEEDED = ("Edfa", "Fiber", "Span", "Roadm", "SI", "Transceiver")
MOST_WARNINGS = 20  # a large network may give one for each amplifier
# GNPy's shipped settings have 50 m. This takes a third of the time, and errs by 0.05 dB on the safe
# side. Its solver's own default is 10 km.
RAMAN_STEP_M = 200
COARSE_STEP_M = 1000
Json = dict[str, Any]


class Design(NamedTuple):
    elements: nx.DiGraph
    request: Any
    equipment: Json
    sites: dict[str, str]  # the network's name for each ROADM's uid
    settings: Json  # of the simulation, as in GNPy's --sim-params
    topology: Json  # before the design, with nothing that GNPy's own commands refuse
    is_own: bool  # the network's file is GNPy's, so the uids mean something to its user
    without_transceiver: list[str]  # the sites that were given one here


@contextlib.contextmanager
def _blaming(source: Source, doing: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # on bad input GNPy raises nearly anything
        own = type(error).__module__.startswith(exceptions.__name__.partition(".")[0])
        reason = " ".join(str(error).split())[:300] if own else ""
        reason = f"{error} is missing or not defined" if isinstance(error, KeyError) else reason
        raise source.error(
            f"GNPy cannot {doing}: {reason or 'a value is missing or of the wrong kind'}"
        ) from error


@contextlib.contextmanager
def designed(
    network: nx.Graph,
    source: Source,
    names: Mapping[Hashable, str],
    path: str | os.PathLike[str],
    sim_params: str | os.PathLike[str] | None,
) -> Iterator[Design]:
    """While it is in use, GNPy's warnings become notes, and its errors name the files."""
    listed = Source(read_bytes(path, MAX_FILE_BYTES), os.fspath(path))
    with tempfile.TemporaryDirectory() as folder, _warnings_as_notes(source):
        with _blaming(listed, "use it as an equipment file"):
            equipment = _equipment(listed, Path(folder))
        with _blaming(source, f"design it with {listed.name}"):
            topology, sites = _topology(network, source, names, equipment, Path(folder))
            _require_varieties(topology, equipment, source, listed.name)
            _note_bands(topology, equipment, source)
            settings = _settings(topology, source, sim_params)
            plain = copy.deepcopy({key: topology[key] for key in ("elements", "connections")})
            is_own = source.layout.format in (gnpy_json.NAME, gnpy_workbook.NAME)
            with simulating(settings):
                bare = _without_transceiver(topology, sites)
                elements = json_io.network_from_json(_with_transceivers(topology, bare), equipment)
                elements, request, _ = designed_network(equipment, elements)
                yield Design(
                    elements,
                    request,
                    equipment,
                    sites,
                    settings,
                    plain,
                    is_own,
                    [sites[x] for x in bare],
                )


def _settings(topology: Json, source: Source, path: str | os.PathLike[str] | None) -> Json:
    is_pumped = any(element["type"] == "RamanFiber" for element in topology["elements"])
    if path is None and not is_pumped:
        return {"raman_params": {"flag": False}}
    if path is None:
        source.note(
            f"Raman gain is solved in steps of {RAMAN_STEP_M} m, with GNPy's analytic model of "
            "nonlinear noise; --sim-params takes other settings"
        )
        steps = {"result_spatial_resolution": 10e3, "solver_spatial_resolution": RAMAN_STEP_M}
        return {"raman_params": {"flag": True, **steps}}
    given = Source(read_bytes(path, MAX_FILE_BYTES), os.fspath(path))
    settings: Json = given.json.get("gnpy-sim-params:sim-params", given.json)
    if not settings or settings.keys() - {"raman_params", "nli_params"}:
        raise given.error("it is no file of GNPy's --sim-params: raman_params and nli_params")
    with _blaming(given, "use it as --sim-params"):
        settings = yang_to_legacy(yang.checked(given))
        with simulating(settings):
            raman = SimParams().raman_params
    if is_pumped and not raman.flag:
        raise given.error(f"{source.name} has Raman fibre, so raman_params needs its flag set")
    if is_pumped and raman.solver_spatial_resolution > COARSE_STEP_M:
        source.note(
            f"{given.name} solves Raman gain in steps of {raman.solver_spatial_resolution:g} m; "
            "steps of 10 km make a span 3 to 7 dB too noisy"
        )
    return settings


@contextlib.contextmanager
def simulating(settings: Json) -> Iterator[None]:
    """GNPy keeps these settings for the whole process, and our caller may have its own."""
    before = dict(SimParams._shared_dict)
    SimParams.set_params(settings)
    try:
        yield
    finally:
        SimParams._shared_dict.update(before)


@contextlib.contextmanager
def _warnings_as_notes(source: Source) -> Iterator[None]:
    log = logging.getLogger("gnpy")
    heard = logging.handlers.BufferingHandler(sys.maxsize)
    heard.setLevel(logging.WARNING)
    propagate = log.propagate
    log.propagate = False
    log.addHandler(heard)
    try:
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always", RuntimeWarning)
            yield
    finally:
        log.removeHandler(heard)
        log.propagate = propagate
    texts = [record.getMessage() for record in heard.buffer] + [str(x.message) for x in raised]
    distinct = list(dict.fromkeys(" ".join(re.sub("WARNING:?", "", x).split()) for x in texts))
    for text in distinct[:MOST_WARNINGS]:
        source.note(f"GNPy warns: {text[:400]}")
    if len(distinct) > MOST_WARNINGS:
        source.note(f"GNPy gives {len(distinct) - MOST_WARNINGS} more warnings")


def _note_bands(topology: Json, equipment: Json, source: Source) -> None:
    kinds = {element["type"] for element in topology["elements"]}
    if "Multiband_amplifier" in kinds or len(equipment["SI"]) > 1:
        band = equipment["SI"]["default"]
        source.note(
            f"only one band is loaded and judged: {band.f_min / 1e12:g} to {band.f_max / 1e12:g} "
            "THz, or a mode's own. With the other bands lit too, a line can lose 1.5 dB more"
        )


def _equipment(listed: Source, folder: Path) -> Json:
    sections = listed.json.get("gnpy-eqpt-config:equipment", listed.json)
    if missing := [name for name in NEEDED if name not in sections]:
        raise listed.error(f"it is no equipment file of GNPy's: it lacks {', '.join(missing)}")
    configurations = dict(json_io.DEFAULT_EXTRA_CONFIG)
    for name in re.findall(r'_config_from_json"\s*:\s*"([^"/\\]+)"', listed.text):
        if (beside := Path(listed.name).with_name(name)).is_file():
            configurations[name] = Source(read_bytes(beside, MAX_FILE_BYTES), str(beside)).json
    clean = folder / "equipment.json"  # GNPy reads only UTF-8
    clean.write_text(json.dumps(yang.checked(listed)))
    equipment: Json = json_io.load_equipment(clean, configurations)
    return equipment


def _topology(
    network: nx.Graph, source: Source, names: Mapping[Hashable, str], equipment: Json, folder: Path
) -> tuple[Json, dict[str, str]]:
    if source.layout.format == gnpy_json.NAME:
        # GNPy's own check of the YANG model refuses its own older files.
        is_yang = "elements" not in source.json or "gnpy-network-topology:" in source.text
        data = yang_to_legacy(yang.checked(source)) if is_yang else copy.deepcopy(source.json)
        return data, {str(uid): x for uid, x in names.items()}
    if source.layout.format == gnpy_workbook.NAME:
        file = folder / f"network.{'xlsx' if source.data.startswith(b'PK') else 'xls'}"
        file.write_bytes(source.data)
        topology = xls_to_json_data(file)
        roadms = (element["uid"] for element in topology["elements"] if element["type"] == "Roadm")
        return topology, {uid: names[clean_name(uid.removeprefix("roadm "))] for uid in roadms}
    return _of_usual_fibre(network, source, equipment)


def _of_usual_fibre(
    network: nx.Graph, source: Source, equipment: Json
) -> tuple[Json, dict[str, str]]:
    require_lengths(network, "GNPy")
    variety = USUAL_FIBRE if USUAL_FIBRE in equipment["Fiber"] else next(iter(equipment["Fiber"]))
    source.note(f"for GNPy, each link is taken as {variety} fibre of {USUAL_LOSS_DB_PER_KM} dB/km")
    uid = {site: f"roadm {i}" for i, site in enumerate(network)}
    elements: list[Json] = [{"uid": name, "type": "Roadm"} for name in uid.values()]
    connections = []
    for u, v, longer_way in network.to_directed(as_view=True).edges(data="km"):
        km = min(link_km(network, u, v), longer_way)
        fibre = f"fibre {u} - {v} ({len(elements)})"
        params = {"length": max(km, 0.001), "length_units": "km", "loss_coef": USUAL_LOSS_DB_PER_KM}
        elements.append({"uid": fibre, "type": "Fiber", "type_variety": variety, "params": params})
        connections += [
            {"from_node": uid[u], "to_node": fibre},
            {"from_node": fibre, "to_node": uid[v]},
        ]
    return {"elements": elements, "connections": connections}, {
        name: site for site, name in uid.items()
    }


def _require_varieties(topology: Json, equipment: Json, source: Source, file: str) -> None:
    for element in topology["elements"]:
        kind = element["type"]
        variety = element.get("type_variety")
        known = equipment.get("Edfa" if kind == "Multiband_amplifier" else kind, {})
        if kind not in ("Fused", "Transceiver") and variety and variety not in (*known, "default"):
            hint = suggestion(str(variety), known)
            fault = f"{file} defines no {kind} {variety!r}{hint}"
            raise source.error(fault, f"element {element['uid']!r}")


def _without_transceiver(topology: Json, sites: Mapping[str, str]) -> list[str]:
    transceivers = {x["uid"] for x in topology["elements"] if x["type"] == "Transceiver"}
    equipped = {x["from_node"] for x in topology["connections"] if x["to_node"] in transceivers}
    return [uid for uid in sites if uid not in equipped]


def _with_transceivers(topology: Json, roadms: list[str]) -> Json:
    """Any site may end a lightpath, whether or not the file gives it a transceiver."""
    for uid in roadms:
        topology["elements"].append({"uid": (own := f"kcd3s trx {uid}"), "type": "Transceiver"})
        topology["connections"] += [
            {"from_node": own, "to_node": uid},
            {"from_node": uid, "to_node": own},
        ]
    return topology
