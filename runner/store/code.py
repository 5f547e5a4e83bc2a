"""The source of a user's functions, kept in the store so that its samples can be run again."""

from __future__ import annotations

import base64
import json
from collections.abc import Mapping
from typing import Any

from runner.grid.plan import OwnFunction, Sent
from runner.store.changes import function_in, is_same_code
from runner.store.files import Files, StoreError

FOLDERS = ("generators", "functions")
_BYTES = "latin-1"  # gives each byte a character, whatever the file's own encoding


def code_name(key: str) -> str:
    """Return the file for an identity, such as "grasp" or "generator waxman"."""
    if key.startswith("generator "):
        return f"generators/{function_in(key)}.json"
    return f"functions/{key.replace(' ', '-')}.json"


def _as_text(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: source.decode(_BYTES) for name, source in files.items()}


def _as_bytes(files: Mapping[str, str]) -> dict[str, bytes]:
    return {name: source.encode(_BYTES) for name, source in files.items()}


def keep_code(files: Files, key: str, own: OwnFunction) -> None:
    kept: dict[str, Any] = {"root": own.root, "entry": own.entry, "module": own.module}
    kept["files"] = _as_text(own.files)
    if sent := own.sent:
        kept["sent"] = {
            "pickled": base64.b64encode(sent.pickled).decode(),
            "python": sent.python,
            "folders": {root: _as_text(held) for root, held in sent.folders.items()},
            "objects": sent.objects,
            "settings": sent.settings,
            "earlier": sent.earlier,
        }
    files.write(code_name(key), json.dumps(kept, indent=1).encode())


def kept_code(files: Files, key: str, identity: Mapping[str, Any]) -> OwnFunction:
    try:
        kept = json.loads(files.read(code_name(key)) or b"")
        kept["files"] = _as_bytes(kept["files"])
        if sent := kept.get("sent"):
            sent["pickled"] = base64.b64decode(sent["pickled"])
            sent["folders"] = {root: _as_bytes(held) for root, held in sent["folders"].items()}
            kept["sent"] = Sent(**sent)
        own = OwnFunction(function_in(key), **kept)
        if is_same_code(identity, own.identity):
            return own
    except (ValueError, KeyError, TypeError, AttributeError, SyntaxError):
        pass
    raise StoreError(
        f"{files.describe(code_name(key))} is missing or changed; up to format 4, only generators "
        "were kept. Run the grid again to store it, which computes no finished sample twice."
    )
