"""A user's own function, as a grid names it. Nothing here runs its code."""

from __future__ import annotations

import ast
import importlib.util
import os
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import kcd3s
from runner.grid import notebook
from runner.grid.plan import OwnFunction
from runner.grid.values import Value

MAX_BYTES = 16 * 2**20  # of one source file
_OURS = ("kcd3s", "runner")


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
                found = _without_a_file(value.function)
            else:
                found = find_own_function(value.text(), self._folder)
        if found.name.casefold() in role.built_in:
            raise value.error(
                f"rows of {value.text()} would pass for the built-in {found.name}; rename it"
            )
        if self.by_name.setdefault(found.name, found) != found:
            raise value.error(f"two functions are called {found.name}, and their rows would be too")
        return found


def _without_a_file(function: Callable[..., Any]) -> OwnFunction:
    """The modules that it uses from the working folder go with it."""
    source = notebook.as_file(function)
    root = Path.cwd()
    entry = f"kcd3s_cell_{function.__name__}.py"
    sources = _sources(root, [root / entry], None, {root / entry: source})
    files = {path.relative_to(root).as_posix(): text for path, text in sources.items()}
    return OwnFunction(function.__name__, str(root), entry, None, files)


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
        entry = list(_module_files(root, place))[-1]
    else:
        entry = Path(os.path.abspath(folder / os.path.expanduser(place)))
        root = entry.parent
    # Of an installed package, the packages beside it are dependencies, not the user's own code.
    only = place.partition(".")[0] if root.name in ("site-packages", "dist-packages") else None
    sources = _sources(root, [*_module_files(root, place)] if is_module else [entry], only, {})
    _require_function(_parse(entry, sources[entry]), name, place)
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


def _module_files(root: Path, module: str) -> Iterator[Path]:
    """The files that importing a module from this folder would run."""
    for part in filter(None, module.split(".")):
        root = root / part
        yield from [
            path for path in (root / "__init__.py", root.with_suffix(".py")) if path.is_file()
        ][:1]


def _sources(
    root: Path, waiting: list[Path], only: str | None, unwritten: Mapping[Path, bytes]
) -> dict[Path, bytes]:
    """These files, and those below the root that they import."""
    sources: dict[Path, bytes] = {}
    for path in waiting:
        if path not in sources:
            sources[path] = unwritten.get(path) or kcd3s.read_bytes(path, MAX_BYTES)
            for module in _imports(_parse(path, sources[path]), path.relative_to(root).parts[:-1]):
                if (top := module.partition(".")[0]) not in _OURS and only in (None, top):
                    waiting.extend(_module_files(root, module))
    return sources


def _parse(path: Path, source: bytes) -> ast.Module:
    try:
        return ast.parse(source)
    except SyntaxError as error:
        raise kcd3s.InputError(f"{path.name}, line {error.lineno}: {error.msg}") from error
    except (ValueError, RecursionError, MemoryError) as error:
        raise kcd3s.InputError(f"{path.name} is not Python source") from error


def _imports(tree: ast.Module, package: tuple[str, ...]) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            for alias in node.names:  # which may be a module itself
                yield ".".join(filter(None, (*base, node.module, alias.name)))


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
