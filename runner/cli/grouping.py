"""Commands whose options come in groups that several commands share.

A group is either ``Declared`` by the library, or a dataclass. A dataclass's docstring is its
heading in --help, and each of its fields is an option.
"""

from __future__ import annotations

import dataclasses
import functools
import inspect
import typing
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import kcd3s
from kcd3s.options import Group, rules
from kcd3s.options.option import Option
from runner.cli.terminal import reporting_errors

_headings: dict[str, str] = {}  # by the name of an option's parameter


@dataclasses.dataclass(frozen=True)
class Declared:
    """With ``as_lists``, a command gets the unparsed texts, as several reaches need."""

    heading: str
    options: Group
    as_lists: bool = False

    def parameters(self) -> list[inspect.Parameter]:
        return list(map(self._parameter, self.options))

    def _parameter(self, option: Option) -> inspect.Parameter:
        kind: Any = list[str] | None if self.as_lists or option.rule.takes_several else str | None
        is_flag = isinstance(option.rule, rules.Flag)
        text = option.help
        if option.name == "algorithm":
            text += f" It is one of {', '.join(kcd3s.ALGORITHMS)}."
        if not is_flag and option.default not in (None, ()):
            text += f"  [default: {option.default}]"
        about = typer.Option(option.flag, metavar=option.metavar or None, help=text)
        return inspect.Parameter(
            option.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=False if is_flag else None,
            annotation=Annotated[bool if is_flag else kind, about],
        )

    def __call__(self, **texts: Any) -> dict[str, Any]:
        """The values of the options that were given."""
        given = [x for x in self.options if texts[x.name] not in (None, False, [])]
        return {x.name: self._value(x, texts[x.name]) for x in given}

    def _value(self, option: Option, text: Any) -> Any:
        return text if self.as_lists or text is True else option.parse(text, option.flag)


def _fields(group: Any) -> list[inspect.Parameter]:
    """Those of a dataclass."""
    hints = typing.get_type_hints(group, include_extras=True)
    fields = inspect.signature(group).parameters.values()
    return [x.replace(kind=x.KEYWORD_ONLY, annotation=hints[x.name]) for x in fields]


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer needs it: with the options of each group in the group's place."""
    parameters: list[inspect.Parameter] = []
    groups: dict[str, tuple[Any, list[str]]] = {}  # with the names of their options
    for parameter in inspect.signature(command, eval_str=True).parameters.values():
        group = (typing.get_args(parameter.annotation) or [parameter.annotation])[-1]
        if isinstance(group, Declared):
            heading, members = group.heading, group.parameters()
        elif isinstance(group, type) and dataclasses.is_dataclass(group):
            heading, members = str(group.__doc__).rstrip("."), _fields(group)
        else:
            parameters.append(parameter.replace(kind=parameter.KEYWORD_ONLY))
            continue
        names = [member.name for member in members]
        groups[parameter.name] = group, names
        parameters += members
        _headings.update(dict.fromkeys(names, heading))

    @functools.wraps(command)
    def flat(**values: Any) -> None:
        with reporting_errors():
            for name, (group, names) in groups.items():
                values[name] = group(**{member: values.pop(member) for member in names})
        command(**values)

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
