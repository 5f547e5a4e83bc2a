"""The source of a user's generator, kept in the store so that its rows can be rebuilt."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from runner.grid.plan import OwnFunction
from runner.store.changes import is_same_code
from runner.store.files import Files, StoreError

_BYTES = "latin-1"  # gives each byte a character, whatever the file's own encoding


def _name(function: str) -> str:
    return f"generators/{function}.json"


def keep_code(files: Files, own: OwnFunction) -> None:
    sources = {name: source.decode(_BYTES) for name, source in own.files.items()}
    kept = {"root": own.root, "entry": own.entry, "module": own.module, "files": sources}
    files.write(_name(own.name), json.dumps(kept, indent=1).encode())


def kept_code(files: Files, function: str, identity: Mapping[str, Any]) -> OwnFunction:
    try:
        kept = json.loads(files.read(_name(function)) or b"")
        sources = {name: source.encode(_BYTES) for name, source in kept.pop("files").items()}
        own = OwnFunction(function, files=sources, **kept)
        if is_same_code(identity, own.identity):
            return own
    except (ValueError, KeyError, TypeError, AttributeError, SyntaxError):
        pass
    raise StoreError(
        f"{files.describe(_name(function))} is missing or changed. Run the grid to restore it."
    )
