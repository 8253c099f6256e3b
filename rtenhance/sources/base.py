"""What every source offers the pipeline."""

from abc import ABC, abstractmethod
from collections.abc import Generator
from threading import Event
from typing import TypeAlias

from rtenhance.media.stream import Sound, SourceFrame, Status, StreamInfo

Items: TypeAlias = Generator[SourceFrame | Sound | Status, None, None]


class Source(ABC):
    """The constructor refuses what it can at once, and never waits for a network."""

    label: str  # for messages: it never holds a password
    info: StreamInfo  # `live` and `stills` are fixed; the rest may change until the first frame
    skipped = 0  # files of a folder that could not be read, each with a warning

    @abstractmethod
    def read(self, stop: Event) -> Items:
        """Yield everything in order, on the capture thread, which closes the generator after.

        A source that sleeps does so with `stop.wait`. Only one that reconnects yields a `Status`.
        """

    def close(self) -> None:  # noqa: B027
        """Release what the constructor opened. No sink holds a packet of ours any more."""
