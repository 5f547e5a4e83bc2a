"""What the driver asks of the head: its CPUs, more or fewer of them, and where tasks have started.

It runs on a thread of its own, because each call blocks for as long as the head is away.
"""

from __future__ import annotations

import contextlib
import threading
import time
import uuid
from dataclasses import dataclass

import ray
from ray.experimental import internal_kv

from runner.cluster.demand import StandingRequest
from runner.sweep.records import Batch

POLL_SECONDS = 1.0
ROLL_CALL_SECONDS = 5  # between looks at the list of nodes, which is long on a large cluster
CLOSING_SECONDS = 10  # for giving the CPUs back, which through a client takes a task
# As a node's DeathReason: it was shut down, or the autoscaler drained it as idle.
LEFT_IN_GOOD_ORDER = (1, 4)


@dataclass
class Task:
    batch: Batch
    key: bytes  # of its slot in the head's key-value store,
    serial: int  # to which its worker writes this, "@" and its node as it starts
    queued_until: float  # as far as is known
    node: str | None = None  # once it has started
    orphaned: bool = False  # it is on a dead node, or may have been sent to one
    error: str = ""  # that Ray ended it with, while it is not yet known whether it had started
    ended_at: float = 0.0


class Watch:
    """A task starts only if its serial is at least that under ``gate_key``.

    That is how queued tasks are withdrawn: Ray can crash on cancelling one that it is sending off.
    """

    def __init__(self, *, elastic: bool) -> None:
        self.prefix = f"kcd3s/{uuid.uuid4().hex}/".encode()
        self.gate_key = self.prefix + b"gate"
        self.tasks: dict[object, Task] = {}
        self.cpus = self.wanted = 0
        self.unanswered = 0.0  # seconds
        self._request = StandingRequest() if elastic else None
        self._dead = set[str]()
        self._called_at = 0.0
        self._closed = threading.Event()
        internal_kv._internal_kv_put(self.gate_key, b"0")
        self._look()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join(CLOSING_SECONDS if self.unanswered < 3 * POLL_SECONDS else 0)

    def give_up(self, reference: object) -> Task:
        task = self.tasks.pop(reference)
        if task.node and not task.error:
            ray.cancel(reference, force=True)
        return task

    def _run(self) -> None:
        while not self._closed.wait(POLL_SECONDS):
            with contextlib.suppress(Exception):  # silence is what the driver notices
                self._look()
                if self._request:
                    self._request.ask_for(self.wanted)
        with contextlib.suppress(Exception):  # the job may live on, as a notebook's does
            internal_kv._internal_kv_del(self.prefix, del_by_prefix=True)
            for reference in list(self.tasks):
                self.give_up(reference)
        with contextlib.suppress(Exception):
            if self._request:
                self._request.withdraw()

    def _look(self) -> None:
        self.cpus = int(ray.cluster_resources().get("CPU", 0))
        self.unanswered = 0.0
        for task in list(self.tasks.values()):
            now = time.monotonic()
            if not task.node and now - task.queued_until > POLL_SECONDS / 2:
                serial, _, node = (internal_kv._internal_kv_get(task.key) or b"").partition(b"@")
                if serial == b"%d" % task.serial:
                    task.node = node.decode()
                else:
                    task.queued_until = now
                self.unanswered = 0.0
        if time.monotonic() > self._called_at + ROLL_CALL_SECONDS:
            self._call_the_roll()

    def _call_the_roll(self) -> None:
        """A node that falls silent closes no connection, so Ray waits for its tasks for minutes."""
        dead = {node["NodeID"]: node for node in ray.nodes() if not node["Alive"]}
        newly_dead = [node for name, node in dead.items() if name not in self._dead]
        tasks = list(self.tasks.values()) if newly_dead else []
        abrupt = any(node.get("DeathReason") not in LEFT_IN_GOOD_ORDER for node in newly_dead)
        if abrupt and tasks:
            next_serial = max(task.serial for task in tasks) + 1
            internal_kv._internal_kv_put(self.gate_key, b"%d" % next_serial)
        for task in tasks:
            task.orphaned |= task.node in dead if task.node else abrupt
        self._dead = set(dead)
        self._called_at = time.monotonic()
