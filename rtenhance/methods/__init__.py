"""The methods, by name. Each is imported when it is first asked for."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rtenhance.errors import unknown

if TYPE_CHECKING:
    from rtenhance.methods.base import Method

PUBLISHED = ("cauchy", "fdrclcp", "fusion", "latidra", "readability")
VARIANTS = ("aindane", "atidra", "amidra", "blend")
BASELINES = ("histeq", "clahe", "gamma", "agc", "msr", "msrcr")


def names() -> tuple[str, ...]:
    return ("auto", *PUBLISHED, *VARIANTS, *BASELINES)


def method_class(name: str) -> "type[Method[Any]]":
    """A method's class is its name, capitalised, in the file of that name."""
    if name not in names():
        raise unknown("method", name, names())
    module = import_module(f"rtenhance.methods.{name}")
    found: type[Method[Any]] = getattr(module, name.capitalize())
    return found
