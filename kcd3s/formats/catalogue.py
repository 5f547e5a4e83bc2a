"""The networks that the topohub package ships, by name."""

from __future__ import annotations

import importlib.util
from pathlib import Path

from kcd3s.errors import InputError, suggestion


def find(name: str) -> Path | None:
    """The node-link file of ``group/name``; None if the name is not in one of topohub's groups."""
    spec = importlib.util.find_spec("topohub")
    if spec is None or spec.origin is None:
        return None
    root = Path(spec.origin).parent / "data"
    group = name.partition("/")[0]
    if "/" not in name or group not in {folder.name for folder in root.iterdir()}:
        return None
    known = {p.relative_to(root).as_posix()[:-5]: p for p in (root / group).rglob("*.json")}
    for key, path in known.items():
        if key.casefold() == name.casefold():
            return path
    raise InputError(f"{name} is neither a file nor a topohub network{suggestion(name, known)}")
