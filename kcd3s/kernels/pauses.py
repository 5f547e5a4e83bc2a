"""The time that goes into compiling and loading kernels, which counts against no limit."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import NamedTuple

Observer = Callable[[bool], AbstractContextManager[object]]


class _Account(NamedTuple):
    """It is replaced whole, so that any thread can read it."""

    paused_for: float
    stopped_at: float | None


_account = _Account(0.0, None)
_observers: list[Observer] = []


def working_time() -> float:
    """Like ``time.monotonic``, but it stands still while a kernel is made ready."""
    paused_for, stopped_at = _account
    return (time.monotonic() if stopped_at is None else stopped_at) - paused_for


@contextlib.contextmanager
def paused() -> Iterator[None]:
    """One thread at a time may pause, and not within another pause."""
    global _account
    started = time.monotonic()
    _account = _account._replace(stopped_at=started)
    try:
        yield
    finally:
        _account = _Account(_account.paused_for + time.monotonic() - started, None)


@contextlib.contextmanager
def around_compiling(observer: Observer) -> Iterator[None]:
    """Meanwhile, each kernel is made ready within ``observer(is_cached)``."""
    _observers.append(observer)
    try:
        yield
    finally:
        _observers.remove(observer)


@contextlib.contextmanager
def observed(is_cached: bool) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        for observer in list(_observers):
            stack.enter_context(observer(is_cached))
        yield
