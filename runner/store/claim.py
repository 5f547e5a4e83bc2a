"""One driver at a time, without a dead driver blocking the next."""

from __future__ import annotations

import contextlib
import json
import os
import socket
import threading
import time
import uuid
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

import kcd3s
from runner.store.files import Files, StoreError

LOCK, CLAIMS = ".lock", ".claims"
BEAT_SECONDS, LEASE_SECONDS = 2.0, 15.0


def _busy(files: Files, who: str = "") -> kcd3s.InputError:
    return kcd3s.InputError(
        f"another kcd3s-run{who} is writing to {files.shown}. "
        "Wait for it, stop it, or choose another --out."
    )


class FolderClaim:
    """A file lock, which the system drops when its holder dies."""

    def __init__(self, files: Files, folder: Path) -> None:
        self._lock = FileLock(folder / LOCK, thread_local=False)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._lock.acquire(timeout=0)
        except Timeout:
            raise _busy(files) from None
        except OSError as error:
            raise kcd3s.InputError(f"cannot write to {files.shown}: {error.strerror}") from error

    def check(self) -> None:
        """A lock cannot be lost."""

    def release(self) -> None:
        self._lock.release()


class LeaseClaim:
    """An object that its holder keeps rewriting. Object stores have no locks.

    Each driver writes its own and then looks for others, so of two at least one sees the other.
    Whether another lives is judged by watching it change, never by comparing clocks.
    """

    def __init__(self, files: Files) -> None:
        self._files, self._name = files, f"{CLAIMS}/{uuid.uuid4().hex}.json"
        self._beats, self._lost, self._over = 0, False, threading.Event()
        self._renew()
        self._heart = threading.Thread(target=self._keep_alive, daemon=True)
        self._heart.start()
        try:
            for name in files.names(CLAIMS):
                if name != self._name:
                    self._outlast(name)
        except BaseException:
            self.release()
            raise

    def _renew(self) -> None:
        self._beats += 1
        holder = {"host": socket.gethostname(), "space": _pid_space(), "pid": os.getpid()}
        self._files.write(self._name, json.dumps(holder | {"beat": self._beats}).encode())

    def _keep_alive(self) -> None:
        while not self._lost and not self._over.wait(BEAT_SECONDS):
            with contextlib.suppress(StoreError):  # the next beat may get through
                self._lost = self._files.read(self._name) is None
                if not self._lost:
                    self._renew()

    def _outlast(self, name: str) -> None:
        first = self._files.read(name)
        try:
            holder = json.loads(first or b"")
            who = f" (process {holder['pid']} on {holder['host']})"
            dead = holder["space"] == _pid_space() and not psutil.pid_exists(holder["pid"])
        except (ValueError, KeyError, TypeError):
            who, dead = "", True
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

    def release(self) -> None:
        self._over.set()
        self._heart.join()
        with contextlib.suppress(StoreError):  # it will lapse
            self._files.delete(self._name)


def _pid_space() -> str:
    """Equal for two processes only if they can see each other's process ids."""
    namespace = os.path.realpath("/proc/self/ns/pid").rpartition("/")[2]
    return f"{socket.gethostname()} {psutil.boot_time():.0f} {namespace}"


def claim(files: Files) -> FolderClaim | LeaseClaim:
    return LeaseClaim(files) if files.local is None else FolderClaim(files, files.local)
