"""Kernels are compiled once, when they are needed, and off the clock."""

import importlib
import os
import shutil
import subprocess
import sys
import types

import networkx as nx
import pytest

import kcd3s
from kcd3s.clock import Clock
from kcd3s.kernels import ahead, cache, pauses

COUNT_COMPILATIONS = """
import kcd3s, networkx as nx
from numba.core import event
with event.install_recorder("numba:compile") as recorder:
    {}
print(len(recorder.buffer))
"""


def compiling(code, env=None):
    script = COUNT_COMPILATIONS.format(code)
    return subprocess.Popen([sys.executable, "-c", script], env=env, stdout=subprocess.PIPE)


def test_a_second_start_compiles_nothing():
    kcd3s.select_and_prune(nx.cycle_graph(5), 1)
    assert int(compiling("kcd3s.select_and_prune(nx.cycle_graph(5), 1)").communicate()[0]) == 0


def test_processes_that_start_together_compile_only_what_they_call_and_that_once(tmp_path):
    code = "kcd3s.optimize; from kcd3s.kernels.basics import rng; rng.fill_permutation.load()"
    started = [compiling(code, os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}) for _ in range(2)]
    assert sorted(int(process.communicate()[0]) > 0 for process in started) == [False, True]
    assert [path.stem for path in tmp_path.glob("*/*.done")] == ["fill_permutation"]


@pytest.mark.slow
def test_helpers_compile_ahead_into_the_same_cache(tmp_path):
    code = (
        "import time; ahead = kcd3s.Compilation(['doar_leslie']); ahead.start(2)\n"
        "    while ahead.is_under_way: time.sleep(0.1)\n"
        "    assert ahead.done == ahead.total; ahead.close(); ahead.finish()"
    )
    process = compiling(code, os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert int(process.communicate()[0]) == 0 and len(list(tmp_path.glob("*/*.done"))) >= 3


def test_every_hint_names_a_kernel():
    hinted = {kernel for group in ahead.GROUPS.values() for kernel in group}
    for kernel in hinted:
        module, _, name = kernel.partition(":")
        assert hasattr(getattr(importlib.import_module(f"kcd3s.kernels.{module}"), name), "load")
    assert {group for groups in ahead.NEEDS.values() for group in groups} == ahead.GROUPS.keys()


def test_compiling_uses_up_no_time_limit(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(pauses, "time", types.SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(pauses, "_account", pauses._account)
    clock = Clock(10)
    with pauses.paused():
        now[0] += 60
        assert not clock.late
    now[0] += 4
    assert clock.seconds_left == pytest.approx(6)


@pytest.mark.parametrize("fault", ["errno.ENOSYS", "errno.ENOLCK", "errno.EAGAIN"])
def test_kernels_compile_without_locks_or_behind_one_that_is_never_given_up(tmp_path, fault):
    script = f"""
import errno, fcntl, kcd3s.kernels.cache as cache
def flock(*_): raise OSError({fault}, "")
fcntl.flock, cache.LONGEST_WAIT_SECONDS = flock, 0.1
from kcd3s.kernels.basics import rng
print(*sorted(rng.permutation(3, rng.stream(0, "test"))))
"""
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert (
        subprocess.check_output([sys.executable, "-c", script], env=env, timeout=60) == b"0 1 2\n"
    )


def test_nodes_that_differ_in_cpu_features_share_no_kernels():
    script = (
        "from kcd3s.kernels import cache; print(cache.done_mark(cache._KERNELS / 'jit.py', 'x'))"
    )
    folders = {
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"NUMBA_CPU_FEATURES": features}
        )
        for features in ("+avx2", "-avx2")
    }
    assert len(folders) == 2


def test_an_edit_to_a_callee_in_another_file_gives_its_caller_another_cache(tmp_path, monkeypatch):
    (tmp_path / "caller.py").write_text("from kcd3s.kernels.between import step\n")
    (tmp_path / "between.py").write_text("from kcd3s.kernels.callee import (\n    one,\n)\n")
    monkeypatch.setattr(cache, "_KERNELS", tmp_path)
    folders = set()
    for text in ("one = 1", "one = 2"):
        (tmp_path / "callee.py").write_text(text)
        cache._digest.cache_clear()
        folders.add(cache.done_mark(tmp_path / "caller.py", "step"))
    assert len(folders) == 2


SHUFFLE = (
    "from kcd3s.kernels.basics import rng; "
    "print(*sorted(rng.permutation(3, rng.stream(0, 'test'))))"
)


def shuffling(folder, before="", **variables):
    """Its notes, after it has given the right answer with that cache."""
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder), "XDG_CACHE_HOME": str(folder / "home")}
    script = f"import logging; logging.basicConfig(level='INFO')\n{before}\n{SHUFFLE}"
    done = subprocess.run(
        [sys.executable, "-c", script],
        env=env | variables,
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert done.stdout == "0 1 2\n", done.stderr
    return done.stderr


@pytest.fixture(scope="module")
def filled_cache(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cache")
    assert "compiling" in shuffling(folder)
    return folder


@pytest.mark.parametrize("suffix", ["nbc", "nbi"])
def test_an_empty_cache_file_is_compiled_again_and_replaced(filled_cache, tmp_path, suffix):
    folder = shutil.copytree(filled_cache, tmp_path / "cache")
    files = list(folder.glob(f"*/*.{suffix}"))
    for file in files:
        file.write_bytes(b"")
    assert "compiling" in shuffling(folder)
    assert files and all(file.stat().st_size for file in files)


REFUSING_WRITES = """
import errno, sys
def refuse(event, arguments):
    is_writing = event == "os.mkdir" or (event == "open" and arguments[2] & 3)
    if is_writing and str(arguments[0]).startswith({!r}):
        raise OSError(errno.{}, "refused")
sys.addaudithook(refuse)
"""


def test_a_cache_that_cannot_be_written_is_still_read(filled_cache, tmp_path):
    read_only = REFUSING_WRITES.format(str(filled_cache), "EROFS")
    assert "compiling" not in shuffling(filled_cache, read_only, XDG_CACHE_HOME=str(tmp_path))


@pytest.mark.parametrize("fault", ["ENOSPC", "EACCES"])
def test_a_cache_that_takes_no_more_costs_only_a_note(tmp_path, fault):
    notes = shuffling(tmp_path, REFUSING_WRITES.format(str(tmp_path / "rng-"), fault))
    assert "cannot be kept" in notes and "Traceback" not in notes


def test_a_child_that_is_forked_while_a_thread_compiles_can_compile(tmp_path):
    forking = """
import contextlib, os, threading, kcd3s
from kcd3s.kernels.basics import rng
begun = threading.Event()
with kcd3s.around_compiling(lambda _: begun.set() or contextlib.nullcontext()):
    threading.Thread(target=rng.fill_permutation.load).start()
    begun.wait()
    if child := os.fork():
        os._exit(os.waitpid(child, 0)[1])
"""
    shuffling(tmp_path, forking)


def test_kernels_run_as_plain_python_when_asked_to(tmp_path):
    placing = (
        "import kcd3s, networkx as nx; ring = nx.cycle_graph(8)\n"
        "nx.set_edge_attributes(ring, 100, 'km')\n"
        "assert kcd3s.place(ring, 1, hops=3, survive='fibre', demands='all_pairs').cards_by_site\n"
        "assert kcd3s.place(ring, 1, km=450, huts_km=50).size == 0"
    )
    shuffling(tmp_path, placing, NUMBA_DISABLE_JIT="1")
