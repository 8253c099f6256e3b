"""One sink's thread and queue, so that a slow output holds up no other."""

import logging
import threading
from collections import deque
from collections.abc import Callable
from enum import Enum, auto
from time import monotonic

from rtenhance.media.stream import FramePair, Sound, Status
from rtenhance.pipeline.channel import Channel
from rtenhance.pipeline.meter import Meter
from rtenhance.sinks.base import Sink
from rtenhance.sources.base import Source

_EARLY_SOUND_PACKETS = 1 << 14  # five minutes of AAC before a file's first picture


class EndReason(Enum):
    COMPLETE = auto()
    INTERRUPTED = auto()
    FAILED = auto()


class OutputThread:
    def __init__(
        self, sink: Sink, source: Source, meter: Meter, failed: Callable[[Exception], None]
    ) -> None:
        self.sink = sink
        self.channel: Channel[FramePair | Sound | Status] = Channel(
            source.info.live, meter.dropped_at_output, 1 if source.info.stills else 4
        )
        self.thread = threading.Thread(target=self._run, name="output", daemon=True)
        self._source = source
        self._meter = meter
        self._failed = failed
        self._ending: EndReason | None = None
        self._opened = False
        self._early_sound: deque[Sound] = deque(
            maxlen=0 if source.info.live else _EARLY_SOUND_PACKETS
        )

    def finish(self, ending: EndReason) -> None:
        """Have the sink write what is queued, unless the run failed, and end. It does not wait."""
        self._ending = self._ending or ending
        self.channel.close(discard=self._ending is EndReason.FAILED)

    def _run(self) -> None:
        try:
            while (item := self.channel.get()) is not None:
                self._deliver(item)
            if self._ending is not EndReason.FAILED:
                (self.sink.close if self._ending is EndReason.COMPLETE else self.sink.interrupt)()
                return
        except Exception as error:
            self.channel.close(discard=True)
            self._failed(error)
        try:
            self.sink.abort()
        except Exception:  # the first failure is the one to report
            logging.getLogger("rtenhance").debug("An output failed to abort", exc_info=True)

    def _deliver(self, item: FramePair | Sound | Status) -> None:
        if isinstance(item, Status):
            self.sink.notice(item)
        elif isinstance(item, FramePair):
            self._write(item)
        elif self._opened:
            self.sink.write_sound(item)
        else:
            self._early_sound.append(item)

    def _write(self, pair: FramePair) -> None:
        start = monotonic()
        if not self._opened:
            self._opened = True
            self.sink.open(self._source.info)
        self.sink.write(pair)
        now = monotonic()
        self._meter.written(now - start, now - pair.arrived)
        while self._early_sound:
            self.sink.write_sound(self._early_sound.popleft())
