"""A user's own function, as a grid names it. Nothing here runs its code."""

from __future__ import annotations

import ast
import contextlib
import dataclasses
import importlib.util
import os
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, NamedTuple

import kcd3s
from runner.grid import earlier_functions
from runner.grid.plan import OwnFunction
from runner.grid.source_files import module_files, parse_source, sources_from
from runner.grid.values import Value


class Role(NamedTuple):
    """How a kind of function is called."""

    arguments: tuple[str, ...]
    built_in: Collection[str]  # names that its rows would pass for
    may_take: tuple[str, ...] = ()  # parameters that a grid does not give, but may name


class Named(NamedTuple):
    """An entry of a list of algorithms, generators or measures."""

    value: Value  # that names it
    parameters: Value | None


def named_in(axis: Value) -> list[Named]:
    """Each is a name, or a name with its parameters, as in ``{mine.py:grasp: {greed: 1}}``."""
    found = []
    for item in axis.items():
        for key, value in item.entries() if item.is_mapping else ():
            if value.is_single and key.text().endswith(".py"):
                raise item.error("write FILE.py:FUNCTION without a space after the colon")
            if not value.is_mapping:
                raise value.error("expected its parameters, as in {NAME: [1, 2]}")
            found.append(Named(key, value))
        if not item.is_mapping:
            found.append(Named(item, None))
    return found


class OwnFunctions:
    """Those of one grid: its algorithms, generators and measures."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.by_name: dict[str, OwnFunction] = {}

    def find(self, value: Value, role: Role) -> OwnFunction | None:
        """None if the value names no function of the user's."""
        if ":" not in value.text() and not value.text().endswith(".py"):
            return None
        with value.blamed():
            if value.function:
                found = _given(value.function)
            else:
                found = find_own_function(value.text(), self._folder)
        if found.name.casefold() in role.built_in:
            raise value.error(
                f"rows of {value.text()} would pass for the built-in {found.name}; rename it"
            )
        first = self.by_name.setdefault(found.name, found)
        if first != found or first.identity != found.identity:
            raise value.error(f"two functions are called {found.name}, and their rows would be too")
        return found

    @property
    def notes(self) -> list[str]:
        return [
            f"note: {name} cannot be pickled, so the workers use the one that its file makes"
            for function in self.by_name.values()
            for name in (function.sent.left_out if function.sent else ())
        ]


def _given(function: Callable[..., Any]) -> OwnFunction:
    """Take a function that is given as an object. It keeps the digests that it had in format 4."""
    from runner.grid.sending import pack  # which loads cloudpickle

    name = function.__name__
    sent, listing = pack(function)
    if (place := earlier_functions.place_of(function)) is not None:
        with contextlib.suppress(kcd3s.InputError):
            return dataclasses.replace(find_own_function(place, Path()), sent=sent)
    entry = f"kcd3s_cell_{name}.py"
    earlier = earlier_functions.digests_of(function, entry)
    sent = dataclasses.replace(sent, earlier=earlier or {})
    return OwnFunction(name, str(Path.cwd()), entry, None, {entry: listing.encode()}, sent)


def find_own_function(text: str, folder: Path) -> OwnFunction:
    """From FILE.py:FUNCTION, relative to the folder, or package.module:function."""
    place, _, name = (part.strip() for part in text.rpartition(":"))
    if not name.isidentifier() or not place:
        raise kcd3s.InputError(
            f"expected FILE.py:FUNCTION or package.module:function, not {text!r}"
        )
    is_module = not place.endswith(".py") and all(map(str.isidentifier, place.split(".")))
    if is_module:
        root = _root_of(place, folder)
        entry = list(module_files(root, place))[-1]
    else:
        entry = Path(os.path.abspath(folder / os.path.expanduser(place)))
        root = entry.parent
    # Of an installed package, the packages beside it are dependencies, not the user's own code.
    only = place.partition(".")[0] if root.name in ("site-packages", "dist-packages") else None
    sources = sources_from(root, [*module_files(root, place)] if is_module else [entry], only)
    _require_function(parse_source(entry, sources[entry]), name, place)
    files = {path.relative_to(root).as_posix(): source for path, source in sources.items()}
    module = place if is_module else None
    return OwnFunction(name, str(root), entry.relative_to(root).as_posix(), module, files)


def _root_of(module: str, folder: Path) -> Path:
    """The folder from which the module is imported."""
    roots = [Path(os.path.abspath(folder)), Path.cwd()]
    if spec := importlib.util.find_spec(module.partition(".")[0]):
        places = spec.submodule_search_locations or [spec.origin or ""]
        roots += [Path(place).parent for place in places]
    for root in roots:
        path = root.joinpath(*module.split("."))
        if path.with_suffix(".py").is_file() or (path / "__init__.py").is_file():
            return root
    raise kcd3s.InputError(f"there is no Python source of the module {module}")


def _require_function(tree: ast.Module, name: str, place: str) -> None:
    defined = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            defined.add(node.name)
        elif isinstance(node, ast.alias):
            defined.add(node.asname or node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
    if not defined & {name, "*", "__getattr__"}:
        raise kcd3s.InputError(f"{place} defines no {name}{kcd3s.suggestion(name, defined)}")
