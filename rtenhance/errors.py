"""Errors that a user can act on. The command line prints them as one line, with no traceback."""

from collections.abc import Iterable
from difflib import get_close_matches

# Names that people try, and that are spelt nothing like what they mean.
_MEANT = {"gpu": "cuda", "nvidia": "cuda", "cupy": "cuda", "numba": "cpu", "numpy": "reference"}


class RtenhanceError(Exception):
    """A failure whose message names its cause. It never holds a password."""


class BadInput(RtenhanceError, ValueError):
    """An argument, parameter or picture that is not allowed."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> BadInput:
    """The error for a name that is not among `choices`, with the nearest one that is."""
    valid, typed = list(choices), str(name).lower()
    nearest = get_close_matches(_MEANT.get(typed, typed), valid, n=1) or get_close_matches(
        str(name), valid, n=1
    )
    hint = f"did you mean {nearest[0]!r}? " if nearest else ""
    allowed = f"choose from {', '.join(valid)}" if valid else "there are none"
    return BadInput(f"unknown {kind} {name!r}: {hint}{allowed}")
