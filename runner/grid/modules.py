"""The user's own modules, as opposed to libraries: their files, and what a session set in them.

A worker imports such a module from its file. So a function means the same there only if the file is
still what this session imported, and if the module's values are then made what they are here.
"""

from __future__ import annotations

import ast
import contextlib
import enum
import functools
import importlib.machinery
import inspect
import sysconfig
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from runner.grid import source

OURS = ("kcd3s", "runner")
CACHE = type(functools.cache(len))
MOST_WRAPPERS = 20  # around one function, so that a circle of them ends
_NOT_LITERAL = object()


@functools.cache
def _holds_libraries(folder: Path) -> bool:
    is_standard = any(folder == Path(sysconfig.get_path(x)) for x in ("stdlib", "platstdlib"))
    is_installed = folder.name in ("site-packages", "dist-packages")
    return is_standard or is_installed or any(folder.glob("*.dist-info"))


def root_of(name: str, file: str | None) -> Path | None:
    """Return the folder that a module of the user's is imported from, or None for a library."""
    if not file or not file.endswith(".py") or name.partition(".")[0] in (*OURS, "__main__"):
        return None
    path = Path(file).absolute()
    depth = name.count(".") + (path.name == "__init__.py")
    if depth >= len(path.parents) or any(map(_holds_libraries, path.parents)):
        return None
    return path.parents[depth]


def file_of(module: object) -> str | None:
    """Return a module's file, without waking a module that loads its parts on demand."""
    file = getattr(module, "__dict__", {}).get("__file__")
    return file if isinstance(file, str) else None


def is_cached_or_compiled(value: Any) -> bool:
    """Say whether it only makes its ``__wrapped__`` function faster."""
    is_compiled = type(value).__module__.startswith("numba.") and hasattr(value, "__wrapped__")
    return is_compiled or isinstance(value, CACHE)


def codes_in(code: types.CodeType) -> Iterator[types.CodeType]:
    """Yield this code, and that of all functions and classes that it defines."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from codes_in(constant)


def instructions(code: types.CodeType) -> tuple[Any, ...]:
    """Return what some code does, without its place in a file."""

    def constant(value: Any) -> Any:
        if isinstance(value, types.CodeType):
            return instructions(value)
        return sorted(map(repr, value)) if isinstance(value, frozenset) else repr(value)

    names = code.co_names, code.co_varnames, code.co_freevars
    return code.co_code, names, [constant(value) for value in code.co_consts]


def is_outdated(module: types.ModuleType, text: bytes) -> bool:
    """Say whether a function of this module is no longer in its file as it was imported."""
    if type(module.__loader__) is not importlib.machinery.SourceFileLoader:
        return False  # whose code need not be the file's
    written = [instructions(x) for x in codes_in(compile(text, "", "exec", dont_inherit=True))]
    bound = {x for statement in ast.parse(text).body for x in source.names_bound_by(statement)}
    values = [x for name, x in vars(module).items() if name in bound]  # a reload keeps the others
    values += [x for value in values if inspect.isclass(value) for x in vars(value).values()]
    functions = (x for value in values for x in _functions_in(value))
    codes = (x.__code__ for x in functions if x.__globals__ is vars(module))
    return any(x.co_filename == file_of(module) and instructions(x) not in written for x in codes)


def _functions_in(value: Any, depth: int = 0) -> Iterator[types.FunctionType]:
    """Yield a function, and those that a decorator has wrapped."""
    if inspect.isfunction(value):
        yield value
    if isinstance(value, property):
        inner = [value.fget, value.fset]
    elif isinstance(value, staticmethod | classmethod):
        inner = [value.__func__]
    else:
        inner = [getattr(value, "__dict__", {}).get(name) for name in ("__wrapped__", "func")]
    for wrapped in inner:
        if wrapped is not None and depth < MOST_WRAPPERS:
            yield from _functions_in(wrapped, depth + 1)


class Value(NamedTuple):
    """A value in a module, under a path of attributes such as ("Options", "beta")."""

    module: str
    path: tuple[str, ...]
    value: Any
    is_set: bool  # whether it is certainly not what importing the file gives

    @property
    def name(self) -> str:
        return ".".join([self.module, *self.path])


def values_of(module: types.ModuleType, text: bytes) -> Iterator[Value]:
    """Yield the values of a module that may differ from those that importing it gives."""
    tree = ast.parse(text)
    statements = {name: x for x in tree.body for name in source.names_bound_by(x)}
    for name, value in sorted(vars(module).items()):
        statement = statements.get(name)
        # A package gains its submodules as they are imported.
        if name.startswith(("__", "@")) or (inspect.ismodule(value) and statement is None):
            continue
        if _is_defined_by(statement, module, name, value):
            parts = _parts_of(value) if getattr(value, "__module__", "") == module.__name__ else {}
            yield from (Value(module.__name__, (name, x), y, False) for x, y in parts.items())
        else:
            yield Value(module.__name__, (name,), value, _is_set(tree, statement, name, value))


def _is_defined_by(statement: ast.stmt | None, module: Any, name: str, value: Any) -> bool:
    if not isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return False
    origin = getattr(value, "__module__", None), getattr(value, "__name__", None)
    if statement.decorator_list:  # which may give anything
        return origin[0] != "__main__"
    return origin == (module.__name__, name)


def _parts_of(definition: Any) -> dict[str, Any]:
    """Return the values, the replaced methods and the defaults of a function or a class."""
    if isinstance(definition, enum.EnumType) or is_cached_or_compiled(definition):
        return {}
    parts = {
        name: value
        for name, value in getattr(definition, "__dict__", {}).items()
        if getattr(value, "__module__", None) == "__main__"
        or not (name.startswith(("__", "_abc_")) or hasattr(value, "__get__"))
    }
    defaults = ("__defaults__", "__kwdefaults__") if inspect.isfunction(definition) else ()
    return parts | {name: value for name in defaults if (value := getattr(definition, name))}


def _is_set(tree: ast.Module, statement: ast.stmt | None, name: str, value: Any) -> bool:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return True
    literal = _NOT_LITERAL
    if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
        with contextlib.suppress(ValueError, TypeError, RecursionError):
            literal = ast.literal_eval(statement.value)
    if literal is _NOT_LITERAL:
        return False
    stores = (x for x in ast.walk(tree) if isinstance(x, ast.Name) and isinstance(x.ctx, ast.Store))
    is_bound_once = sum(x.id == name for x in stores) == 1
    can_be_filled = isinstance(literal, list | dict | set) and not source.only_defines_all(tree)
    if not is_bound_once or can_be_filled:
        return False
    return type(value) is not type(literal) or bool(value != literal)
