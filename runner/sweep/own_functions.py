"""Running a user's own function on a worker, and checking its answer."""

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
from runner.grid.plan import OwnFunction

if TYPE_CHECKING:
    import networkx as nx

_loaded: dict[str, tuple[str, Callable[..., Any]]] = {}  # by name: the digest and the function
_imported: dict[str, tuple[Path, OwnFunction]] = {}  # by name: from where, and what


class OwnFunctionError(Exception):
    """Its text is all that a user needs: the function, and what went wrong."""


def run_own(
    own: OwnFunction, reach: nx.Graph, k: int, seed: int, scratch: str | None
) -> tuple[frozenset[Hashable], float]:
    """The verified sites, and the seconds that the function took."""
    try:
        function = _function(own, scratch)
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
        fault = f"{type(error).__name__}: {error}{_where(error, own)}"
        raise OwnFunctionError(f"{own.name} raised {fault}") from error
    if fault := _fault(answer, reach, k):
        raise OwnFunctionError(f"{own.name} returned {fault}")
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
