"""What the rest of the program may know and say about compiling, without loading Numba."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache


class NotCompiled(Exception):
    """A kernel was called that is in no cache, where compiling is `forbidden`."""


@dataclass(slots=True)
class _State:
    under_way: int = 0  # a kernel, and the helpers inside it
    done: int = 0  # kernels
    is_saved: bool = True  # whether there is a folder to keep machine code in


state = _State()
_thread = threading.local()


@contextmanager
def forbidden() -> Iterator[None]:
    """On this thread."""
    _thread.forbidden = True
    try:
        yield
    finally:
        _thread.forbidden = False


@cache
def announce() -> None:
    logging.getLogger("rtenhance").info("Compiling kernels for this processor; this happens once.")


def started() -> None:
    state.under_way += 1
    if getattr(_thread, "forbidden", False):
        raise NotCompiled
    announce()


def ended() -> None:
    """Also after a `started` that raised."""
    state.under_way -= 1
    state.done += not (state.under_way or getattr(_thread, "forbidden", False))
