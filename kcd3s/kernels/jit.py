"""Decorators that compile a function for the types that its annotations name, once per machine.

Python calls a ``@kernel``; only compiled code calls a ``@step``. Neither allocates, so they run
without reference counting: their arrays come from Python, named in NamedTuples. A kernel is
compiled, or loaded from the cache, when it is first called.
"""

from __future__ import annotations

import contextlib
import functools
import inspect
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from kcd3s.kernels.arrays import NUMBA_TYPES
from kcd3s.kernels.cache import (
    ContentLocator,
    Forgiving,
    NotCachedError,
    discard,
    done_mark,
    is_done,
    mark_done,
    turn_to_compile,
)
from kcd3s.kernels.pauses import observed, paused
from kcd3s.machine import without_collecting

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_uncompiled_steps: set[Any] = set()
_one_at_a_time = threading.Lock()
if hasattr(os, "register_at_fork"):
    # A child has none of the other threads, so a lock that one of them held would never open.
    os.register_at_fork(
        before=_one_at_a_time.acquire,
        after_in_parent=_one_at_a_time.release,
        after_in_child=_one_at_a_time.release,
    )


def step(function: F) -> F:
    """Part of a kernel. It is inlined into its callers, so passing it named state costs nothing."""
    compiled = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    _uncompiled_steps.add(compiled)
    return cast(F, compiled)


def _numba_type(annotation: str, module: str) -> Any:
    if annotation in NUMBA_TYPES:
        return numba.core.sigutils.normalize_signature(f"({NUMBA_TYPES[annotation]},)")[0][0]
    named_tuple = getattr(sys.modules[module], annotation)
    fields = (hint.__forward_arg__ for hint in named_tuple.__annotations__.values())
    members = [_numba_type(field, named_tuple.__module__) for field in fields]
    return numba.types.BaseTuple.from_types(members, named_tuple)


def _signature(function: Any) -> tuple[Any, ...]:
    parameters = inspect.signature(function).parameters.values()
    return tuple(_numba_type(p.annotation, function.__module__) for p in parameters)


def _callees(function: Any) -> list[Any]:
    return [function.__globals__.get(name) for name in function.__code__.co_names]


def _steps_of(function: Any) -> list[Any]:
    return [x for x in _callees(function) if isinstance(x, numba.core.dispatcher.Dispatcher)]


def _compile_steps_of(function: Any) -> None:
    """Left to numba, a step would be compiled anew for each mix of integer types."""
    for callee in _steps_of(function):
        if callee in _uncompiled_steps:
            _compile_steps_of(callee.py_func)
            callee.compile(_signature(callee.py_func))
            callee.disable_compile()
            _uncompiled_steps.remove(callee)


def _kernels_called_by(function: Any) -> Iterator[Kernel]:
    yield from (x for x in _callees(function) if isinstance(x, Kernel))
    for callee in _steps_of(function):
        yield from _kernels_called_by(callee.py_func)


class Kernel:
    def __init__(self, function: Any) -> None:
        self._function = function
        self._compiled: Any = None
        self.done = done_mark(Path(inspect.getfile(function)), function.__name__)
        functools.update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        if self._compiled is None:
            self.load()
        return self._compiled(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """How numba takes it, where another kernel calls it."""
        self._load()
        return self._compiled._numba_type_

    def load(self) -> None:
        is_cached = is_done(self.done)
        with _one_at_a_time, paused(), observed(is_cached), without_collecting():
            self._load()

    def _load(self) -> None:
        if self._compiled is not None or self._load_from_cache():
            return
        with turn_to_compile(self.done):
            if not self._load_from_cache():  # another process may have had its turn first
                self._compile()

    def _load_from_cache(self) -> bool:
        if not is_done(self.done):
            return False
        try:
            self._make_ready(must_load=True)
        except NotCachedError:
            discard(self.done)
        return self._compiled is not None

    def _compile(self) -> None:
        _announce()
        for callee in _kernels_called_by(self._function):
            callee._load()
        with _ctrl_c_deferred(), _lightly_optimised():
            _compile_steps_of(self._function)
        self._make_ready(must_load=False)

    def _make_ready(self, *, must_load: bool) -> None:
        compiled = _cached_dispatcher(self._function)
        cache = compiled._cache = Forgiving(compiled._cache)
        cache.must_load = must_load
        with _ctrl_c_deferred():
            compiled.compile(_signature(self._function))
            if cache.has_saved:
                mark_done(self.done)
        compiled.disable_compile()
        self._compiled = compiled


@contextlib.contextmanager
def _lightly_optimised() -> Iterator[None]:
    """A step is optimised in full once it is inlined, and twice would take a seventh longer."""
    config: Any = numba.config
    usual = config.OPT
    config.OPT = type(usual)(min(usual, 1))
    try:
        yield
    finally:
        config.OPT = usual


def _cached_dispatcher(function: Any) -> Any:
    config: Any = numba.config
    config.reload_config()
    before = config.CACHE_LOCATOR_CLASSES
    config.CACHE_LOCATOR_CLASSES = f"{ContentLocator.__module__}.{ContentLocator.__name__}"
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    finally:
        config.CACHE_LOCATOR_CLASSES = before


def kernel(function: F) -> F:
    config: Any = numba.config
    return function if config.DISABLE_JIT else cast(F, Kernel(function))


@functools.cache
def _announce() -> None:
    logging.getLogger("kcd3s").info(
        "compiling for this machine, once; it takes up to half a minute"
    )


@contextlib.contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """LLVM's callbacks swallow a KeyboardInterrupt, and numba then fails in its own ways."""
    before = signal.getsignal(signal.SIGINT)
    if not callable(before) or threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
        if caught:
            before(signal.SIGINT, None)
