"""Compiling kernels before they are called, in several processes at once.

The lists here are hints. A kernel that they miss is compiled when it is first called.
"""

from __future__ import annotations

import contextlib
import importlib
import os
import re
import subprocess
import sys
import threading
from collections.abc import Iterable, Sequence
from pathlib import Path

from kcd3s.kernels.cache import cache_root, claimed, done_mark, is_done

_KERNELS = Path(__file__).parent
# One process takes a whole group, since its kernels share steps. The slowest come first.
GROUPS = {
    "swaps": ["search.swaps:swap_search"],
    "tree": ["proof.branching:explore", "proof.zero_half:grow_odd_sets"],
    "outages": [
        "connectivity.groups:find_groups",
        "guarantees.survival:next_to_break",
        "connectivity.groups:count_lacking",
    ],
    "scores": [
        "scoring.singles:look_out",
        "scoring.singles:score_rows",
        "scoring.singles:shorten_rows",
        "scoring.suurballe:score_path_pairs",
    ],
    "routing": [
        "traffic.backups:route_bundles",
        "traffic.backups:add_loads",
        "traffic.backups:list_choices",
        "traffic.backups:shorten_routes",
    ],
    "walks": ["connectivity.partings:next_parting"],
    "sharing": ["traffic.sharing:reroute", "traffic.sharing:least_price"],
    "exchanges": ["search.exchanges:exchange_search"],
    "losses": ["guarantees.losses:list_losses"],
    "core": ["scoring.core:_find_anchors", "scoring.core:_grow_core"],
    "validity": ["networks.distances:list_pairs", "connectivity.members:is_connected"],
    "generator": [
        "networks.links:scatter",
        "networks.links:_two_links_each",
        "networks.links:_race",
    ],
}
_COVER = ("swaps", "tree", "validity")
_SURVIVING = (*_COVER, "outages", "losses")
# What each of these nearly always calls.
NEEDS = {
    "lower_bound": _COVER,
    "select_and_prune": (*_COVER, "scores", "core"),
    "optimize": _COVER,
    "optimize_fibre": _SURVIVING,
    "optimize_site": _SURVIVING,
    "optimize at k 1": ("exchanges",),
    "doar_leslie": ("generator",),
    "fibre_cuts": ("outages", "losses"),
    "cards": ("routing", "sharing"),
    "walks": ("walks",),
}
_HELPER = """
import sys
sys.path[:] = sys.argv[1].split("\\n")
from kcd3s.kernels.ahead import help_while_wanted
help_while_wanted([group.split(",") for group in sys.argv[2:]])
"""


def _mark(kernel: str) -> Path:
    module, _, name = kernel.partition(":")
    return done_mark(_KERNELS / f"{module.replace('.', '/')}.py", name)


def every_kernel() -> list[list[str]]:
    """The groups, and then the other kernels by module."""
    groups = list(GROUPS.values())
    grouped = {kernel for group in groups for kernel in group}
    for path in sorted(_KERNELS.glob("*/*.py")):
        names = re.findall(r"^@kernel\ndef (\w+)", path.read_text("utf-8"), re.MULTILINE)
        kernels = (f"{path.parent.name}.{path.stem}:{name}" for name in names)
        if others := [kernel for kernel in kernels if kernel not in grouped]:
            groups.append(others)
    return groups


class Compilation:
    """Of the kernels that these algorithms and tasks are likely to need; without any, of all."""

    def __init__(self, uses: Iterable[str] | None = None) -> None:
        if uses is None:
            self._groups = every_kernel()
        else:
            needed = {group for use in uses for group in NEEDS.get(use, ())}
            self._groups = [kernels for name, kernels in GROUPS.items() if name in needed]
        self.total = sum(map(len, self._groups))
        self._helpers: list[subprocess.Popen[bytes]] = []

    @property
    def done(self) -> int:
        return sum(is_done(_mark(kernel)) for group in self._groups for kernel in group)

    @property
    def is_under_way(self) -> bool:
        """In processes that ``start`` started."""
        return any(helper.poll() is None for helper in self._helpers)

    def take_part(self) -> None:
        """In this process: all that no other has taken."""
        _compile_unclaimed(self._groups)

    def start(self, processes: int) -> None:
        """In the background, once, and only if something is missing. One core gains nothing."""
        if self._helpers or processes < 2:
            return
        missing = [x for x in self._groups if not all(is_done(_mark(kernel)) for kernel in x)]
        path = "\n".join([str(_KERNELS.parents[1]), *(entry for entry in sys.path[1:] if entry)])
        command = [sys.executable, "-P", "-c", _HELPER, path, *map(",".join, missing)]
        env = os.environ | {"NUMBA_CACHE_DIR": str(cache_root()), "OPENBLAS_NUM_THREADS": "1"}
        quiet = subprocess.DEVNULL  # an error shows when the kernel is called
        with contextlib.suppress(OSError):  # then there are fewer
            for _ in range(min(processes, len(missing))):
                # In a session of its own, so that Ctrl-C reaches it only through ``close``.
                helper = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, env=env,
                    start_new_session=True,
                )  # fmt: skip
                self._helpers.append(helper)

    def finish(self) -> None:
        """In this process: all that is still missing."""
        for group in self._groups:
            _compile(group)

    def close(self) -> None:
        """What the helpers have finished stays in the cache."""
        for helper in self._helpers:
            helper.kill()
            helper.communicate()


def _compile(kernels: Sequence[str]) -> None:
    for kernel in kernels:
        if not is_done(_mark(kernel)):
            module, _, name = kernel.partition(":")
            compiled = getattr(importlib.import_module(f"{__package__}.{module}"), name)
            getattr(compiled, "load", lambda: None)()  # NUMBA_DISABLE_JIT leaves a plain function


def _compile_unclaimed(groups: Sequence[Sequence[str]]) -> None:
    for group in groups:
        if all(is_done(_mark(kernel)) for kernel in group):
            continue
        with claimed(_mark(group[0])) as is_ours:
            if is_ours:
                _compile(group)


def help_while_wanted(groups: Sequence[Sequence[str]]) -> None:
    """A helper's whole life. It ends with the process that started it, however that ends."""

    def end_with_the_pipe() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    threading.Thread(target=end_with_the_pipe, daemon=True).start()
    _compile_unclaimed(groups)
    os._exit(0)
