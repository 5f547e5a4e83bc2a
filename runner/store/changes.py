"""Whether a run would match a store's rows, and what the user says about a change."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import kcd3s

Identities = Mapping[str, Mapping[str, Any]]
_OF_CODE = ("code", "syntax", "files", "objects", "settings", "values")
_ADVICE = (
    " (--redo {function} computes its rows again, and --keep {function} says that no row would "
    "change)"
)


@dataclass(frozen=True)
class Revision:
    """The functions whose rows are to be computed again, and those whose change alters no row."""

    redo: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if both := set(self.redo) & set(self.keep):
            raise kcd3s.InputError(f"--redo and --keep both name {kcd3s.name_some(both)}")


def function_in(key: str) -> str:
    """The function of an identity, which is "grasp", "generator waxman" or "measure detour"."""
    return key.rpartition(" ")[2]


def keys_of(names: Collection[str], identities: Identities, flag: str) -> list[str]:
    """The identities of these functions, each of which may be written as in the grid."""
    functions = {function_in(key) for key in identities if key != "generator"}
    wanted = [name.partition("(")[0].rpartition(":")[2] for name in names]
    for name in (name for name in wanted if name not in functions):
        hint = kcd3s.suggestion(name, functions) or f"; it has {kcd3s.name_some(functions)}"
        raise kcd3s.InputError(f"{flag}: the grid has no function {name!r}{hint}")
    return [key for key in identities if function_in(key) in wanted]


def is_same_code(before: Mapping[str, Any], now: Mapping[str, Any]) -> bool:
    """A function that was given as an object is known more closely than one that was named."""
    if "objects" in before and "objects" in now:
        return bool(before["objects"] == now["objects"])
    if before.get("settings") != now.get("settings"):
        return False
    return any(key in before and before[key] == now.get(key) for key in ("code", "syntax"))


def _changed_values(old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    before = old.get("values", {})
    names = [name for name, digest in new["values"].items() if before.get(name, digest) != digest]
    return f" ({kcd3s.name_some(names)})" if names else ""


def changes(
    before: Identities, now: Identities, kept: Collection[str], advice: str = _ADVICE
) -> Iterator[str]:
    """How each function that both have differs, in words. Code may change for the ``kept``."""
    for name in (name for name in now if name in before):
        old, new = before[name], now[name]
        if ("code" in old) != ("code" in new):
            yield f"{name} was {'a function of your own' if 'code' in old else 'built in'}"
        elif "code" in old and not is_same_code(old, new) and name not in kept:
            function = function_in(name)
            what = f"{', '.join(new['files'])}, the code of {name},"
            if "objects" in new:
                what = f"the code of {name}, or a value that it uses{_changed_values(old, new)},"
            yield f"{what} has changed{advice.format(function=function)}"
        if ("service" in old) != ("service" in new):
            service = old.get("service", "not set")
            yield f"the terminals, best effort or huts of {name} were {service}"
        # Another version of a built-in algorithm is no mismatch; the manifest notes its rows.
        free = _OF_CODE if name == "generator" else (*_OF_CODE, "version")
        for key in (key for key in old if key in new and key not in free):
            if old[key] != new[key]:
                yield f"{key} of {name} was {old[key]}, and is now {new[key]}"
