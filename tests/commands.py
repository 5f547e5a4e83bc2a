"""The installed commands, run as a user runs them, with Ray kept to loopback."""

import contextlib
import os
import socket
import subprocess
import sysconfig
import tempfile
import time
from pathlib import Path

import psutil

import kcd3s

ROOT = Path(__file__).parents[1]
SCRIPTS = Path(sysconfig.get_path("scripts"))
HIDE_THE_CHECKOUT = f"import sys; sys.path[:] = [p for p in sys.path if p != {str(ROOT)!r}]"


@contextlib.contextmanager
def private_environment():
    """A home and a temporary folder of its own; the path is short because sockets live in it."""
    with tempfile.TemporaryDirectory(prefix="k", dir="/tmp", ignore_cleanup_errors=True) as home:
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("RAY_", "AWS_"))}
        yield inherited | {
            "HOME": home,
            "RAY_TMPDIR": home,
            "NUMBA_CACHE_DIR": str(kcd3s.cache_root()),
            "AWS_EC2_METADATA_DISABLED": "true",
            "PATH": f"{SCRIPTS}{os.pathsep}{os.environ['PATH']}",
        }


def start(*words, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(list(map(str, words)), text=True, **pipes | options)


def finish(process, seconds=200):
    try:
        out, err = process.communicate(timeout=seconds)
    finally:
        kill_tree(process)
    assert "Traceback" not in (err or ""), err
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def call(*words, **options):
    return finish(start(*words, **options))


def descendants(process):
    try:
        return [] if process.poll() is not None else psutil.Process(process.pid).children(True)
    except psutil.NoSuchProcess:
        return []


def kill_tree(process):
    children = descendants(process)
    process.kill()
    for child in children:
        with contextlib.suppress(psutil.NoSuchProcess):
            child.kill()
    process.wait()


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def on_path(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return {"PYTHONPATH": str(folder)}
