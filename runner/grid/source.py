"""What the source of a user's function says about it, without running it."""

from __future__ import annotations

import ast
import hashlib
import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

# With these, code can use a definition that it does not name.
_INDIRECT = {
    "globals",
    "locals",
    "vars",
    "eval",
    "exec",
    "modules",
    "__getattr__",
    "__subclasses__",
}
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


class Signature(NamedTuple):
    positional: list[str]
    by_name: set[str]  # those that can be given by name
    required: set[str]
    takes_any: bool  # it has **keywords


def signature_of(files: Mapping[str, bytes], entry: str, name: str) -> Signature | None:
    """None where the source does not show it, as for a function that a decorator makes."""
    for file in dict.fromkeys([entry, *files]):
        bound = [x for x in ast.parse(files[file]).body if name in names_bound_by(x)]
        if bound and isinstance(bound[-1], ast.FunctionDef) and not bound[-1].decorator_list:
            return _signature(bound[-1].args)
        if bound and not isinstance(bound[-1], ast.ImportFrom):
            break
    return None


def signature_of_object(function: Callable[..., Any]) -> Signature | None:
    """Return None for a compiled function that does not tell."""
    try:
        found = inspect.signature(function).parameters.values()
    except (ValueError, TypeError):
        return None
    named = [x for x in found if x.kind not in (x.VAR_POSITIONAL, x.VAR_KEYWORD)]
    return Signature(
        [x.name for x in named if x.kind is not x.KEYWORD_ONLY],
        {x.name for x in named if x.kind is not x.POSITIONAL_ONLY},
        {x.name for x in named if x.default is x.empty},
        any(x.kind is x.VAR_KEYWORD for x in found),
    )


def _signature(arguments: ast.arguments) -> Signature:
    positional = [x.arg for x in (*arguments.posonlyargs, *arguments.args)]
    keywords = zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
    required = set(positional[: len(positional) - len(arguments.defaults)])
    required |= {x.arg for x, default in keywords if default is None}
    by_name = {x.arg for x in (*arguments.args, *arguments.kwonlyargs)}
    return Signature(positional, by_name, required, arguments.kwarg is not None)


def syntax_digest(files: Mapping[str, bytes], entry: str, name: str) -> str:
    """Of the code that a function may run, without comments, docstrings and layout.

    Of its own file, the definitions that nothing leads to are left out. So a second function can be
    added to that file, or changed, without a change to the first.
    """
    others = [ast.parse(source) for file, source in files.items() if file != entry]
    wanted = {name}.union(*map(_names_used_by, others))
    own = _reachable(ast.parse(files[entry]).body, wanted)
    parts = [canonical(own), *sorted(repr(canonical(tree.body)) for tree in others)]
    return digest_of(parts)


def digest_of(parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _reachable(body: list[ast.stmt], wanted: set[str]) -> list[ast.stmt]:
    body = [x for x in body if not _is_main_block(x)]
    is_kept = [not _only_defines(statement) for statement in body]
    while True:
        wanted = wanted.union(*(_names_used_by(x) for i, x in enumerate(body) if is_kept[i]))
        if wanted & _INDIRECT:
            return body
        more = [i for i, x in enumerate(body) if not is_kept[i] and names_bound_by(x) & wanted]
        if not more:
            return [statement for i, statement in enumerate(body) if is_kept[i]]
        for i in more:
            is_kept[i] = True


def only_defines_all(tree: ast.Module) -> bool:
    """Say whether importing this file does nothing but bind names."""
    return all(_only_defines(x) or _is_docstring(x) or _is_main_block(x) for x in tree.body)


def _is_main_block(statement: ast.stmt) -> bool:
    is_if = isinstance(statement, ast.If) and not statement.orelse
    return is_if and ast.unparse(statement).startswith("if __name__ == '__main__':")


def _only_defines(statement: ast.stmt) -> bool:
    """Whether running it does nothing but bind names."""
    if isinstance(statement, _DEFINITIONS):
        return not statement.decorator_list and not getattr(statement, "bases", None)
    if isinstance(statement, ast.Assign):
        is_plain = all(isinstance(target, ast.Name) for target in statement.targets)
        return is_plain and not any(isinstance(x, ast.Call) for x in ast.walk(statement.value))
    return isinstance(statement, ast.Import | ast.ImportFrom) and "*" not in names_bound_by(
        statement
    )


def names_bound_by(statement: ast.stmt) -> set[str]:
    if isinstance(statement, _DEFINITIONS):
        return {statement.name}
    if isinstance(statement, ast.Import | ast.ImportFrom):
        return {(x.asname or x.name).partition(".")[0] for x in statement.names}
    names = (x for x in ast.walk(statement) if isinstance(x, ast.Name))
    return {x.id for x in names if isinstance(x.ctx, ast.Store)}


def _names_used_by(tree: ast.AST) -> set[str]:
    """Too many do no harm, so attributes and imported names count too."""
    kinds = {ast.Name: "id", ast.Attribute: "attr", ast.alias: "name"}
    return {getattr(x, kinds[type(x)]) for x in ast.walk(tree) if type(x) in kinds}


def canonical(node: Any) -> Any:
    """The same on every version of Python, which ``ast.dump`` is not."""
    if isinstance(node, list):
        return [canonical(x) for x in node if not _is_docstring(x)]
    if isinstance(node, ast.Constant):
        return repr(node.value)
    if not isinstance(node, ast.AST):
        return node
    parts = ((name, x) for name, x in ast.iter_fields(node) if x is not None and x != [])
    return type(node).__name__, [(name, canonical(x)) for name, x in parts]


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
