"""What every output offers the pipeline."""

from abc import ABC, abstractmethod

from rtenhance.media.encoding import Encoding
from rtenhance.media.stream import FramePair, Sound, Status, StreamInfo


class ReaderGone(Exception):
    """Raised by a sink whose audience has left. The run ends, and that is no failure."""


class Sink(ABC):
    """The constructor refuses what it can at once, and writes nothing yet.

    Each sink has a thread and a bounded queue of its own, so its methods may block and need no
    lock. The calls are `open`, `write`, then any of `write` and `write_sound`, and last `close`,
    `interrupt` or `abort`. `notice` may come at any point before the last. With no picture, `open`
    never comes.
    """

    may_stall = False  # a reader can block it for ever, so a run that is stopped does not wait
    encoding: Encoding | None = None  # of its video, if it encodes any

    def open(self, info: StreamInfo) -> None:  # noqa: B027
        """The first picture is about to be written."""

    @abstractmethod
    def write(self, pair: FramePair) -> None:
        """Take the next picture. Its size may differ from the one before."""

    def write_sound(self, sound: Sound) -> None:  # noqa: B027
        """Take the next packet of sound."""

    def notice(self, status: Status) -> None:  # noqa: B027
        """The source's state changed. While it is not live, this repeats a few times a second."""

    def close(self) -> None:  # noqa: B027
        """The source ended, or its time is up: finish and keep what was written."""

    def interrupt(self) -> None:
        """The user stopped the run early: keep what was written, as far as it goes."""
        self.close()

    def abort(self) -> None:
        """Something failed, perhaps this sink. Keep a recording; discard a half-done file job."""
        self.close()
