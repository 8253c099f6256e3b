"""A wrapper that passes pictures on to another sink, and drops the sound."""

from dataclasses import replace

from rtenhance.media.stream import FramePair, StreamInfo
from rtenhance.sinks.base import Sink


class MutedSink(Sink):
    def __init__(self, sink: Sink) -> None:
        self._sink = sink
        self.may_stall = sink.may_stall

    def open(self, info: StreamInfo) -> None:
        self._sink.open(replace(info, sound_tracks=()))

    def write(self, pair: FramePair) -> None:
        self._sink.write(pair)

    def close(self) -> None:
        self._sink.close()

    def interrupt(self) -> None:
        self._sink.interrupt()

    def abort(self) -> None:
        self._sink.abort()
