"""Pickling a user's function so that it means the same in another process.

cloudpickle sends what a notebook defines by value, and all else by name. It would copy a few things
that must stay what they are, and would name a few that the other process lacks.
"""

from __future__ import annotations

import functools
import importlib
import io
import random
import sys
from collections.abc import Callable
from typing import Any

import cloudpickle

from runner.grid.modules import CACHE


def is_known_by_name(value: Any) -> bool:
    """Say whether another process gets this function or class by importing its module."""
    module = getattr(value, "__module__", None)
    found = sys.modules.get(module) if isinstance(module, str) and module != "__main__" else None
    for part in getattr(value, "__qualname__", "?").split("."):
        found = getattr(found, part, None)
    return found is value


def attribute_of(module: str, name: str) -> Any:
    return getattr(importlib.import_module(module), name)


def cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


def cached_attribute(function: Callable[..., Any], name: str) -> Any:
    attribute = functools.cached_property(function)
    attribute.attrname = name
    return attribute


def _home_of(value: object) -> tuple[str, str] | None:
    """Return the module and name of an object that is of use only as itself, and not as a copy."""
    if value is vars(random)["_inst"]:  # which ``from random import shuffle`` binds
        return "random", "_inst"
    numpy = sys.modules.get("numpy.random.mtrand")
    if numpy and value is numpy._rand:
        return "numpy.random.mtrand", "_rand"
    if type(value) is object:  # a marker, which code compares with ``is``
        modules = (x for x in list(sys.modules.items()) if x[0] != "__main__")
        for module, held in modules:
            for name, candidate in getattr(held, "__dict__", {}).items():
                if candidate is value:
                    return module, name
    return None


class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if home := _home_of(value):
            return attribute_of, home
        if isinstance(value, CACHE) and not is_known_by_name(value):
            return cached, (value.__wrapped__, value.cache_parameters())
        if type(value) is functools.cached_property:  # which has a lock, up to Python 3.11
            return cached_attribute, (value.func, value.attrname)
        return super().reducer_override(value)


def dumps(value: object) -> bytes:
    file = io.BytesIO()
    Pickler(file).dump(value)
    return file.getvalue()


def parts_of(value: Any) -> Any:
    """Return what pickling takes an object apart into, or the global name by which it goes."""
    pickler = Pickler(io.BytesIO())
    if (parts := pickler.reducer_override(value)) is not NotImplemented:
        return parts
    reducer = pickler.dispatch_table.get(type(value))
    return reducer(value) if reducer else value.__reduce_ex__(4)
