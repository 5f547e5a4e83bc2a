"""Each link's GSNR from GNPy, which is optional and does all the physics."""

from __future__ import annotations

import importlib.util
import os
from collections.abc import Hashable, Mapping

import networkx as nx

from kcd3s.errors import InputError
from kcd3s.formats.reading.source import Source
from kcd3s.networks.line_system import attach


def add_gsnr(
    network: nx.Graph,
    source: Source,
    names: Mapping[Hashable, str],
    equipment: str | os.PathLike[str],
    sim_params: str | os.PathLike[str] | None,
) -> None:
    """``names`` has the network's name for each site of the file."""
    if importlib.util.find_spec("gnpy") is None:
        raise InputError(
            "an equipment file needs GNPy, which is not installed. In a clone of kcd3s, on Python "
            "3.11 or 3.12, run: pip install '.[gnpy]'. Or give the links a column gsnr_db"
        )
    from kcd3s.physics.design import designed
    from kcd3s.physics.measuring import measure
    from kcd3s.physics.system import GnpySystem

    with designed(network, source, names, equipment, sim_params) as design:
        lines = measure(design, network)
        attach(network, GnpySystem(design, lines))
