"""A sink that remembers, and a pipeline that runs for the length of a `with`."""

from contextlib import contextmanager

from rtenhance.pipeline import Pipeline
from rtenhance.sinks.base import Sink
from tests.support.waiting import wait_for


class Collector(Sink):
    def __init__(self, each=None):
        self.pairs, self.sounds, self.notices = [], [], []
        self.info = self.ending = None
        self._each = each

    def open(self, info):
        self.info = info

    def write(self, pair):
        if self._each:
            self._each(pair)
        self.pairs.append(pair)

    def write_sound(self, sound):
        assert self.pairs, "sound must follow the first picture"
        self.sounds.append(sound)

    def notice(self, status):
        self.notices.append(status)

    def close(self):
        self.ending = "closed"

    def interrupt(self):
        self.ending = "interrupted"

    def abort(self):
        self.ending = "aborted"

    def more(self, count):
        """Wait for this many further pictures."""
        start = len(self.pairs)
        wait_for(lambda: len(self.pairs) >= start + count)
        return self.pairs[start : start + count]


@contextmanager
def flowing(source, *sinks, enhancer=None, **limits):
    pipeline = Pipeline(source, enhancer, sinks, **limits)
    pipeline.start()
    try:
        yield pipeline
    finally:
        pipeline.stop()
        assert pipeline.join(60)
