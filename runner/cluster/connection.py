"""Getting a Ray to run on, in a process that has none."""

from __future__ import annotations

import contextlib
import itertools
import os
import re
import socket
import time
from collections.abc import Callable, Iterator

from runner.cluster.errors import QUIET, ClusterError, gist
from runner.cluster.private import private_ray

# For a server that is still starting. A head reports that it is up before its client server
# listens, which on a busy machine can take longer than the 30 s that Ray's client waits.
HEAD_PATIENCE_SECONDS = 10
CLIENT_PATIENCE_SECONDS = 60
# That server forks a process for each client. Now and then the fork dies as it starts, and the
# client's connection is aborted; the next one gets a process of its own.
CLIENT_TRIES = 5
CLIENT_PORT = 10001  # Ray's default


@contextlib.contextmanager
def connected(
    address: str | None, workers: int | None, warn: Callable[[str], None]
) -> Iterator[None]:
    """Join the cluster at ``address``, or without one run a private Ray on loopback."""
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    os.environ["RAY_ENABLE_UV_RUN_RUNTIME_ENV"] = "0"  # or `uv run` uploads the working folder
    try:
        with private_ray(workers) if address is None else _joined(address, warn):
            yield
    except SystemExit:  # how a Ray that is still starting answers SIGTERM
        raise KeyboardInterrupt from None


@contextlib.contextmanager
def _joined(address: str, warn: Callable[[str], None]) -> Iterator[None]:
    import ray

    if address == "auto" and "://" in os.environ.get("RAY_ADDRESS", ""):
        address = os.environ["RAY_ADDRESS"]
    try:
        _knock(address, warn)
        _init(address)
    except Exception as error:
        raise ClusterError(explain_refusal(address, error)) from error
    try:
        yield
    finally:
        ray.shutdown()


def _init(address: str) -> None:
    import ray

    for tries_left in reversed(range(CLIENT_TRIES)):
        try:
            ray.init(address=address, **QUIET)
            return
        except ConnectionAbortedError:
            ray.shutdown()
            if not tries_left:
                raise


def _host_and_port(address: str) -> tuple[str, int]:
    from ray._private.services import canonicalize_bootstrap_address

    found = str(canonicalize_bootstrap_address(address)) if address == "auto" else address
    if found.startswith("ray://") and not re.search(r":\d+$", found):
        found += f":{CLIENT_PORT}"
    host, _, port = found.removeprefix("ray://").rpartition(":")
    if not host or not port.isdigit() or int(port) > 65535:
        raise ConnectionError("an address is 'auto' or HOST:PORT")
    return host.strip("[]"), int(port)


def _knock(address: str, warn: Callable[[str], None]) -> None:
    """Wait a little where nothing listens yet, then fail; Ray itself would retry for minutes."""
    is_client = address.startswith("ray://")
    if "://" in address and not is_client:  # a vendor's scheme, which its plug-in resolves
        return
    server = _host_and_port(address)
    patience = CLIENT_PATIENCE_SECONDS if is_client else HEAD_PATIENCE_SECONDS
    deadline = time.monotonic() + patience
    for attempt in itertools.count():
        try:
            socket.create_connection(server, timeout=5).close()
            return
        except ConnectionRefusedError:
            if time.monotonic() > deadline:
                raise
        if not attempt:
            warn(f"nothing listens at {server[0]}:{server[1]} yet; waiting up to {patience} s")
        time.sleep(0.5)


def explain_refusal(address: str, error: BaseException) -> str:
    text = f"{type(error).__name__} {error}".lower()
    if "version mismatch" in text:
        found = re.findall(r"Ray: (\S+)\s+Python: (\S+)", str(error))
        sides = ", this driver ".join(f"Ray {ray} on Python {python}" for ray, python in found)
        return (
            f"the cluster runs {sides or 'another version of Ray or Python'}. "
            "Install the cluster's versions here, down to Python's patch number."
        )
    if "authentication" in text or "token" in text:
        return (
            "the cluster needs its authentication token. Copy ~/.ray/auth_token from the head "
            "(or set RAY_AUTH_TOKEN), and set RAY_AUTH_MODE=token."
        )
    if "ray[client]" in text:
        return "a ray:// address needs `pip install 'ray[client]'`; or run this on the head"
    detail = "" if address == "auto" else f" ({gist(error)})"
    return (
        f"no Ray cluster answers at {address!r}{detail}. Start one with `ray start --head`, "
        "or leave out --address to run on this machine."
    )
