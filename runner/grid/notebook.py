"""A function that has no file of its own, as in a notebook's cell, written out as one."""

from __future__ import annotations

import ast
import contextlib
import dis
import inspect
import pickle
import sys
import textwrap
import types
from collections.abc import Callable, Iterator
from typing import Any

import kcd3s

PICKLE_PROTOCOL = 4  # a fixed one, since the text decides which rows are the function's


def as_file(function: Callable[..., Any]) -> bytes:
    """Its source, below that of the modules, functions and values that it uses."""
    file = _File()
    file.define(function.__name__, function)
    return "\n".join(["from __future__ import annotations", *file.lines, ""]).encode()


class _File:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self._defined: dict[str, Any] = {}

    def define(self, name: str, value: Any) -> None:
        if name in self._defined:
            if self._defined[name] is not value:
                raise kcd3s.InputError(f"two different values are called {name}; rename one")
            return
        self._defined[name] = value
        if inspect.ismodule(value):
            self._import(name, value.__name__)
        elif not (inspect.isfunction(value) or inspect.isclass(value)):
            self.lines.append(f"{name} = {_expression(name, value)}")
        elif is_importable(value):
            self.lines.append(f"from {value.__module__} import {value.__name__} as {name}")
        else:
            self._define_function(name, value)

    def _import(self, name: str, module: str) -> None:
        self.lines.append(f"import {module} as {name}")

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


def is_importable(value: Any) -> bool:
    """Whether a worker could get it from a module's file, by its name."""
    module = sys.modules.get(value.__module__)
    return value.__module__ != "__main__" and getattr(module, value.__name__, None) is value


def _definition(name: str, function: Any) -> ast.FunctionDef:
    with contextlib.suppress(OSError, TypeError, SyntaxError, AttributeError):
        definition = ast.parse(textwrap.dedent(inspect.getsource(function.__code__))).body[0]
        is_plain = isinstance(definition, ast.FunctionDef) and not definition.decorator_list
        if is_plain and isinstance(definition, ast.FunctionDef):
            return definition
    raise _cannot_travel(name, "Only a plain `def` whose source Python can show does")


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
        raise _cannot_travel(name, "Its value cannot be copied to another process")
    return f"__import__('pickle').loads({data!r})"


def _cannot_travel(name: str, why: str) -> kcd3s.InputError:
    return kcd3s.InputError(
        f"{name} cannot go to the workers. {why}. Put it in a .py file, and import it from there"
    )
