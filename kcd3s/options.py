"""Functions whose keyword options are declared elsewhere, once: by a dataclass or a function."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


def _options_of(owner: Callable[..., Any]) -> list[inspect.Parameter]:
    """Its parameters that have a default."""
    parameters = inspect.signature(owner).parameters.values()
    return [x.replace(kind=x.KEYWORD_ONLY) for x in parameters if x.default is not x.empty]


def takes(*owners: Callable[..., Any], without: Collection[str] = ()) -> Callable[[F], F]:
    """Put the owners' options in the place of a function's ``**options``, for help and errors."""

    def decorate(function: F) -> F:
        own = inspect.signature(function)
        parameters = [x for x in own.parameters.values() if x.kind is not x.VAR_KEYWORD]
        parameters += [x for owner in owners for x in _options_of(owner) if x.name not in without]
        signature = own.replace(parameters=parameters)

        @functools.wraps(function)
        def checked(*arguments: Any, **options: Any) -> Any:
            signature.bind(*arguments, **options)
            return function(*arguments, **options)

        checked.__signature__ = signature  # type: ignore[attr-defined]
        return cast(F, checked)

    return decorate


def those_of(owner: Callable[..., Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that this owner declares."""
    return {x.name: options[x.name] for x in _options_of(owner) if x.name in options}
