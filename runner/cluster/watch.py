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
from ray.autoscaler.sdk import request_resources
from ray.experimental import internal_kv

from runner.sweep.records import Batch

POLL_SECONDS = 1.0
ASK_AGAIN_SECONDS = 10  # a cluster has one standing request, which another job may replace
ROLL_CALL_SECONDS = 5  # between looks at the list of nodes, which is long on a large cluster
MOST_CPUS = 10_000  # asked for; one driver feeds no more


@dataclass
class Task:
    batch: Batch
    key: bytes  # of its slot in the head's key-value store,
    serial: bytes  # to which its worker writes this, "@" and its node as it starts
    queued_until: float  # as far as is known
    node: str | None = None  # once it has started
    orphaned: bool = False  # it is on a dead node, or may have been sent to one


class Watch:
    def __init__(self, *, elastic: bool) -> None:
        self.prefix = f"kcd3s/{uuid.uuid4().hex}/".encode()
        self.tasks: dict[object, Task] = {}
        self.cpus = self.wanted = 0
        self.unanswered = 0.0  # seconds
        self._elastic = elastic
        self._asked = 0
        self._asked_at = 0.0
        self._dead = set[str]()
        self._called_at = 0.0
        self._closed = threading.Event()
        self._look()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join(5 * POLL_SECONDS if self.unanswered < 3 * POLL_SECONDS else 0)

    def give_up(self, reference: object) -> Task:
        """Only a task that runs is cancelled: Ray can crash on one that it is just sending off."""
        task = self.tasks.pop(reference)
        if task.node:
            ray.cancel(reference, force=True)
        return task

    def _run(self) -> None:
        while not self._closed.wait(POLL_SECONDS):
            with contextlib.suppress(Exception):  # silence is what the driver notices
                self._look()
                self._ask_for(min(self.wanted, MOST_CPUS))
        with contextlib.suppress(Exception):
            self._ask_for(0)
            for reference in list(self.tasks):
                self.give_up(reference)  # the job may live on, as a notebook's does
            internal_kv._internal_kv_del(self.prefix, del_by_prefix=True)

    def _look(self) -> None:
        self.cpus = int(ray.cluster_resources().get("CPU", 0))
        self.unanswered = 0.0
        for task in list(self.tasks.values()):
            now = time.monotonic()
            if not task.node and now - task.queued_until > POLL_SECONDS / 2:
                serial, _, node = (internal_kv._internal_kv_get(task.key) or b"").partition(b"@")
                if serial == task.serial:
                    task.node = node.decode()
                else:
                    task.queued_until = now
        if time.monotonic() > self._called_at + ROLL_CALL_SECONDS:
            self._call_the_roll()

    def _call_the_roll(self) -> None:
        """A node that falls silent closes no connection, so Ray waits for its tasks for minutes."""
        dead = {node["NodeID"] for node in ray.nodes() if not node["Alive"]}
        if dead - self._dead:
            for task in list(self.tasks.values()):
                task.orphaned |= task.node is None or task.node in dead
        self._dead = dead
        self._called_at = time.monotonic()

    def _ask_for(self, cpus: int) -> None:
        due = cpus and time.monotonic() > self._asked_at + ASK_AGAIN_SECONDS
        if self._elastic and (cpus != self._asked or due):
            if ray.util.client.ray.is_connected():  # only a process in the cluster can ask
                ray.get(ray.remote(num_cpus=0)(lambda: request_resources(num_cpus=cpus)).remote())
            else:
                request_resources(num_cpus=cpus)
            self._asked = cpus
            self._asked_at = time.monotonic()
