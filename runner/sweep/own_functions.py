"""Running a user's own function on a worker, and checking its answer."""

from __future__ import annotations

import bdb
import contextlib
import dataclasses
import functools
import inspect
import math
import numbers
import random
import traceback
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

import kcd3s
from runner.grid.cell import Cell, Pairs
from runner.grid.plan import Measure, OwnFunction
from runner.sweep.loading import Loader

if TYPE_CHECKING:
    import networkx as nx

LARGEST_VALUE = 1e100  # of a measure, so that its square is still a float


class OwnFunctionError(Exception):
    """Its text names the function and what went wrong. ``sites`` is any invalid placement."""

    def __init__(self, text: str, sites: Sequence[Hashable] | None = None) -> None:
        super().__init__(text)
        self.sites = sites


class Own:
    """The user's functions of one run, by name. ``paths`` are folders with more of their code."""

    def __init__(
        self,
        functions: Mapping[str, OwnFunction],
        paths: Sequence[str] = (),
        scratch: str | None = None,
    ) -> None:
        self.functions = functions
        self._loader = Loader(paths, scratch)

    def call(
        self, name: str, seed: int, arguments: dict[str, Any], parameters: Pairs
    ) -> tuple[Any, float]:
        """Return its answer, with a generator's items as a list, and the seconds that it took."""
        with self._function(name) as function:
            by_place, by_name = _bound(function, arguments | {"seed": seed})
            random.seed(seed)  # so that even a function that ignores its seed repeats
            np.random.seed(seed % 2**32)
            started = kcd3s.working_time()
            answer = function(*by_place, **by_name, **dict(parameters))
            answer = list(answer) if isinstance(answer, Iterator) else answer
            return answer, kcd3s.working_time() - started

    @contextlib.contextmanager
    def _function(self, name: str) -> Iterator[Callable[..., Any]]:
        try:
            with self._loader.function(self.functions[name]) as function:
                yield function
        except bdb.BdbQuit:  # the user left the debugger
            raise KeyboardInterrupt from None
        except (Exception, SystemExit) as error:
            fault = f"{type(error).__name__}: {error}{_where(error, self.functions[name])}"
            raise OwnFunctionError(f"{name} raised {fault}") from error

    def place(
        self, name: str, parameters: Pairs, solver: kcd3s.Solver
    ) -> tuple[kcd3s.Evidence, float]:
        """The placement, checked against the request, and the seconds that the function took."""
        request = solver.request
        with self._function(name) as function:
            takes_request = "request" in _parameters(function)
            takes_reach = not _takes_all_by_name(function) or "reach" in _parameters(function)
        # Copies, so that the other algorithms get them as they were.
        reach = request.reach_graph.copy() if takes_reach else None  # on a map it may be too large
        arguments: dict[str, Any] = {"reach": reach, "k": request.k}
        if takes_request:
            arguments["request"] = dataclasses.replace(request, network=request.network.copy())
        elif request.beyond_k:
            raise OwnFunctionError(f"{name} needs a parameter named request to run in this cell")
        answer, seconds = self.call(name, solver.seed, arguments, parameters)
        answer = getattr(answer, "sites", answer)
        if isinstance(answer, Iterable) and not isinstance(answer, str):
            answer = list(answer)
        _refuse(name, _shape_fault(answer, request))
        evidence = solver.examine(answer)
        if fault := request.fault_of(evidence):
            what = "a placement that does not meet the request" if request.beyond_k else "no k-CD3S"
            raise OwnFunctionError(f"{name} returned {what}: {fault}", answer)
        return evidence, seconds

    def generate(self, cell: Cell, seed: int) -> nx.Graph:
        name = str(cell.generator)
        degree = int(cell.degree) if cell.degree.is_integer() else cell.degree  # as it was written
        answer, _ = self.call(name, seed, {"size": cell.size, "degree": degree}, cell.parameters)
        _refuse(name, _topology_fault(answer, cell))
        return answer

    def measure(
        self, measure: Measure, request: kcd3s.Request, sites: frozenset[Hashable], seed: int
    ) -> float:
        name = measure.kind
        graphs = {"network": request.with_huts.copy(), "reach": request.reach_graph.copy()}
        answer, _ = self.call(name, seed, graphs | {"sites": sites}, measure.parameters)
        is_number = isinstance(answer, numbers.Real | np.bool_)
        is_number = is_number and -LARGEST_VALUE < answer < LARGEST_VALUE
        _refuse(name, "" if is_number else f"{answer!r:.60}, not a finite number")
        return float(answer)


@contextlib.contextmanager
def keeping_random_states() -> Iterator[None]:
    """Give the caller its global generators back, which calling a user's function seeds."""
    states = random.getstate(), np.random.get_state()
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])


def _refuse(name: str, fault: str) -> None:
    if fault:
        raise OwnFunctionError(f"{name} returned {fault}")


def _topology_fault(answer: Any, cell: Cell) -> str:
    import networkx as nx

    if not isinstance(answer, nx.Graph):
        return f"{answer!r:.60}, not a networkx Graph"
    if answer.is_directed() or answer.is_multigraph():
        return f"a {type(answer).__name__}; nx.Graph(it) is a simple undirected graph"
    if len(answer) != cell.size:
        return f"{kcd3s.counted(len(answer), 'site')}, not {cell.size}"
    for u, v, km in answer.edges(data="km") if cell.reach_km else ():
        if not isinstance(km, numbers.Real) or not 0 <= float(km) < math.inf:
            return f"the link {u} - {v} with km = {km!r:.60}; reach_km needs lengths of 0 or more"
    return ""


def _shape_fault(answer: Any, request: kcd3s.Request) -> str:
    if not isinstance(answer, list):
        return f"{answer!r:.60}, not a collection of sites"
    if unknown := [f"{site!r:.60}" for site in answer if site not in request.with_huts]:
        return f"sites that are not in the graph: {kcd3s.name_some(unknown)}"
    return ""


@functools.lru_cache(maxsize=256)
def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except ValueError:  # a compiled function need not have a signature
        return {}


def _takes_all_by_name(function: Callable[..., Any]) -> bool:
    """Say whether an algorithm has ``request`` in the place of ``reach``, ``k`` or ``seed``."""
    by_place = [x.name for x in _parameters(function).values() if x.kind is not x.KEYWORD_ONLY]
    return "request" in by_place[:3]


def _bound(
    function: Callable[..., Any], arguments: dict[str, Any]
) -> tuple[list[Any], dict[str, Any]]:
    """By place, and the request by name. With ``request`` in an early place, all go by name."""
    by_place = {name: x for name, x in arguments.items() if name != "request"}
    if "request" not in arguments:
        return list(by_place.values()), {}
    if _takes_all_by_name(function):
        return [], {name: x for name, x in arguments.items() if name in _parameters(function)}
    return list(by_place.values()), {"request": arguments["request"]}


def _where(error: BaseException, own: OwnFunction) -> str:
    folders = own.sent.folders.values() if own.sent else ()
    places = [
        f" ({name}, line {frame.lineno})"
        for frame in traceback.extract_tb(error.__traceback__)
        for name in (*own.files, *(x for held in folders for x in held))
        if frame.filename.endswith(f"/{name}")
    ]
    return places[-1] if places else ""
