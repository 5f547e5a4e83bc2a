"""Running a user's own algorithm on a worker, and checking its answer."""

from __future__ import annotations

import contextlib
import importlib
import random
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Hashable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import kcd3s
from runner.grid.plan import OwnAlgorithm

if TYPE_CHECKING:
    import networkx as nx

_loaded: dict[str, tuple[str, Callable[..., Any]]] = {}  # by name: the digest and the function
_imported: dict[str, tuple[Path, OwnAlgorithm]] = {}  # by name: from where, and what


class OwnAlgorithmError(Exception):
    """Its text is all that a user needs: the function, and what went wrong."""


def run_own(
    algorithm: OwnAlgorithm, reach: nx.Graph, k: int, seed: int, scratch: str | None
) -> tuple[frozenset[Hashable], float]:
    """The verified sites, and the seconds that the function took."""
    try:
        function = _function(algorithm, scratch)
        own_copy = reach.copy()  # the other algorithms get the graph as it was
        random.seed(seed)  # so that even a function that ignores its seed repeats
        np.random.seed(seed % 2**32)
        started = time.perf_counter()
        answer = function(own_copy, k, seed)
        answer = getattr(answer, "sites", answer)
        answer = (
            list(answer) if isinstance(answer, Iterable) and not isinstance(answer, str) else answer
        )
        seconds = time.perf_counter() - started
    except (Exception, SystemExit) as error:
        fault = f"{type(error).__name__}: {error}{_where(error, algorithm)}"
        raise OwnAlgorithmError(f"{algorithm.name} raised {fault}") from error
    if fault := _fault(answer, reach, k):
        raise OwnAlgorithmError(f"{algorithm.name} returned {fault}")
    return frozenset(answer), seconds


def _fault(answer: Any, reach: nx.Graph, k: int) -> str:
    if not isinstance(answer, list):
        return f"{answer!r:.60}, not a collection of sites"
    if unknown := [f"{site!r:.60}" for site in answer if site not in reach]:
        return f"sites that are not in the graph: {kcd3s.name_some(unknown)}"
    if (violation := kcd3s.find_violation(reach, answer, k)) is None:
        return ""
    if not violation.cut_off:
        return f"fewer than k = {k} sites"
    after = f" after the loss of {kcd3s.name_some(violation.failed)}" if violation.failed else ""
    return f"no k-CD3S: {kcd3s.name_some(violation.cut_off)} would be cut off{after}"


def _where(error: BaseException, algorithm: OwnAlgorithm) -> str:
    places = [
        f" ({name}, line {frame.lineno})"
        for frame in traceback.extract_tb(error.__traceback__)
        for name in algorithm.files
        if frame.filename.endswith(f"/{name}")
    ]
    return places[-1] if places else ""


def _function(algorithm: OwnAlgorithm, scratch: str | None) -> Callable[..., Any]:
    if algorithm.name not in _loaded or _loaded[algorithm.name][0] != algorithm.digest:
        function = getattr(_import(algorithm, scratch), algorithm.name)
        _loaded[algorithm.name] = algorithm.digest, function
    if (root := str(_imported[algorithm.name][0])) not in sys.path:  # for its later imports
        sys.path.append(root)
    return _loaded[algorithm.name][1]


def _holds(root: Path, algorithm: OwnAlgorithm) -> bool:
    files = ((root / name, source) for name, source in algorithm.files.items())
    return all(path.is_file() and path.read_bytes() == source for path, source in files)


def _import(algorithm: OwnAlgorithm, scratch: str | None) -> Any:
    """From the user's own folder if this node has it, so that data files there are found too."""
    root = Path(algorithm.root)
    if not _holds(root, algorithm):
        root = Path(tempfile.mkdtemp(prefix="own-", dir=scratch))
        for name, source in algorithm.files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(source)
    if algorithm.name in _imported:
        _forget(*_imported[algorithm.name])
    _imported[algorithm.name] = root, algorithm
    sys.path.append(str(root))  # last, where a user's file hides no package
    importlib.invalidate_caches()
    if algorithm.module:
        module = importlib.import_module(algorithm.module)
        if Path(module.__file__ or "").read_bytes() != algorithm.files[algorithm.entry]:
            raise ImportError(f"this worker has another {algorithm.module}, at {module.__file__}")
        return module
    module = type(sys)(f"kcd3s_own_{algorithm.digest}")
    module.__file__ = str(root / algorithm.entry)
    sys.modules[module.__name__] = module
    exec(compile(algorithm.files[algorithm.entry], module.__file__, "exec"), vars(module))
    return module


def _forget(root: Path, algorithm: OwnAlgorithm) -> None:
    """A notebook's Ray keeps its workers from one sweep to the next, whose code may differ."""
    paths = {str(root / name) for name in algorithm.files}
    for name, module in list(sys.modules.items()):
        if getattr(module, "__dict__", {}).get("__file__") in paths:
            del sys.modules[name]
    with contextlib.suppress(ValueError):
        sys.path.remove(str(root))
