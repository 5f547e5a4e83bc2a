"""Running a user's own function on a worker, and checking its answer."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import importlib
import inspect
import math
import numbers
import random
import sys
import tempfile
import traceback
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

import kcd3s
from runner.grid.cell import Cell, Pairs
from runner.grid.plan import Measure, OwnFunction

if TYPE_CHECKING:
    import networkx as nx

LARGEST_VALUE = 1e100  # of a measure, so that its square is still a float
_loaded: dict[str, tuple[str, Callable[..., Any]]] = {}  # by name: the digest and the function
_imported: dict[str, tuple[Path, OwnFunction]] = {}  # by name: from where, and what


class OwnFunctionError(Exception):
    """Its text is all that a user needs: the function, and what went wrong."""


class Own(NamedTuple):
    """The user's functions by name, and a folder for their code on a node that lacks it."""

    functions: Mapping[str, OwnFunction]
    scratch: str | None = None

    def call(
        self, name: str, seed: int, arguments: dict[str, Any], parameters: Pairs
    ) -> tuple[Any, float]:
        """Its answer, with a generator's items as a list, and the seconds that it took."""
        with self._blaming(name):
            function = _function(self.functions[name], self.scratch)
            by_place, by_name = _bound(function, arguments | {"seed": seed})
            random.seed(seed)  # so that even a function that ignores its seed repeats
            np.random.seed(seed % 2**32)
            started = kcd3s.working_time()
            answer = function(*by_place, **by_name, **dict(parameters))
            answer = list(answer) if isinstance(answer, Iterator) else answer
            return answer, kcd3s.working_time() - started

    @contextlib.contextmanager
    def _blaming(self, name: str) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            fault = f"{type(error).__name__}: {error}{_where(error, self.functions[name])}"
            raise OwnFunctionError(f"{name} raised {fault}") from error

    def place(
        self, name: str, parameters: Pairs, solver: kcd3s.Solver
    ) -> tuple[kcd3s.Evidence, float]:
        """The placement, checked against the request, and the seconds that the function took."""
        request = solver.request
        with self._blaming(name):
            function = _function(self.functions[name], self.scratch)
        # Copies, so that the other algorithms get them as they were.
        takes_reach = not _takes_all_by_name(function) or "reach" in _parameters(function)
        reach = request.reach_graph.copy() if takes_reach else None  # on a map it may be too large
        arguments: dict[str, Any] = {"reach": reach, "k": request.k}
        if "request" in _parameters(function):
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
            _refuse(name, f"{what}: {fault}")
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
    places = [
        f" ({name}, line {frame.lineno})"
        for frame in traceback.extract_tb(error.__traceback__)
        for name in own.files
        if frame.filename.endswith(f"/{name}")
    ]
    return places[-1] if places else ""


def _function(own: OwnFunction, scratch: str | None) -> Callable[..., Any]:
    if own.name not in _loaded or _loaded[own.name][0] != own.digest:
        function = getattr(_import(own, scratch), own.name)
        _loaded[own.name] = own.digest, function
    if (root := str(_imported[own.name][0])) not in sys.path:  # for its later imports
        sys.path.append(root)
    return _loaded[own.name][1]


def _holds(root: Path, own: OwnFunction) -> bool:
    files = ((root / name, source) for name, source in own.files.items())
    return all(path.is_file() and path.read_bytes() == source for path, source in files)


def _import(own: OwnFunction, scratch: str | None) -> Any:
    """From the user's own folder if this node has it, so that data files there are found too."""
    root = Path(own.root)
    if not _holds(root, own):
        root = Path(tempfile.mkdtemp(prefix="own-", dir=scratch))
        for name, source in own.files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(source)
    if own.name in _imported:
        _forget(*_imported[own.name])
    _imported[own.name] = root, own
    sys.path.append(str(root))  # last, where a user's file hides no package
    importlib.invalidate_caches()
    if own.module:
        module = importlib.import_module(own.module)
        if Path(module.__file__ or "").read_bytes() != own.files[own.entry]:
            raise ImportError(f"this worker has another {own.module}, at {module.__file__}")
        return module
    module = type(sys)(f"kcd3s_own_{own.digest}")
    module.__file__ = str(root / own.entry)
    sys.modules[module.__name__] = module
    exec(compile(own.files[own.entry], module.__file__, "exec"), vars(module))
    return module


def _forget(root: Path, own: OwnFunction) -> None:
    """A notebook's Ray keeps its workers from one sweep to the next, whose code may differ."""
    paths = {str(root / name) for name in own.files}
    for name, module in list(sys.modules.items()):
        if getattr(module, "__dict__", {}).get("__file__") in paths:
            del sys.modules[name]
    with contextlib.suppress(ValueError):
        sys.path.remove(str(root))
