"""A digest of a live function and of all that it uses, which is the same in every session.

A pickle will not do for that. Its bytes change with the order of a set, with comments and line
numbers, and with whatever an object has cached.
"""

from __future__ import annotations

import ast
import contextlib
import dis
import enum
import functools
import hashlib
import inspect
import linecache
import random
import textwrap
import types
from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np

import kcd3s
from runner.grid import pickling
from runner.grid.modules import codes_in, instructions, is_cached_or_compiled, root_of
from runner.grid.source import canonical, digest_of

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_SHARED = (tuple, frozenset, types.ModuleType, types.CodeType, type, enum.Enum)  # as good as a copy
_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)
_HEAP_TYPE = 1 << 9  # in a class's flags, unless it is built into Python
_CALLING = ("LOAD_METHOD", "PUSH_NULL", "LOAD_GLOBAL", "LOAD_ATTR", "EXTENDED_ARG", "NOP")
# What Python keeps in a class for its own use, and networkx in a graph.
_BOOKKEEPING = {
    "__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__", "__static_attributes__",
    "__slotnames__", "_abc_impl", "__networkx_cache__",
}  # fmt: skip


class UnsendableError(kcd3s.InputError):
    """Something that a function uses would not be the same on a worker."""


class Fingerprints:
    """Digests values. It notes the modules that they need, and the source that travels by value."""

    def __init__(self) -> None:
        self.modules: dict[str, None] = {}
        self.sources: dict[str, None] = {}
        self.used: dict[str, str] = {}  # the digests of what the user's functions use, by name
        self.copied: dict[int, Any] = {}  # the objects that can change and travel as copies, by id
        self._open: list[int] = []  # the values that are being looked into, by id
        self._done: dict[int, tuple[Any, str]] = {}  # each value stays alive, so that its id does
        self._cycles = 0

    def of(self, value: Any, name: str) -> str:
        """Return a value's digest. ``name`` is what an UnsendableError calls it."""
        if type(value) in _PLAIN:
            return hashlib.sha256(value).hexdigest() if type(value) is bytes else repr(value)
        if id(value) in self._done:
            return self._done[id(value)][1]
        if id(value) in self._open:
            self._cycles += 1
            return f"back {len(self._open) - self._open.index(id(value))}"
        if not isinstance(value, _SHARED) and not pickling.is_known_by_name(value):
            self.copied[id(value)] = value
        cycles = self._cycles
        self._open.append(id(value))
        try:
            digest = digest_of(self._parts(value, name))
        except RecursionError:
            raise _unsendable(name, "it is nested too deeply") from None
        finally:
            self._open.pop()
        # Within a cycle a digest depends on where the cycle was entered, which a set leaves open.
        if cycles == self._cycles or inspect.isroutine(value) or inspect.isclass(value):
            self._done[id(value)] = value, digest
        return digest

    def _parts(self, value: Any, name: str) -> Any:
        kind = type(value)
        if kind in (list, tuple):
            return kind.__name__, [self.of(item, name) for item in value]
        if kind in (set, frozenset):
            return kind.__name__, sorted(self.of(item, name) for item in value)
        if kind is dict:
            return [(self.of(key, name), self.of(item, name)) for key, item in value.items()]
        if inspect.ismodule(value):
            return self._module(value.__name__, name)
        if callable(value) and pickling.is_known_by_name(value):
            return self._module(value.__module__, name), value.__qualname__
        if inspect.isfunction(value):
            return self._function(value, name)
        if inspect.isclass(value):
            return self._class(value) if value.__flags__ & _HEAP_TYPE else value.__name__
        if is_cached_or_compiled(value):
            return self.of(kind, name), self.of(value.__wrapped__, name)
        if isinstance(value, _GENERATORS):  # unless a function seeds it, its rows never repeat
            return kind.__name__
        if isinstance(value, TypeVar):  # whose pickle has a random id
            return repr(value)
        return self._object(value, name)

    def _module(self, module: str, name: str) -> str:
        if module == "__main__":
            raise _unsendable(name, "a worker has another __main__")
        self.modules[module] = None
        return module

    def _function(self, function: types.FunctionType, called: str) -> Any:
        code = function.__code__
        steps = [x for inner in codes_in(code) for x in dis.get_instructions(inner)]
        names = {x.argval for x in steps if x.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        if "globals" in names - function.__globals__.keys():
            raise _unsendable(function.__name__, "what it reads through globals() is not sent")
        self.modules |= dict.fromkeys(x.argval for x in steps if x.opname == "IMPORT_NAME")
        used = {x: function.__globals__[x] for x in sorted(names & function.__globals__.keys())}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # it is not bound yet
                used[name] = cell.cell_contents
        own = function.__defaults__, function.__kwdefaults__, vars(function)
        home = function.__globals__.get("__name__", "__main__")
        if home != "__main__" and not root_of(home, function.__globals__.get("__file__")):
            # A library made it, and its names would mean nothing to the user.
            return instructions(code), self.of([own, used], called)
        values = {name: self.of(value, name) for name, value in used.items()}
        self.used |= values
        return self._code(code), self.of(own, f"a default of {function.__name__}"), values

    def _code(self, code: types.CodeType) -> Any:
        """Go by the source where that is at hand, since it outlasts a version of Python."""
        if (text := _source_of(code)) is None:
            return instructions(code)
        self.sources[text] = None
        definition: Any = ast.parse(text).body[0]
        return canonical(definition.body), code.co_varnames[: code.co_argcount]

    def _class(self, kind: type) -> Any:
        bases = self.of(kind.__bases__, kind.__name__)
        held = ((name, x) for name, x in vars(kind).items() if name not in _BOOKKEEPING)
        return kind.__name__, bases, [(x, self.of(y, f"{kind.__name__}.{x}")) for x, y in held]

    def _object(self, value: Any, name: str) -> Any:
        try:
            parts = pickling.parts_of(value)
        except Exception as error:
            raise _unsendable(name, str(error)) from None
        if isinstance(parts, str):
            return self._module(getattr(value, "__module__", None) or "builtins", name), parts
        make, arguments, *rest = parts
        if make is pickling.attribute_of:
            self._module(arguments[0], name)
        state = [_without_caches(value, x) if type(x) is dict else x for x in rest[:1]]
        items = [list(x) if isinstance(x, Iterator) else x for x in rest[1:]]
        if isinstance(value, set | frozenset):
            arguments = set(value)
        return self.of([make, arguments, state, items], name)


def _unsendable(name: str, why: str) -> UnsendableError:
    return UnsendableError(
        f"{name} cannot go to the workers: {why}. Make it inside the function, or put it in a .py "
        "file and import it from there"
    )


def _without_caches(value: object, state: dict[Any, Any]) -> dict[Any, Any]:
    def is_cache(name: Any) -> bool:
        attribute = getattr(type(value), name, None) if isinstance(name, str) else None
        return name in _BOOKKEEPING or isinstance(attribute, functools.cached_property)

    return {name: item for name, item in state.items() if not is_cache(name)}


def _source_of(code: types.CodeType) -> str | None:
    """Return the text of a ``def``, unless its file has been edited since it ran."""
    with contextlib.suppress(OSError, SyntaxError, ValueError, IndexError):
        text = textwrap.dedent(inspect.getsource(code))
        if not isinstance(ast.parse(text).body[0], ast.FunctionDef):
            return None
        whole = "".join(linecache.getlines(code.co_filename))
        flags = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
        for written in codes_in(compile(whole, "", "exec", flags, dont_inherit=True)):
            if written.co_firstlineno == code.co_firstlineno and _gist(written) == _gist(code):
                return text
    return None


def _gist(code: types.CodeType) -> Any:
    """Return what code does, less the details that differ if a notebook compiles line by line."""
    steps = []
    for inner in codes_in(code):
        listed = [x for x in dis.get_instructions(inner) if x.opname not in _CALLING]
        offsets = [x.offset for x in listed]
        for step in listed:
            is_jump = step.opcode in dis.hasjrel
            argument = sum(x < step.argval for x in offsets) if is_jump else step.argval
            steps.append((step.opname, None if isinstance(argument, types.CodeType) else argument))
        steps.append(("names", inner.co_names))
    return steps
