"""Lets a command take several related flags as one parameter.

A group is a function whose parameters are the flags, and which returns keywords for the library.
A command's parameter that is annotated `Annotated[Keywords, FlagGroup(function)]` receives them.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias, TypeVar

Keywords: TypeAlias = dict[str, Any]
_Result = TypeVar("_Result")


class FlagGroup(NamedTuple):
    to_keywords: Callable[..., Keywords]
    without: tuple[str, ...] = ()
    """The flags that a command does not offer. They keep their defaults."""

    @property
    def flags(self) -> list[inspect.Parameter]:
        parameters = inspect.signature(self.to_keywords).parameters
        return [flag for name, flag in parameters.items() if name not in self.without]


def with_flag_groups(command: Callable[..., _Result]) -> Callable[..., _Result]:
    """Show typer the flags of each group in place of the parameter that stands for it."""
    signature = inspect.signature(command, eval_str=True)
    groups = {
        name: mark
        for name, parameter in signature.parameters.items()
        for mark in getattr(parameter.annotation, "__metadata__", ())
        if isinstance(mark, FlagGroup)
    }
    flags = [
        flag.replace(kind=flag.KEYWORD_ONLY)
        for name, parameter in signature.parameters.items()
        for flag in (groups[name].flags if name in groups else [parameter])
    ]

    @functools.wraps(command)
    def with_flags(**values: Any) -> _Result:
        grouped = {
            name: group.to_keywords(**{flag.name: values.pop(flag.name) for flag in group.flags})
            for name, group in groups.items()
        }
        return command(**values, **grouped)

    with_flags.__signature__ = signature.replace(parameters=flags)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return with_flags
