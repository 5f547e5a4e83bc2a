"""The networks that the topohub package ships, by name."""

from __future__ import annotations

import difflib
import importlib.util
import re
from pathlib import Path

from kcd3s.errors import InputError, suggestion


def _files() -> dict[str, Path]:
    spec = importlib.util.find_spec("topohub")
    if spec is None or spec.origin is None:
        return {}
    root = Path(spec.origin).parent / "data"
    return {path.relative_to(root).as_posix()[:-5]: path for path in root.rglob("*.json")}


def packaged_networks(word: str = "") -> list[str]:
    """List the names that ``read_network`` takes in the place of a file.

    Args:
        word: List only the names that hold this word, in any letter case.

    Returns:
        The names, in order.

    Examples:
        >>> packaged_networks("POLSKA")
        ['sndlib/polska']
    """
    names = (name for name in _files() if word.casefold() in name.casefold())
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda x: x[0].zfill(9), name.casefold()))


def find(name: str) -> Path | None:
    """The node-link file of ``group/name``; None if the name is more likely that of a file."""
    files = _files()
    wanted = name.casefold()
    for known, path in files.items():
        if known.casefold() == wanted:
            return path
    if any(known.startswith(wanted.partition("/")[0] + "/") for known in files) and "/" in name:
        raise InputError(f"{name} is neither a file nor a topohub network{suggestion(name, files)}")
    by_last_part = {known.rpartition("/")[2].casefold(): known for known in sorted(files)}
    if re.fullmatch(r"[\w-]+", name):
        near = difflib.get_close_matches(wanted, by_last_part, n=1, cutoff=0.75)
        hint = f" (did you mean {by_last_part[near[0]]!r}?)" if near else ""
        raise InputError(
            f"cannot read {name}: it is neither a file nor a packaged network{hint}; "
            "`kcd3s networks` lists those"
        )
    return None
