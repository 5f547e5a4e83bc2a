"""The ``@kernel`` decorator: compile from annotations, once per machine.

numba's own cache misses edits to a callee in another file, is tied to the source's path, and lets
every process compile at once. This one is keyed by the content of all kernels and takes a lock.
"""

from __future__ import annotations

import contextlib
import functools
import getpass
import hashlib
import inspect
import logging
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Index = NDArray[np.uint32]  # unsigned, so numba leaves out its test for negative subscripts
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Rng = NDArray[np.uint64]
IntRows = NDArray[np.int64]
FloatRows = NDArray[np.float64]
MaskRows = NDArray[np.bool_]
IntCube = NDArray[np.int64]
FloatCube = NDArray[np.float64]

_NUMBA_TYPES = {
    "int": "int64",
    "float": "float64",
    "bool": "boolean",
    "Index": "uint32[::1]",
    "Ints": "int64[::1]",
    "Floats": "float64[::1]",
    "Mask": "boolean[::1]",
    "Rng": "uint64[::1]",
    "IntRows": "int64[:, ::1]",
    "FloatRows": "float64[:, ::1]",
    "MaskRows": "boolean[:, ::1]",
    "IntCube": "int64[:, :, ::1]",
    "FloatCube": "float64[:, :, ::1]",
}

F = TypeVar("F", bound=Callable[..., Any])


@functools.cache
def cache_root() -> Path:
    """The first writable of $NUMBA_CACHE_DIR, the user's cache folder and a temporary folder."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for folder in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), os.path.join(home, "kcd3s"))):
        try:
            os.makedirs(folder, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return Path(folder)
    return _private_temporary_folder()


def _private_temporary_folder() -> Path:
    # The cache holds machine code, so a folder that someone else could have filled is not used.
    try:
        folder = Path(tempfile.gettempdir(), f"kcd3s-cache-{getpass.getuser()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        if folder.lstat().st_uid == os.getuid() and not folder.lstat().st_mode & 0o077:
            return folder
    except (OSError, KeyError, AttributeError):
        pass
    return Path(tempfile.mkdtemp(prefix="kcd3s-cache-"))


@functools.cache
def _cache_folder() -> Path:
    from llvmlite.binding import get_host_cpu_name

    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {get_host_cpu_name()}".encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    folder = cache_root() / f"kernels-{digest.hexdigest()[:16]}"
    folder.mkdir(exist_ok=True)
    return folder


class ContentLocator:
    """numba's cache-locator protocol, pointing at the content-keyed folder."""

    def __init__(self, source: str) -> None:
        self._py_file = source

    @classmethod
    def from_function(cls, _function: object, source: str) -> ContentLocator:
        return cls(source)

    def ensure_cache_path(self) -> None:
        _cache_folder().mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(_cache_folder())

    def get_source_stamp(self) -> str:
        return _cache_folder().name

    def get_disambiguator(self) -> str:
        return "kernel"


@functools.cache
def _announce() -> None:
    logging.getLogger("kcd3s").info("compiling for this machine, once; it takes up to a minute")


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


def _compile(function: F, **options: bool) -> F:
    parameters = inspect.signature(function).parameters.values()
    signature = "(" + "".join(_NUMBA_TYPES[p.annotation] + "," for p in parameters) + ")"
    config: Any = numba.config
    config.reload_config()
    before, config.CACHE_LOCATOR_CLASSES = (
        config.CACHE_LOCATOR_CLASSES,
        f"{__name__}.ContentLocator",
    )
    try:
        compiled = numba.njit(
            cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
        )(function)
    finally:
        config.CACHE_LOCATOR_CLASSES = before
    if config.DISABLE_JIT:
        return function
    done = _cache_folder() / f"{function.__module__}.{function.__name__}.done"
    if done.exists():
        with _ctrl_c_deferred():
            compiled.compile(signature)
    else:
        from filelock import FileLock

        _announce()
        with FileLock(_cache_folder() / "lock"), _ctrl_c_deferred():
            compiled.compile(signature)
            done.touch()
    compiled.disable_compile()
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Compile ``function`` for the argument types that its annotations name."""
    return _compile(function)


def leaf(function: F) -> F:
    """A kernel that allocates nothing, and so runs without reference counting."""
    return _compile(function, _nrt=False)
