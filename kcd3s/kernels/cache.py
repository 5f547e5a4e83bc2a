"""Where compiled kernels are kept.

numba's own cache misses edits to a callee in another file, is tied to the source's path, and lets
every process compile at once. This one is keyed by content, and takes a lock.
"""

from __future__ import annotations

import contextlib
import functools
import getpass
import hashlib
import logging
import os
import re
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from kcd3s.machine import locked_by_another

LONGEST_WAIT_SECONDS = 30  # several times what the slowest kernel takes to compile
_KERNELS = Path(__file__).parent


def _named_roots() -> list[Path]:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folders = os.environ.get("NUMBA_CACHE_DIR"), os.path.join(home, "kcd3s")
    return [Path(folder) for folder in folders if folder]


@functools.cache
def cache_root() -> Path:
    """The first writable of $NUMBA_CACHE_DIR, the user's cache folder and a temporary folder."""
    for folder in _named_roots():
        try:
            os.makedirs(folder, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    try:
        return _private_temporary_folder()
    except OSError:  # nothing can be written anywhere, so nothing will be kept
        return _named_roots()[0]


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
def _machine() -> str:
    import numba
    from llvmlite.binding import get_host_cpu_name
    from numba.core.codegen import get_host_cpu_features

    # Nodes with one CPU model may differ in features, as a hypervisor masks some.
    config: Any = numba.config
    features = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
    cpu = config.CPU_NAME or get_host_cpu_name(), features
    return f"{sys.version} {numba.__version__} {cpu}"


@functools.cache
def _digest(source: Path) -> str:
    """Of a module's text and, in turn, of the kernel modules that it imports."""
    text = source.read_text("utf-8")
    imported = re.findall(r"^from kcd3s\.kernels\.([\w.]+) import", text, re.MULTILINE)
    others = [_digest(_KERNELS / f"{name.replace('.', '/')}.py") for name in imported]
    return hashlib.sha256(repr([_machine(), text, others]).encode()).hexdigest()[:16]


def done_mark(source: Path, kernel: str) -> Path:
    """A file that is there once the kernel is compiled, in the folder that has its code.

    A cache that cannot be written, as in an image, is still read.
    """
    name = f"{source.stem}-{_digest(source)}/{kernel}.done"
    roots = _named_roots()
    read_only = roots[: roots.index(cache_root())] if cache_root() in roots else roots
    return next((root / name for root in read_only if is_done(root / name)), cache_root() / name)


def is_done(mark: Path) -> bool:
    return os.path.exists(mark)  # which is false in a folder that may not be read


def mark_done(mark: Path) -> None:
    try:
        mark.touch()
    except OSError as error:
        note_trouble(error)


def discard(mark: Path) -> None:
    """The files of a kernel that could not be loaded, such as a crash leaves them."""
    with contextlib.suppress(OSError):
        for file in (mark, *mark.parent.glob(f"*.{mark.stem}-*")):
            file.unlink(missing_ok=True)


def note_trouble(error: Exception) -> None:
    _note_once(getattr(error, "strerror", None) or "it is damaged")


@functools.cache
def _note_once(reason: str) -> None:
    logging.getLogger("kcd3s").warning(
        f"compiled code cannot be kept in {cache_root()} ({reason}), so the next run compiles "
        "again; NUMBA_CACHE_DIR names another folder"
    )


class NotCachedError(Exception):
    """A kernel's code is missing or damaged."""


class Forgiving:
    """In the place of a dispatcher's cache. Its faults cost time, but never the answer."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache
        self.must_load = False
        self.has_saved = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        if not self.must_load:
            return None
        try:
            code = self._cache.load_overload(*arguments)
        except Exception as error:  # unpickling a damaged file can raise nearly anything
            raise NotCachedError from error
        if code is None:
            raise NotCachedError
        return code

    def save_overload(self, *arguments: Any) -> None:
        try:
            self._cache.save_overload(*arguments)
            self.has_saved = True
        except Exception as error:  # it reads the index first, which may be damaged too
            note_trouble(error)


@contextlib.contextmanager
def _lock_file(done: Path, suffix: str) -> Iterator[BinaryIO | None]:
    """None where it cannot be written."""
    try:
        done.parent.mkdir(parents=True, exist_ok=True)
        file = done.with_suffix(suffix).open("ab")
    except OSError:
        yield None
        return
    with file:
        yield file


@contextlib.contextmanager
def claimed(done: Path) -> Iterator[bool]:
    """Whether the group that starts with this kernel is left to this process."""
    with _lock_file(done, ".claim") as file:
        yield file is None or not locked_by_another(file)


@contextlib.contextmanager
def turn_to_compile(done: Path) -> Iterator[None]:
    """Wait while another process compiles this kernel.

    That only saves work: numba replaces its files whole. So without locks, or behind a holder that
    hangs or whose node has died, a process goes ahead.
    """
    with _lock_file(done, ".lock") as file:
        deadline = time.monotonic() + LONGEST_WAIT_SECONDS
        while file and locked_by_another(file) and time.monotonic() < deadline:
            time.sleep(0.05)
        yield


class ContentLocator:
    """numba's cache-locator protocol, pointing at the content-keyed folder."""

    def __init__(self, source: str, kernel: str) -> None:
        self._py_file = source
        self._folder = done_mark(Path(source), kernel).parent

    @classmethod
    def from_function(cls, function: Any, source: str) -> ContentLocator:
        return cls(source, function.__name__)

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return "kernel"
