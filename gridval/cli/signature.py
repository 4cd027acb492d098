"""Turning a public function's signature into a Typer command."""

import inspect
from collections.abc import Callable
from enum import Enum
from typing import Annotated, Any, get_args, get_origin

import typer

from gridval.api.options import choices, flag

_OUTPUTS = ("output", "path")


def parameters_of(
    function: Callable[..., Any], output_flag: bool = True
) -> list[inspect.Parameter]:
    """The annotated arguments. Required ones are positional, but for the output, which is -o."""
    converted = []
    for name, parameter in inspect.signature(function).parameters.items():
        if get_origin(parameter.annotation) is not Annotated:
            continue
        kind, about = get_args(parameter.annotation)[:2]
        plain, default = about.on_command_line or _plain_type(name, kind), parameter.default
        text = {"help": about.text, "metavar": about.metavar}
        if name in _OUTPUTS and output_flag:
            marker = typer.Option("-o", "--output", **text)
        elif default is inspect.Parameter.empty:
            marker = typer.Argument(**text, show_default=False)
        else:
            negation = f"/--no-{flag(name)[2:]}" if plain is bool and default is not False else ""
            marker = typer.Option(flag(name) + negation, **text, show_default=bool(default))
        annotation = Annotated[plain, marker]  # type: ignore[valid-type]
        converted.append(parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=annotation))
    return converted


def plain_values(arguments: dict[str, Any]) -> dict[str, Any]:
    return {k: v.value if isinstance(v, Enum) else v for k, v in arguments.items()}


def _plain_type(name: str, kind: Any) -> Any:
    """The one type that stands for a union on the command line."""
    if allowed := choices(kind):
        return Enum(name, {value: value for value in allowed}, type=str)
    return (get_args(kind) or (kind,))[0]
