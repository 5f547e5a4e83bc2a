"""Loading a user's functions afresh for each run.

A process keeps the modules that it has imported, with whatever they read then. A worker may outlive
a run, and a notebook does. So each run has the user's modules to itself: they are in
``sys.modules`` only while its functions load or run, and those of the process are put aside then.
"""

from __future__ import annotations

import contextlib
import functools
import importlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from runner.grid import modules
from runner.grid.plan import PYTHON, OwnFunction, Sent


def users_paths() -> list[str]:
    """List the folders on this process's path that hold no libraries."""
    folders = (Path(entry).absolute() for entry in sys.path)
    return [str(x) for x in folders if modules.root_of("any", str(x / "any.py")) and x.is_dir()]


class Loader:
    """Loads the functions of one run. ``scratch`` is a folder for code that this node lacks."""

    def __init__(self, paths: Sequence[str], scratch: str | None) -> None:
        self._paths = list(paths)
        self._scratch = scratch
        self._temporary: tempfile.TemporaryDirectory[str] | None = None
        self._functions: dict[str, Callable[..., Any]] = {}
        self._modules: dict[str, Any] = {}
        self._files: set[str] = set()  # of the functions, which count as theirs even in a library
        self._seen: set[str] = set()  # the names of modules
        self._users: set[str] = set()  # those of them that are the user's

    @contextlib.contextmanager
    def function(self, own: OwnFunction) -> Iterator[Callable[..., Any]]:
        """Give the function, which must be called within the block."""
        if own.sent and own.sent.live.function:
            yield own.sent.live.function
            return
        if own.name not in self._functions:
            self._add_folders(own)
        with self._modules_in_place():
            if own.name not in self._functions:
                self._functions[own.name] = _unpickle(own.sent) if own.sent else self._import(own)
            yield self._functions[own.name]

    @contextlib.contextmanager
    def _modules_in_place(self) -> Iterator[None]:
        others = self._take_users_modules()
        sys.modules.update(self._modules)
        path = list(sys.path)
        # Last, where they hide no package, and in this order.
        sys.path[:] = [*(x for x in path if os.path.abspath(x) not in self._paths), *self._paths]
        wrote_bytecode = sys.dont_write_bytecode
        sys.dont_write_bytecode = True  # which would hide an edit within the same second
        try:
            yield
        finally:
            sys.dont_write_bytecode = wrote_bytecode
            self._paths += [x for x in sys.path if x not in path and x not in self._paths]
            sys.path[:] = path
            self._modules = self._take_users_modules()
            sys.modules.update(others)

    def _take_users_modules(self) -> dict[str, Any]:
        for name in sys.modules.keys() - self._seen:
            self._seen.add(name)
            file = modules.file_of(sys.modules.get(name))
            if file in self._files or modules.root_of(name, file):
                self._users.add(name)
        return {name: sys.modules.pop(name) for name in self._users if name in sys.modules}

    def _add_folders(self, own: OwnFunction) -> None:
        """Use the user's own folders if this node has them, so that data files are found too."""
        folders = own.sent.folders if own.sent else {own.root: own.files}
        for folder, files in folders.items():
            root = Path(folder) if holds(Path(folder), files) else self._written(files)
            self._paths = [str(root), *(x for x in self._paths if x != str(root))]
            self._files |= {str(root / name) for name in files}
        self._seen.clear()
        importlib.invalidate_caches()

    def _written(self, files: Mapping[str, bytes]) -> Path:
        if self._temporary is None:
            self._temporary = tempfile.TemporaryDirectory(prefix="own-", dir=self._scratch)
        root = Path(tempfile.mkdtemp(dir=self._temporary.name))
        for name, source in files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(source)
        return root

    def _import(self, own: OwnFunction) -> Any:
        if own.module:
            module = importlib.import_module(own.module)
        else:
            module = type(sys)(f"kcd3s_own_{own.digest}")
            module.__file__ = str(Path(self._paths[0], own.entry))
            sys.modules[module.__name__] = module
            code = compile(own.files[own.entry], module.__file__, "exec", dont_inherit=True)
            exec(code, vars(module))
        _require_own_files(own.files)
        return getattr(module, own.name)


def holds(root: Path, files: Mapping[str, bytes]) -> bool:
    paths = ((root / name, source) for name, source in files.items())
    return all(path.is_file() and path.read_bytes() == source for path, source in paths)


def _require_own_files(files: Mapping[str, bytes]) -> None:
    for name, source in files.items():
        module = name.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
        file = modules.file_of(sys.modules.get(module))
        if file and modules.root_of(module, file) and Path(file).read_bytes() != source:
            raise ImportError(f"this process finds another {module}, at {file}")


def _unpickle(sent: Sent) -> Any:
    """Load a function, and give its modules the values that they had where it came from."""
    from runner.grid.fingerprint import Fingerprints, UnsendableError  # which loads cloudpickle

    if sent.python != PYTHON:
        raise ImportError(f"it was saved by Python {sent.python}, and this is {PYTHON}")
    function, values = pickle.loads(sent.pickled)
    for value, digest in values:
        *owners, name = value.path
        owner = functools.reduce(getattr, owners, importlib.import_module(value.module))
        # What is the same already stays, since other objects may hold it too.
        with contextlib.suppress(AttributeError, UnsendableError):
            if Fingerprints().of(getattr(owner, name), name) == digest:
                continue
        setattr(owner, name, value.value)
    for files in sent.folders.values():
        _require_own_files(files)
    return function
