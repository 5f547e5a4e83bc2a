"""Links and sites that fail together: a shared duct, a flood plain."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from kcd3s.errors import InputError
from kcd3s.networks.failures import Failure, arcs_at
from kcd3s.networks.fibres import Fibres
from kcd3s.networks.huts import spans_of

RiskGroups = Mapping[str, Iterable[Any]]  # each member is a site, or a pair of linked sites


def group_failures(fibres: Fibres, groups: RiskGroups) -> list[Failure]:
    index = fibres.graph.index
    failures = []
    for name, members in groups.items():
        if isinstance(members, str):
            raise InputError(f"risk group {name!r} must list sites and links, not be a single text")
        arcs = set[int]()
        sites = set[int]()
        for item in members:
            if isinstance(item, Hashable) and item in index:
                sites.add(index[item])
                arcs.update(arcs_at(fibres, index[item]))
                continue
            is_pair = isinstance(item, tuple | list) and len(item) == 2
            for span in spans_of(fibres.network, tuple(item)) if is_pair else [()]:
                ends = [index.get(end, -1) for end in span]
                if not ends or min(ends) < 0 or (arc := fibres.arc(*ends)) < 0:
                    raise InputError(f"risk group {name!r}: {item!r} is neither a site nor a link")
                arcs.update((arc, int(fibres.back[arc])))
        failures.append(Failure("risk_group", (name,), sorted(arcs), sorted(sites)))
    return failures
