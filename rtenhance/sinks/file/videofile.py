"""A finite source into a video file, which gets its name only when it is playable."""

import logging
from pathlib import Path

import av
from av.container import OutputContainer

from rtenhance.media.containers import container_for
from rtenhance.media.encoding import DEFAULT_ENCODING, Encoding
from rtenhance.media.safe_writing import AtomicFile, file_url, unused_name, writing
from rtenhance.media.stream import FramePair, Sound
from rtenhance.sinks.encoding.base import EncodedSink

log = logging.getLogger("rtenhance")


class VideoFileSink(EncodedSink):
    def __init__(self, path: Path, encoding: Encoding = DEFAULT_ENCODING) -> None:
        self._path = path
        self._container = container_for(path)
        self.encoding = encoding.carried_by(str(path), self._container.codecs)
        self._atomic_file = AtomicFile(path)

    def _open_container(self) -> OutputContainer:
        return av.open(file_url(self._atomic_file.path), "w", format=self._container.format)

    def write(self, pair: FramePair) -> None:
        with writing(self._path):
            super().write(pair)

    def write_sound(self, sound: Sound) -> None:
        with writing(self._path):
            super().write_sound(sound)

    def close(self) -> None:
        replaces = self._path.is_file()
        if self._finish(None) and replaces:
            log.info("Replaced the existing %s", self._path)

    def interrupt(self) -> None:
        """Keep the part that is done, but not in place of an older file."""
        name = unused_name(self._path, "partial") if self._path.is_file() else None
        if self._finish(name) and name:
            log.warning("Stopped early: %s is unchanged, and the part done is %s", self._path, name)

    def _finish(self, name: Path | None) -> bool:
        if self._muxer is None:
            return False
        with writing(self._path):
            super().close()
            self._atomic_file.keep(name)
        return True

    def abort(self) -> None:
        super().abort()
        self._atomic_file.discard()
