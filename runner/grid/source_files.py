"""The source files that importing a module from a folder would run."""

from __future__ import annotations

import ast
from collections.abc import Iterator, Mapping
from pathlib import Path

import kcd3s
from runner.grid.modules import OURS

MAX_BYTES = 16 * 2**20  # of one source file


def module_files(root: Path, module: str) -> Iterator[Path]:
    """The files that importing a module from this folder would run."""
    for part in filter(None, module.split(".")):
        root = root / part
        yield from [
            path for path in (root / "__init__.py", root.with_suffix(".py")) if path.is_file()
        ][:1]


def sources_from(
    root: Path,
    waiting: list[Path],
    only: str | None = None,
    unwritten: Mapping[Path, bytes] | None = None,
) -> dict[Path, bytes]:
    """These files, and those below the root that they import."""
    sources: dict[Path, bytes] = {}
    for path in waiting:
        if path not in sources:
            sources[path] = (unwritten or {}).get(path) or kcd3s.read_bytes(path, MAX_BYTES)
            for module in imports_in(
                parse_source(path, sources[path]), path.relative_to(root).parts[:-1]
            ):
                if (top := module.partition(".")[0]) not in OURS and only in (None, top):
                    waiting.extend(module_files(root, module))
    return sources


def parse_source(path: Path, source: bytes) -> ast.Module:
    try:
        return ast.parse(source)
    except SyntaxError as error:
        raise kcd3s.InputError(f"{path.name}, line {error.lineno}: {error.msg}") from error
    except (ValueError, RecursionError, MemoryError) as error:
        raise kcd3s.InputError(f"{path.name} is not Python source") from error


def imports_in(tree: ast.Module, package: tuple[str, ...]) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            for alias in node.names:  # which may be a module itself
                yield ".".join(filter(None, (*base, node.module, alias.name)))
