"""An output with the camera's sound kept from it."""

from dataclasses import replace

from rtenhance.media.stream import Feed, Pair
from rtenhance.sinks.base import Sink


class Muted(Sink):
    def __init__(self, sink: Sink) -> None:
        self._sink = sink
        self.may_stall = sink.may_stall

    def open(self, feed: Feed) -> None:
        self._sink.open(replace(feed, sound_tracks=()))

    def write(self, pair: Pair) -> None:
        self._sink.write(pair)

    def close(self) -> None:
        self._sink.close()
