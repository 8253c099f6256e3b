"""Writing files so that a failure leaves nothing half-written, and harms nothing that was there."""

import itertools
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import av

from rtenhance.errors import RtenhanceError


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure of the disk or of FFmpeg into one line about `path`."""
    try:
        yield
    except (OSError, av.FFmpegError) as error:
        raise RtenhanceError(f"cannot write {path}: {error.strerror or error}") from None


def file_url(path: Path) -> str:
    """The name by which FFmpeg takes `path` for a file, and never for a protocol."""
    return f"file:{path.absolute()}"


def is_special(path: Path) -> bool:
    """Whether it is a pipe or a device, which must be written in place."""
    return path.exists() and not path.is_file() and not path.is_dir()


def unused_name(path: Path, label: str = "") -> Path:
    """`night.mp4` as `night.1.mp4`, or with a label as `night.LABEL.mp4`, `night.LABEL1.mp4`..."""
    marks = (f"{label}{number or ''}" for number in itertools.count(0 if label else 1))
    names = (path.with_name(f"{path.stem}.{mark}{path.suffix}") for mark in marks)
    return next(name for name in names if not os.path.lexists(name))


class AtomicFile:
    """A hidden file beside `target`, which takes its place once it is whole."""

    def __init__(self, target: Path) -> None:
        self.target = target.resolve()  # a link keeps pointing at the result
        self.path = self.target
        if not is_special(self.target):
            self.path = self.target.with_name(f".rtenhance-{secrets.token_hex(6)}.part")

    def keep(self, name: Path | None = None) -> None:
        if self.path == self.target:
            return
        name = name or self.target
        if name.exists():
            # After a power cut there must be the old file or the new one.
            with self.path.open("r+b") as file:
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(name, self.path)
        self.path.replace(name)

    def discard(self) -> None:
        if self.path != self.target:
            with suppress(OSError):
                self.path.unlink()


@contextmanager
def atomic_write(target: Path) -> Iterator[Path]:
    """A path to write, which becomes `target` if all goes well."""
    with writing(target):
        temporary = AtomicFile(target)
        try:
            yield temporary.path
            temporary.keep()
        finally:
            temporary.discard()
