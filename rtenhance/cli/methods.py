"""`rtenhance methods`."""

import inspect
import shutil
import textwrap
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args, get_origin

import typer

from rtenhance.cli import completion
from rtenhance.methods import method_class, names

if TYPE_CHECKING:
    from pydantic.fields import FieldInfo

    from rtenhance.methods.base import Method

EXAMPLES = """
rtenhance methods                 # every method
rtenhance methods auto fusion     # only these
"""

_PARAMETER_INDENT = 26
_MIN_WIDTH, _MAX_WIDTH = 60, 100


def methods(
    chosen: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME]...",
            autocompletion=completion.method_names,
            help="The methods to describe. By default, all of them.",
        ),
    ] = None,
) -> None:
    """List the methods and their parameters.

    Each parameter is shown with its default, as --set takes it, and with the values it allows.
    """
    classes = {name: method_class(name) for name in chosen or names()}
    typer.echo("\n\n".join(_describe(name, method) for name, method in classes.items()))


def _describe(name: str, method: "type[Method[Any]]") -> str:
    summary = inspect.cleandoc(method.__doc__ or "").partition("\n\n")[0]
    first = _row(name, summary, max(map(len, names())) + 2)
    lines = [typer.style(name, bold=True) + first.removeprefix(name)]
    for parameter, field in method.parameter_record.model_fields.items():
        sentence = f"{(field.description or '').rstrip('.')}."
        words = f"{sentence} [{allowed}]" if (allowed := _allowed(field)) else sentence
        lines.append(_row(f"  {parameter}={_as_typed(field.default)}", words, _PARAMETER_INDENT))
    return "\n".join(lines)


def _row(head: str, words: str, indent: int) -> str:
    """`head`, then `words` in a column that starts at `indent`."""
    width = min(max(shutil.get_terminal_size().columns - 1, _MIN_WIDTH), _MAX_WIDTH)
    first = f"{head}  ".ljust(indent)
    lines = textwrap.wrap(words, width, initial_indent=first, subsequent_indent=" " * indent)
    return "\n".join(lines or [head]).replace("\N{NO-BREAK SPACE}", " ")


def _as_typed(value: object) -> str:
    """A value as a user would write it after `--set NAME=`."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return ",".join(map(_as_typed, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def _allowed(field: "FieldInfo") -> str:
    if field.annotation is bool:
        return "true|false"
    if get_origin(field.annotation) is Literal:
        return "|".join(map(_as_typed, get_args(field.annotation)))
    forms = {"ge": "{:g}", "gt": "above {:g}", "le": "to {:g}", "lt": "to below {:g}"}
    bounds = [
        form.format(getattr(limit, bound))
        for bound, form in forms.items()
        for limit in field.metadata
        if hasattr(limit, bound)
    ]
    # A range stays on one line.
    return " ".join(bounds).replace(" ", "\N{NO-BREAK SPACE}")
