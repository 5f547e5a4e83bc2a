"""Where compiled kernels are kept.

numba's own cache misses edits to a callee in another file, is tied to the source's path, and lets
every process compile at once. This one is keyed by content, and takes a lock.
"""

from __future__ import annotations

import contextlib
import functools
import getpass
import hashlib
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


def folder_of(source: str | Path) -> Path:
    """The folder for the kernels of one source file."""
    return cache_root() / f"{Path(source).stem}-{_digest(Path(source))}"


def done_mark(source: Path, kernel: str) -> Path:
    """A file that is there once the kernel is compiled."""
    return folder_of(source) / f"{kernel}.done"


def _lock_file(done: Path, suffix: str) -> BinaryIO:
    done.parent.mkdir(parents=True, exist_ok=True)
    return done.with_suffix(suffix).open("ab")


@contextlib.contextmanager
def claimed(done: Path) -> Iterator[bool]:
    """Whether the group that starts with this kernel is left to this process."""
    with _lock_file(done, ".claim") as file:
        yield not locked_by_another(file)


@contextlib.contextmanager
def turn_to_compile(done: Path) -> Iterator[None]:
    """Wait while another process compiles this kernel.

    That only saves work: numba replaces its files whole. So without locks, or behind a holder that
    hangs or whose node has died, a process goes ahead.
    """
    with _lock_file(done, ".lock") as file:
        deadline = time.monotonic() + LONGEST_WAIT_SECONDS
        while locked_by_another(file) and time.monotonic() < deadline:
            time.sleep(0.05)
        yield


class ContentLocator:
    """numba's cache-locator protocol, pointing at the content-keyed folder."""

    def __init__(self, source: str) -> None:
        self._py_file = source
        self._folder = folder_of(source)

    @classmethod
    def from_function(cls, _function: object, source: str) -> ContentLocator:
        return cls(source)

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return "kernel"
