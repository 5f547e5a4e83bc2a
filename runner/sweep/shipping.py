"""Running the driver's own code on a worker, whatever the worker has installed or in its folder.

This module travels by value, so it may use the standard library alone.
"""

from __future__ import annotations

import gc
import hashlib
import importlib
import importlib.metadata
import importlib.util
import os
import pickle
import sys
import tempfile
from pathlib import Path
from typing import Any

PACKAGES = ("kcd3s", "runner")
SOLVING_PACKAGES = ("highspy", "networkx", "numba", "numpy", "pulp", "pyscipopt")


def versions(names: tuple[str, ...]) -> dict[str, str]:
    found = {}
    for name in names:
        try:
            found[name] = importlib.metadata.version(name)
        except importlib.metadata.PackageNotFoundError:
            found[name] = "missing"
    return found


def pack() -> tuple[str, bytes]:
    """A digest of both packages' source, and that source."""
    sources = {}
    for package in PACKAGES:
        root = Path(str(importlib.import_module(package).__file__)).parent
        for path in sorted([*root.rglob("*.py"), *root.rglob("*.pyi")]):
            sources[path.relative_to(root.parent).as_posix()] = path.read_bytes()
    digest = hashlib.sha256(repr(sources).encode()).hexdigest()[:16]
    return digest, pickle.dumps(sources)


def _install(digest: str, code: bytes, scratch: str) -> None:
    root = Path(tempfile.mkdtemp(prefix="kcd3s-", dir=scratch if os.path.isdir(scratch) else None))
    for name, source in pickle.loads(code).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(source)
    for name in [name for name in sys.modules if name.partition(".")[0] in PACKAGES]:
        del sys.modules[name]
    for package in PACKAGES:
        spec: Any = importlib.util.spec_from_file_location(package, root / package / "__init__.py")
        sys.modules[package] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[package])
    sys.modules["runner"].__dict__["_shipped"] = digest


def run_task(
    digest: str, fetch_code: Any, scratch: Any, arguments: bytes, instance: bytes, own: bytes
) -> tuple[bytes, dict[str, str] | None]:
    """Pickled outcomes and, from a worker's first task, the versions of its packages."""
    first = getattr(sys.modules.get("runner"), "_shipped", None) != digest
    if first:
        _install(digest, fetch_code(), scratch())
        if home := os.environ.get("KCD3S_USERS_HOME"):  # a private Ray has a home of its own
            os.environ["HOME"] = home
    batch, settings, sample_seconds = pickle.loads(arguments)
    sampling = importlib.import_module("runner.sweep.sampling")
    users = sampling.own_of_run(own)
    outcomes = sampling.run_batch(batch, settings, pickle.loads(instance), sample_seconds, users)
    if first:
        gc.freeze()  # or every full collection would walk all of numba's objects
    return pickle.dumps(outcomes), versions(SOLVING_PACKAGES) if first else None
