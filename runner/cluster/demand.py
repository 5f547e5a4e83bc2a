"""What an autoscaler is shown, so that it grows a cluster as far as the work and its limits allow.

It grows on a standing request and on queued tasks. The request is quick, and keeps nodes from being
taken away between tasks; but autoscaler v2 drops one that it cannot meet in full. Queued tasks are
met in part, so a sweep keeps some of those too.
"""

from __future__ import annotations

import time
from typing import Any

import ray
from ray.autoscaler.sdk import request_resources

ASK_AGAIN_SECONDS = 10  # a cluster has one standing request, which another job may replace
MOST_CPUS = 10_000  # asked for; one driver feeds no more
LEAST_QUEUE = 64  # tasks. Past this the cluster doubles each round; more would all need watching


def queue_length(cpus: int, wanted: int) -> int:
    """How many tasks should wait beyond the cluster's CPUs."""
    return max(0, min(wanted - cpus, max(cpus, LEAST_QUEUE)))


class StandingRequest:
    def __init__(self) -> None:
        self._cpus = 0
        self._asked_at = 0.0
        self._errand: Any = None  # the task that asks for a client; only the cluster can

    def ask_for(self, cpus: int) -> None:
        """It never waits for a task: a worker's slow start would pass for a silent head."""
        cpus = min(cpus, MOST_CPUS)
        due = cpus and time.monotonic() > self._asked_at + ASK_AGAIN_SECONDS
        if (cpus == self._cpus and not due) or not self._is_delivered(0):
            return
        if ray.util.client.ray.is_connected():
            self._errand = ray.remote(num_cpus=0)(lambda: request_resources(num_cpus=cpus)).remote()
        else:
            request_resources(num_cpus=cpus)
        self._cpus = cpus
        self._asked_at = time.monotonic()

    def withdraw(self) -> None:
        self._is_delivered(None)
        self.ask_for(0)
        self._is_delivered(None)

    def _is_delivered(self, seconds: float | None) -> bool:
        return self._errand is None or bool(ray.wait([self._errand], timeout=seconds)[0])
