"""One driver at a time, without a dead driver blocking the next."""

from __future__ import annotations

import contextlib
import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Iterator

import psutil

import kcd3s
from runner.store.files import Files, StoreError

LOCK = ".lock"
CLAIMS = ".claims"
BEAT_SECONDS = 2.0
LEASE_SECONDS = 15.0


def _busy(files: Files, who: str = "", way_out: str = "") -> kcd3s.InputError:
    return kcd3s.InputError(
        f"another kcd3s-run{who} is writing to {files.shown}. "
        f"Wait for it, stop it, or choose another --out.{way_out}"
    )


def require_free(files: Files) -> None:
    """Refuse a folder that cannot be written or that a driver has locked, without claiming it."""
    if files.local:
        nearest = next(x for x in (files.local, *files.local.absolute().parents) if x.exists())
        if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
            raise kcd3s.InputError(f"cannot write to {files.shown}: {nearest} does not allow it")
    if files.local and (files.local / LOCK).is_file():
        with contextlib.suppress(OSError), (files.local / LOCK).open("rb") as lock:
            if kcd3s.locked_by_another(lock):
                raise _busy(files)


@contextlib.contextmanager
def claim(files: Files) -> Iterator[Lease]:
    """A lease is safe everywhere. A folder is locked too, where that works, to answer at once."""
    with contextlib.ExitStack() as held:
        if files.local:
            try:
                files.local.mkdir(parents=True, exist_ok=True)
                lock = held.enter_context((files.local / LOCK).open("ab"))
            except OSError as error:
                raise kcd3s.InputError(
                    f"cannot write to {files.shown}: {error.strerror}"
                ) from error
            if kcd3s.locked_by_another(lock):
                raise _busy(files, way_out=f" If its node has died, delete {files.describe(LOCK)}.")
        yield held.enter_context(contextlib.closing(Lease(files)))


class Lease:
    """A file that its holder keeps rewriting. Object stores and some file systems have no locks.

    Each driver writes its own and then looks for others, so of two at least one sees the other.
    Whether another lives is judged by watching it change, never by comparing clocks.
    """

    def __init__(self, files: Files) -> None:
        self._files = files
        self._name = f"{CLAIMS}/{uuid.uuid4().hex}.json"
        self._beats = 0
        self._lost = False
        self._over = threading.Event()
        self._renew(once=False)
        self._heart = threading.Thread(target=self._keep_alive, daemon=True)
        self._heart.start()
        try:
            for name in files.names(CLAIMS):
                if name != self._name and name.endswith(".json"):
                    self._outlast(name)
        except BaseException:
            self.close()
            raise

    def _renew(self, *, once: bool) -> None:
        self._beats += 1
        holder = {"host": socket.gethostname(), "space": _pid_space(), "pid": os.getpid()}
        text = json.dumps(holder | {"beat": self._beats})
        self._files.write(self._name, text.encode(), fleeting=True, once=once)

    def _keep_alive(self) -> None:
        while not self._lost and not self._over.wait(BEAT_SECONDS):
            with contextlib.suppress(StoreError):  # the next beat may get through
                self._lost = self._files.read(self._name, once=True) is None
                if not self._lost:
                    self._renew(once=True)

    def _outlast(self, name: str) -> None:
        first = self._files.read(name)
        try:
            holder = json.loads(first or b"")
            who = f" (process {holder['pid']} on {holder['host']})"
            dead = holder["space"] == _pid_space() and not _lives(holder["pid"])
        except (ValueError, KeyError, TypeError):
            who = ""
            dead = True
        deadline = time.monotonic() + LEASE_SECONDS
        while not dead and time.monotonic() < deadline:
            time.sleep(BEAT_SECONDS / 4)
            now = self._files.read(name)
            if now is not None and now != first:
                raise _busy(self._files, who)
            dead = now is None
        self._files.delete(name)

    def check(self) -> None:
        if self._lost or self._files.read(self._name) is None:
            raise StoreError(f"another driver took over {self._files.shown} while this one stalled")

    def close(self) -> None:
        self._over.set()
        self._heart.join()
        with contextlib.suppress(StoreError):  # it will lapse
            self._files.delete(self._name, once=True)


def _lives(pid: int) -> bool:
    try:
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)


def _pid_space() -> str:
    """Equal for two processes only if they can see each other's process ids."""
    namespace = os.path.realpath("/proc/self/ns/pid").rpartition("/")[2]
    return f"{socket.gethostname()} {psutil.boot_time():.0f} {namespace}"
