"""Kernels are compiled once, when they are needed, and off the clock."""

import importlib
import os
import subprocess
import sys
import types

import networkx as nx
import pytest

import kcd3s
from kcd3s.kernels import ahead, cache, pauses
from kcd3s.solving.clock import Clock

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
    script = "from kcd3s.kernels import cache; print(cache.folder_of(cache.__file__))"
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
        folders.add(cache.folder_of(tmp_path / "caller.py"))
    assert len(folders) == 2
