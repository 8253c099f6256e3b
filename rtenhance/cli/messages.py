"""The `rtenhance` log on standard error. Standard output is kept for video and for results."""

import logging
import sys
from contextlib import suppress

from rtenhance.media.redaction import mask_logins, redact_line


def say(message: str) -> None:
    """For an error or a warning, which may quote anything."""
    _write(redact_line(message))


def _write(line: str) -> None:
    # The stream is looked up each time, as a progress bar stands in for it while it shows.
    with suppress(AttributeError, OSError, ValueError):  # nobody is listening
        sys.stderr.write(line + "\n")
        sys.stderr.flush()


class _Handler(logging.Handler):
    held: list[str] | None = None

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            say(f"warning: {record.getMessage()}")
        elif self.held is None:
            _write(mask_logins(record.getMessage()))
        else:
            self.held.append(record.getMessage())


_HANDLER = _Handler()


def show_log() -> None:
    log = logging.getLogger("rtenhance")
    log.addHandler(_HANDLER)
    log.setLevel(logging.DEBUG if sys.flags.dev_mode else logging.INFO)
    log.propagate = False


def hold_notices() -> None:
    """Keep notices back until the work is under way, so that a refusal is the only line."""
    _HANDLER.held = []


def release_notices() -> None:
    held, _HANDLER.held = _HANDLER.held, None
    for message in held or ():
        _write(mask_logins(message))
