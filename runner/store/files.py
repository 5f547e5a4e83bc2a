"""The one module that talks to the store's file system. Every write is all or nothing."""

from __future__ import annotations

import contextlib
import os
import re
import uuid
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

from pyarrow import ArrowException, fs

import kcd3s

SCRATCH = ".partial"  # outside samples/, where no reader looks


class StoreError(kcd3s.Kcd3sError):
    pass


def _s3(uri: str) -> tuple[fs.FileSystem, str]:
    """pyarrow's own URI handling asks AWS for the region even where another endpoint is set."""
    parts, env = urlsplit(uri), os.environ
    options: dict[str, object] = dict(parse_qsl(parts.query))
    if unknown := set(options) - {"region", "endpoint_override", "scheme"}:
        raise ValueError(
            f"unknown option {min(unknown)!r}; use region, endpoint_override or scheme"
        )
    if not parts.hostname:
        raise ValueError("it names no bucket")
    if parts.password:
        options |= {
            "access_key": unquote(parts.username or ""),
            "secret_key": unquote(parts.password),
        }
    if endpoint := env.get("AWS_ENDPOINT_URL_S3") or env.get("AWS_ENDPOINT_URL"):
        options.setdefault("endpoint_override", endpoint)
    region = options.get("region") or env.get("AWS_REGION") or env.get("AWS_DEFAULT_REGION")
    if not region:
        region = (
            "us-east-1" if "endpoint_override" in options else fs.resolve_s3_region(parts.hostname)
        )
    system = fs.S3FileSystem(**options | {"region": region, "allow_delayed_open": True})
    return system, f"{parts.hostname}{unquote(parts.path)}"


class Files:
    """The files under a folder or a URI, by relative name."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        location = os.fspath(location)
        self.local: Path | None = None
        if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", location):
            self.shown = re.sub(r"//[^/]*@", "//", location).partition("?")[0].rstrip("/")
            try:
                opener = _s3 if location.startswith("s3://") else fs.FileSystem.from_uri
                self._system, root = opener(location)
            except (ArrowException, OSError, ValueError) as error:
                reason = str(error).replace(location, self.shown)
                raise kcd3s.InputError(f"cannot use {self.shown}: {reason}") from error
        else:
            self.shown, root = location, os.path.abspath(os.path.expanduser(location))
            self._system = fs.LocalFileSystem()
        self._root = root.rstrip("/")
        if isinstance(self._system, fs.LocalFileSystem):
            self.local = Path(os.path.realpath(root))
            self._root = self.local.as_posix()

    def describe(self, name: str) -> str:
        return f"{self.shown.rstrip('/')}/{name}"

    @contextlib.contextmanager
    def _trying(self, verb: str, name: str) -> Iterator[str]:
        try:
            yield f"{self._root}/{name}".rstrip("/") or "/"
        except (OSError, ArrowException) as error:
            number = getattr(error, "errno", None)
            reason = os.strerror(number) if number else error
            raise StoreError(f"cannot {verb} {self.describe(name)}: {reason}") from error

    def names(self, folder: str = "", *, deep: bool = True) -> list[str]:
        """The files below a folder, or with ``deep`` off its direct files and folders."""
        with self._trying("list", folder) as path:
            found = self._system.get_file_info(fs.FileSelector(path, True, recursive=deep))
        return sorted(f.path[len(self._root) + 1 :] for f in found if f.is_file or not deep)

    def read(self, name: str) -> bytes | None:
        """A whole file, or None if there is none."""
        with self._trying("read", name) as path:
            try:
                if self.local:
                    return Path(path).read_bytes()
                return self._download(path)
            except (FileNotFoundError, NotADirectoryError):
                return None

    def _download(self, path: str) -> bytes:
        # Size and content are two requests, and the object may be replaced between them.
        for _ in range(5):
            with self._system.open_input_file(path) as stream:
                size, data = stream.size(), bytes(stream.read())
            if self._system.get_file_info(path).size == size:
                break
        return data

    def write(self, name: str, data: bytes) -> None:
        with self._trying("write", name) as path:
            if self.local is None:
                with self._system.open_output_stream(path, compression=None) as stream:
                    stream.write(data)
                return
            partial = self.local / SCRATCH / f"{uuid.uuid4().hex}.tmp"
            partial.parent.mkdir(parents=True, exist_ok=True)
            try:
                with partial.open("wb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
                Path(path).parent.mkdir(parents=True, exist_ok=True)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)

    def delete(self, name: str) -> None:
        with self._trying("delete", name) as path, contextlib.suppress(FileNotFoundError):
            self._system.delete_file(path)
