"""A live source into a video file that plays however the recording ends."""

import logging
import os
from pathlib import Path
from time import monotonic

import av
from av.container import OutputContainer

from rtenhance.errors import RtenhanceError
from rtenhance.media.containers import container_for
from rtenhance.media.encoding import DEFAULT_ENCODING, Encoding
from rtenhance.media.safe_writing import file_url, unused_name, writing
from rtenhance.media.stream import FramePair, Sound
from rtenhance.sinks.encoding.base import EncodedSink

log = logging.getLogger("rtenhance")

_CHECK_SECONDS = 0.5


class RecordingSink(EncodedSink):
    def __init__(self, path: Path, encoding: Encoding = DEFAULT_ENCODING) -> None:
        self._path = path
        self._container = container_for(path)
        self.encoding = encoding.carried_by(str(path), self._container.codecs)
        self._watch: int | None = None
        self._checked = 0.0

    def _open_container(self) -> OutputContainer:
        # A recording cannot be made again, and a restarted job names the same file.
        if self._path.is_file() and self._path.stat().st_size:
            earlier = unused_name(self._path)
            self._path.rename(earlier)
            log.warning("%s was there already: it is now %s", self._path, earlier)
        if self._path.is_file() or not self._path.exists():
            self._watch = os.open(self._path, os.O_WRONLY | os.O_CREAT, 0o666)
        options = self._container.live_options
        return av.open(file_url(self._path), "w", self._container.format, container_options=options)

    def write(self, pair: FramePair) -> None:
        with writing(self._path):
            super().write(pair)
            self._check_still_there()

    def _check_still_there(self) -> None:
        """Writing to a deleted file goes on without complaint. One that was moved is fine."""
        if self._watch is not None and monotonic() - self._checked >= _CHECK_SECONDS:
            self._checked = monotonic()
            if os.fstat(self._watch).st_nlink == 0:
                raise RtenhanceError(f"cannot write {self._path}: it or its folder was deleted")

    def write_sound(self, sound: Sound) -> None:
        with writing(self._path):
            super().write_sound(sound)

    def close(self) -> None:
        self._unwatch()
        with writing(self._path):
            super().close()

    def abort(self) -> None:
        self._unwatch()
        super().abort()

    def _unwatch(self) -> None:
        watch, self._watch = self._watch, None
        if watch is not None:
            os.close(watch)
