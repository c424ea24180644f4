"""Spares a command the import of pydantic when all that it is given is text.

Recent versions of Typer convert every parameter with pydantic, even text and options that were
left out. That import takes about as long as NumPy's.
"""

from functools import partial
from typing import Any

from typer import Context
from typer.core import TyperGroup


def skip_needless_conversions(command: Any, parent: Context | None = None) -> None:
    """In this command, and in any commands under it."""
    context = Context(command, parent, **command.context_settings)
    for parameter in command.get_params(context):
        # A version of Typer that lacks this attribute keeps its own way.
        if descriptor := getattr(parameter, "type_descriptor", None):
            is_text = descriptor.annotation in (str, list[str])
            parameter.process_value = partial(_process_value, parameter, is_text)
    if isinstance(command, TyperGroup):
        for subcommand in command.commands.values():
            skip_needless_conversions(subcommand, context)


def _process_value(parameter: Any, is_text: bool, context: Any, value: Any) -> Any:
    if value is None and not parameter.required:
        value = () if parameter.multiple else None
    elif not (is_text and value):
        return type(parameter).process_value(parameter, context, value)
    return parameter.callback(context, parameter, value) if parameter.callback else value
