"""The one module that talks to the store's file system. Every write is all or nothing."""

from __future__ import annotations

import contextlib
import logging
import os
import re
import threading
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar
from urllib.parse import quote

from pyarrow import ArrowException, fs

import kcd3s
from runner.store import s3

SCRATCH = ".partial"  # outside samples/, where no reader looks
# Seconds. A sweep has hours of work at stake, and someone is waiting for the others.
WRITERS_PATIENCE = 900.0
READERS_PATIENCE = 30.0
HURRIED_PATIENCE = 10.0
FIRST_PAUSE = 0.5
LONGEST_PAUSE = 8.0
T = TypeVar("T")


class StoreError(kcd3s.Kcd3sError):
    pass


class Files:
    """The files under a folder or a URI, by relative name.

    A busy or absent S3 is tried again for ``patience`` seconds, or a few once ``hurry`` is set.
    """

    def __init__(self, location: str | os.PathLike[str]) -> None:
        location = os.fspath(location)
        self.local: Path | None = None
        self.patience = READERS_PATIENCE
        self.hurry = threading.Event()
        self.warn: Callable[[str], None] = logging.getLogger("kcd3s").warning
        self._bucket: s3.Bucket | None = None
        self._has_answered = self._is_away = False
        if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", location):
            root = self._open_uri(s3.split_uri(location))
        else:
            self.shown = location
            root = os.path.abspath(os.path.expanduser(location))
            self._system = fs.LocalFileSystem()
        self.root = root.rstrip("/")
        if isinstance(self._system, fs.LocalFileSystem):
            self.local = Path(os.path.realpath(root))
            self.root = self.local.as_posix()

    def _open_uri(self, uri: s3.Uri) -> str:
        self.shown = str(uri)
        login = f"{quote(uri.user, '')}:{quote(uri.secret, '')}@" if uri.secret else ""
        query = f"?{uri.query}" if uri.query else ""
        whole = f"{uri.scheme}://{login}{uri.path}{query}"
        try:
            if uri.scheme == "s3":
                self._bucket = s3.Bucket(uri)
                self._system = self._bucket.connect()
                root = self._bucket.root
            else:
                self._system, root = fs.FileSystem.from_uri(whole)
        except (ArrowException, OSError, ValueError) as error:
            reason = str(error).replace(whole, self.shown)
            raise kcd3s.InputError(f"cannot use {self.shown}: {reason}") from None
        return str(root)

    @property
    def address(self) -> str:
        """The same for two spellings of one place."""
        return self.root if self.local else f"{self.shown.partition('://')[0]}://{self.root}"

    def describe(self, name: str) -> str:
        return f"{self.shown.rstrip('/')}/{name}"

    def _try(self, verb: str, name: str, action: Callable[[str], T], *, once: bool = False) -> T:
        started = time.monotonic()
        pause = FIRST_PAUSE
        while True:
            try:
                result = action(f"{self.root}/{name}".rstrip("/") or "/")
            except (OSError, ArrowException) as error:
                patience = (
                    min(self.patience, HURRIED_PATIENCE) if self.hurry.is_set() else self.patience
                )
                passing = self._bucket and s3.may_pass(error, has_answered=self._has_answered)
                if once or not passing or time.monotonic() - started > patience:
                    raise StoreError(
                        f"cannot {verb} {self.describe(name)}: {self._reason(error)}"
                    ) from error
                if not self._is_away:
                    self._is_away = True
                    self.warn(f"{self.shown} is not available; trying for up to {patience:g} s")
                time.sleep(pause)
                pause = min(2 * pause, LONGEST_PAUSE)
            else:
                self._has_answered = True
                self._is_away = False
                return result

    def _reason(self, error: BaseException) -> str:
        if number := getattr(error, "errno", None):
            return os.strerror(number)
        return self._bucket.explain(error) if self._bucket else str(error)

    def names(self, folder: str = "", *, deep: bool = True) -> list[str]:
        """The files below a folder, or with ``deep`` off its direct files and folders."""
        found = self._try(
            "list",
            folder,
            lambda path: self._system.get_file_info(fs.FileSelector(path, True, deep)),
        )
        return sorted(f.path[len(self.root) + 1 :] for f in found if f.is_file or not deep)

    def read(self, name: str, *, once: bool = False) -> bytes | None:
        """A whole file, or None if there is none."""
        return self._try("read", name, self._read, once=once)

    def _read(self, path: str) -> bytes | None:
        with contextlib.suppress(FileNotFoundError, NotADirectoryError):
            return Path(path).read_bytes() if self.local else self._download(path)
        return None

    def _download(self, path: str) -> bytes:
        # Size and content are two requests, and the object may be replaced between them.
        for _ in range(5):
            with self._system.open_input_file(path) as stream:
                size = stream.size()
                data = bytes(stream.read())
            if self._system.get_file_info(path).size == size:
                break
        return data

    def write(self, name: str, data: bytes, *, fleeting: bool = False, once: bool = False) -> None:
        """A ``fleeting`` file need not outlast a crash of the machine."""
        self._try("write", name, lambda path: self._write(path, data, fleeting), once=once)

    def _write(self, path: str, data: bytes, fleeting: bool) -> None:
        if self.local is None:
            with self._system.open_output_stream(path, compression=None) as stream:
                stream.write(data)
            return
        partial = (
            Path(path).parent if fleeting else self.local / SCRATCH
        ) / f".{uuid.uuid4().hex}.tmp"
        partial.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(data)
                file.flush()
                if not fleeting:
                    os.fsync(file.fileno())
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def delete(self, name: str, *, once: bool = False) -> None:
        self._try("delete", name, self._delete, once=once)

    def _delete(self, path: str) -> None:
        with contextlib.suppress(FileNotFoundError):
            self._system.delete_file(path)
