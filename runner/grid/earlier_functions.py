"""How stores up to format 4 know a function that was given as an object.

They wrote a notebook's function out as a file, and kept that file's digests. The text could mean
something else than the function, so it is never run. It is only digested, to recognise their rows.
"""

from __future__ import annotations

import ast
import contextlib
import dis
import inspect
import os
import pickle
import sys
import textwrap
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import kcd3s
from runner.grid.plan import OwnFunction
from runner.grid.source_files import sources_from

PICKLE_PROTOCOL = 4  # a fixed one, since the text decides which rows are the function's


def place_of(function: Callable[..., Any]) -> str | None:
    """Return the function as FILE.py:NAME or package.module:NAME, if it is in a file."""
    module = function.__module__
    file = getattr(sys.modules.get(module), "__file__", None)
    if inspect.isfunction(function):
        file = file or inspect.getsourcefile(function)
    if module == "__main__" or not os.path.isfile(file or "") or "<" in function.__qualname__:
        return None
    return f"{module if '.' in module else file}:{function.__name__}"


def digests_of(function: Callable[..., Any], entry: str) -> dict[str, str] | None:
    """Return its two digests, or None if those formats could not take it."""
    file = _File()
    root = Path.cwd()
    try:
        file.define(function.__name__, function)
        text = "\n".join(["from __future__ import annotations", *file.lines, ""]).encode()
        sources = sources_from(root, [root / entry], None, {root / entry: text})
    except (kcd3s.InputError, ValueError, RecursionError):
        return None
    files = {path.relative_to(root).as_posix(): source for path, source in sources.items()}
    return OwnFunction(function.__name__, str(root), entry, None, files).digests


class _File:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self._defined: dict[str, Any] = {}

    def define(self, name: str, value: Any) -> None:
        if name in self._defined:
            if self._defined[name] is not value:
                raise ValueError(name)
            return
        self._defined[name] = value
        if inspect.ismodule(value):
            self.lines.append(f"import {value.__name__} as {name}")
        elif not (inspect.isfunction(value) or inspect.isclass(value)):
            self.lines.append(f"{name} = {_expression(name, value)}")
        elif _is_importable(value):
            self.lines.append(f"from {value.__module__} import {value.__name__} as {name}")
        else:
            self._define_function(name, value)

    def _define_function(self, name: str, function: Any) -> None:
        definition = _definition(name, function)
        cells = (cell.cell_contents for cell in function.__closure__ or ())
        visible = function.__globals__ | dict(
            zip(function.__code__.co_freevars, cells, strict=True)
        )
        used = {*_globals_of(function.__code__), *function.__code__.co_freevars}
        for other in sorted(used & visible.keys()):
            self.define(other, visible[other])
        # The defaults as they were when it was defined, whatever their names hold now.
        arguments = definition.args
        by_name = function.__kwdefaults__ or {}
        arguments.defaults = [_parsed(name, x) for x in function.__defaults__ or ()]
        arguments.kw_defaults = [
            _parsed(x.arg, by_name[x.arg]) if x.arg in by_name else None
            for x in arguments.kwonlyargs
        ]
        self.lines.append(ast.unparse(definition))
        if definition.name != name:
            self.lines.append(f"{name} = {definition.name}")


def _is_importable(value: Any) -> bool:
    """Whether a worker could get it from a module's file, by its name."""
    module = sys.modules.get(value.__module__)
    return value.__module__ != "__main__" and getattr(module, value.__name__, None) is value


def _definition(name: str, function: Any) -> ast.FunctionDef:
    with contextlib.suppress(OSError, TypeError, SyntaxError, AttributeError):
        definition = ast.parse(textwrap.dedent(inspect.getsource(function.__code__))).body[0]
        is_plain = isinstance(definition, ast.FunctionDef) and not definition.decorator_list
        if is_plain and isinstance(definition, ast.FunctionDef):
            return definition
    raise ValueError(name)


def _globals_of(code: types.CodeType) -> Iterator[str]:
    yield from (x.argval for x in dis.get_instructions(code) if x.opname == "LOAD_GLOBAL")
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _globals_of(inner)


def _parsed(name: str, value: Any) -> ast.expr:
    return ast.parse(_expression(name, value), mode="eval").body


def _expression(name: str, value: Any) -> str:
    """Source that gives this value, and is the same in every process."""
    if type(value) in (set, frozenset):  # whose order is not
        return f"{type(value).__name__}([{', '.join(sorted(_expression(name, x) for x in value))}])"
    if type(value) in (bool, int, float, str, bytes, tuple, list, dict, type(None)):
        with contextlib.suppress(ValueError, SyntaxError):
            ast.literal_eval(repr(value))
            return repr(value)
    try:
        data = pickle.dumps(value, PICKLE_PROTOCOL)
    except (pickle.PicklingError, TypeError, AttributeError):
        data = b"__main__"
    if b"__main__" in data:
        raise ValueError(name)
    return f"__import__('pickle').loads({data!r})"
