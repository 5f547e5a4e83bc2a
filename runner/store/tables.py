"""A cell's demands, costs, risk groups and chosen sites as they were read, kept in the store."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import kcd3s

FOLDER = "tables"


def tables_name(digest: str) -> str:
    return f"{FOLDER}/{digest}.json"


def encode(tables: Mapping[str, Any]) -> bytes:
    return json.dumps({name: _plain(table) for name, table in tables.items()}).encode()


def decode(data: bytes) -> dict[str, Any]:
    return {name: _typed(table) for name, table in json.loads(data).items()}


def _plain(value: Any) -> Any:
    """JSON has no pairs as keys, and does not tell a pair from a list."""
    if isinstance(value, kcd3s.Demand):
        return {"demand": [value.gbps, value.lightpaths]}
    if isinstance(value, Mapping):
        return {"mapping": [[_plain(key), _plain(item)] for key, item in value.items()]}
    if isinstance(value, tuple):
        return {"tuple": list(map(_plain, value))}
    return list(map(_plain, value)) if isinstance(value, list) else value


def _typed(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_typed, value))
    if not isinstance(value, dict):
        return value
    ((kind, parts),) = value.items()
    if kind == "demand":
        return kcd3s.Demand(*parts)
    return dict(_typed(parts)) if kind == "mapping" else tuple(_typed(parts))
