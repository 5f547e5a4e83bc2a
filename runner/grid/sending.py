"""A function that a grid is given as an object, made ready for the workers."""

from __future__ import annotations

import ast
import contextlib
import importlib.util
import pickle
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import kcd3s
from runner.grid import modules, pickling
from runner.grid.fingerprint import Fingerprints, UnsendableError
from runner.grid.plan import PYTHON, Live, Sent
from runner.grid.source import canonical, digest_of, signature_of_object, syntax_digest
from runner.grid.source_files import imports_in, module_files, sources_from


def pack(function: Callable[..., Any]) -> tuple[Sent, str]:
    """Return what travels, and the source of the functions that travel by value."""
    name = function.__name__
    prints = Fingerprints()
    digest = prints.of(function, name)
    folders: dict[str, dict[str, bytes]] = {}
    held = _ModuleValues(prints)
    seen: set[str] = set()
    while waiting := [module for module in prints.modules if module not in seen]:
        seen.update(waiting)
        for module in waiting:
            if text := _add_files(module, folders, prints):
                held.add_those_of(module, text)
    values = sorted(held.values, key=lambda entry: entry.value.name)
    try:
        pickled = pickling.dumps((function, [(x.value, x.stays_if) for x in values]))
    except (pickle.PicklingError, TypeError, AttributeError, RecursionError) as error:
        raise UnsendableError(f"{name} cannot go to the workers: {error}") from None
    digests = {x.value.name: x.digest for x in values}
    settings = [(x.value.name, x.digest) for x in values if x.value.is_set]
    sent = Sent(
        pickled,
        PYTHON,
        folders,
        objects=digest_of([digest, _code_in(folders, function), digests]),
        settings=digest_of(settings) if settings else "",
        values={name: digest_of(x)[:8] for name, x in (prints.used | digests).items()},
        left_out=tuple(held.left_out),
        signature=signature_of_object(function),
        live=Live(function),
    )
    return sent, "\n\n".join(prints.sources)


def _add_files(module: str, folders: dict[str, dict[str, bytes]], prints: Fingerprints) -> bytes:
    """Add the files of one of the user's modules, and note its imports. Return its own text."""
    file = modules.file_of(sys.modules.get(module)) or _file_to_import(module)
    if (root := modules.root_of(module, file)) is None or not Path(str(file)).is_file():
        return b""
    path = Path(str(file)).absolute()
    sources = sources_from(root, [*module_files(root, module), path])
    for found, text in sources.items():
        place = found.relative_to(root)
        folders.setdefault(str(root), {})[place.as_posix()] = text
        parts = place.with_suffix("").parts
        prints.modules[".".join(parts).removesuffix(".__init__")] = None
        for imported in imports_in(ast.parse(text), parts[:-1]):
            prints.modules |= dict.fromkeys([imported, imported.rpartition(".")[0] or imported])
    return sources[path]


def _file_to_import(module: str) -> str | None:
    """Find the file of a module that is imported only when a function runs."""
    top = module.partition(".")[0]
    with contextlib.suppress(ImportError, ValueError):
        spec = importlib.util.find_spec(top) if top else None
        if spec and (root := modules.root_of(top, spec.origin)):
            files = list(module_files(root, module))
            return str(files[-1]) if len(files) == module.count(".") + 1 else None
    return None


class _Digested(NamedTuple):
    value: modules.Value
    digest: str
    is_shared: bool  # whether the function holds it too, or a part of it

    @property
    def stays_if(self) -> str | None:
        """The digest at which a worker keeps the object that it has imported.

        One that the function holds too is always replaced, or the worker would have two of it.
        """
        return None if self.is_shared else self.digest


class _ModuleValues:
    """Gathers the values of the user's modules, once ``prints`` has digested the function."""

    def __init__(self, prints: Fingerprints) -> None:
        self._prints = prints
        self.values: list[_Digested] = []
        self.left_out: list[str] = []

    def add_those_of(self, name: str, text: bytes) -> None:
        if (module := sys.modules.get(name)) is None:
            return
        if modules.is_outdated(module, text):
            raise kcd3s.InputError(
                f"{Path(str(module.__file__)).name} has changed since it was imported, so the "
                f"workers would run other code than this session does. Call "
                f"importlib.reload({name}) first"
            )
        for value in modules.values_of(module, text):
            own = Fingerprints()
            try:
                digest = own.of(value.value, value.name)
            except UnsendableError:
                if value.is_set:
                    raise
                self.left_out.append(value.name)  # such as a lock, which an import makes anew
                continue
            self._prints.modules |= own.modules
            self._prints.sources |= own.sources
            is_shared = not own.copied.keys().isdisjoint(self._prints.copied)
            self.values.append(_Digested(value, digest, is_shared))


def _code_in(folders: dict[str, dict[str, bytes]], function: Callable[..., Any]) -> object:
    """Digest the files' code. Of the function's own file, only what it leads to counts."""
    files = {Path(root, x): text for root, held in folders.items() for x, text in held.items()}
    home = modules.file_of(sys.modules.get(function.__module__))
    if home and Path(home).absolute() in files and pickling.is_known_by_name(function):
        by_name = {str(path): text for path, text in files.items()}
        return syntax_digest(by_name, str(Path(home).absolute()), function.__name__)
    return sorted(digest_of(canonical(ast.parse(text).body)) for text in files.values())
