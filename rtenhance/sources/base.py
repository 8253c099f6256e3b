"""What every source offers the pipeline."""

from abc import ABC, abstractmethod
from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property
from threading import Event
from typing import TypeAlias

from rtenhance.media.stream import Sound, SourceFrame, Status, StreamInfo, Undecoded

Item: TypeAlias = SourceFrame | Sound | Status | Undecoded
Items: TypeAlias = Generator[Item, None, None]

QUIET_SECONDS = 4.0  # a longer wait for the first picture is explained
SAMPLE_SECONDS = 2.0  # between the pictures of an idle camera
MAX_HISTORY = 3.0  # seconds; about twice the longest average that a method takes over time


@dataclass(slots=True)
class Demand:
    """What is wanted of a camera. Any thread may change it.

    While `idle`, it may give `Undecoded` for each frame, and a sample now and then. Afterwards it
    gives up to `history` seconds of the frames that were passed over, and goes on as usual.
    """

    idle: bool = False
    history: float = 0.0


class Source(ABC):
    """The constructor refuses what it can at once, and never waits for a network."""

    label: str  # for messages: it never holds a password
    info: StreamInfo  # `live` and `stills` are fixed; the rest may change until the first frame
    skipped = 0  # files of a folder that could not be read, each with a warning

    @cached_property
    def demand(self) -> Demand:
        return Demand()

    @abstractmethod
    def read(self, stop: Event) -> Items:
        """Yield everything in order, on the capture thread, which closes the generator after.

        A source that sleeps does so with `stop.wait`. Only one that reconnects yields a `Status`.
        """

    def close(self) -> None:  # noqa: B027
        """Release what the constructor opened. No sink holds a packet of ours any more."""
