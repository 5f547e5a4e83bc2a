"""Commands whose options come in groups: dataclasses that several commands share.

A group's docstring is its heading in --help, and each of its fields is an option.
"""

from __future__ import annotations

import dataclasses
import functools
import inspect
import typing
from collections.abc import Callable
from typing import Any

from typer.core import TyperCommand

_headings: dict[str, str] = {}  # by the name of an option's parameter


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer needs it: with the fields of each group in the group's place."""
    parameters: list[inspect.Parameter] = []
    groups: dict[str, Any] = {}
    for parameter in inspect.signature(command, eval_str=True).parameters.values():
        group = parameter.annotation
        if not (isinstance(group, type) and dataclasses.is_dataclass(group)):
            parameters.append(parameter.replace(kind=parameter.KEYWORD_ONLY))
            continue
        groups[parameter.name] = group
        hints = typing.get_type_hints(group, include_extras=True)
        for field in inspect.signature(group).parameters.values():
            parameters.append(field.replace(kind=field.KEYWORD_ONLY, annotation=hints[field.name]))
            _headings[field.name] = str(group.__doc__).rstrip(".")

    @functools.wraps(command)
    def flat(**values: Any) -> None:
        filled = {
            name: group(**{x.name: values.pop(x.name) for x in dataclasses.fields(group)})
            for name, group in groups.items()
        }
        command(**values, **filled)

    flat.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat


class GroupedCommand(TyperCommand):
    """Shows the groups in --help, and takes lists without repeating the option."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
            if record := parameter.get_help_record(ctx):
                sections.setdefault(_headings.get(parameter.name or "", usual), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """``--sites A B`` stands for ``--sites A --sites B``, once NETWORK is given."""
        by_flag = {flag: option for option in self.params for flag in option.opts}
        spelt: list[str] = []
        flag = ""
        awaited = 0  # values that the last option still takes
        has_network = False
        for word in args:
            if word.startswith("-") and not word[1:2].isdigit():
                flag = word.partition("=")[0]
                awaited = _value_count(by_flag.get(word))
            elif awaited:
                awaited -= 1
            else:
                if has_network and flag in by_flag and by_flag[flag].multiple:
                    spelt.append(flag)
                has_network = True
            spelt.append(word)
        return super().parse_args(ctx, spelt)


def _value_count(option: Any) -> int:
    """0 for no option, as for a word that holds its own value: -k2 or --hops=2."""
    return 0 if option is None or getattr(option, "is_flag", False) else int(option.nargs)
