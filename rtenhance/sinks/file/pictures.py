"""Outputs that are pictures: one file, or a folder of them."""

import logging
import math
from pathlib import Path, PurePath
from time import monotonic

import av

from rtenhance.media.safe_writing import writing
from rtenhance.media.stream import FramePair, StreamInfo
from rtenhance.sinks.base import Sink
from rtenhance.sinks.file.stills import FORMATS, as_array, save

log = logging.getLogger("rtenhance")

_REFRESH_SECONDS = 1.0


def _save(pair: FramePair, path: Path, folder: Path | None) -> None:
    """`folder` is where the source's stills are."""
    if isinstance(pair.enhanced, av.VideoFrame):
        save(as_array(pair.enhanced), path)
    else:
        save(pair.enhanced, path, folder / pair.name if folder and pair.name else None)


class PictureSink(Sink):
    """A still, or the last frame of a video. A live source refreshes it every second."""

    def __init__(self, path: Path, source_folder: Path | None = None) -> None:
        self._path = path
        self._source_folder = source_folder
        self._live = False
        self._unsaved: FramePair | None = None
        self._saved_at = -math.inf

    def open(self, info: StreamInfo) -> None:
        self._live = info.live

    def write(self, pair: FramePair) -> None:
        self._unsaved = pair
        if self._live and monotonic() - self._saved_at >= _REFRESH_SECONDS:
            self.close()

    def close(self) -> None:
        pair, self._unsaved = self._unsaved, None
        if pair is not None:
            replaces = self._saved_at == -math.inf and self._path.is_file()
            _save(pair, self._path, self._source_folder)
            if replaces:
                log.info("Replaced the existing %s", self._path)
            self._saved_at = monotonic()

    def abort(self) -> None:
        self._unsaved = None


class FolderSink(Sink):
    """Stills under their own names; the frames of a video as 000001.png and so on."""

    def __init__(
        self, folder: Path, source_folder: Path | None = None, overwrite: bool = True
    ) -> None:
        self._folder = folder
        self._overwrite = overwrite
        self._older = 0
        self._source_folder = source_folder
        self._number = 0

    def open(self, info: StreamInfo) -> None:
        with writing(self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)
            if info.live:  # frames from a camera cannot be made again, so none is replaced
                stems = (path.stem for path in self._folder.glob("*.png"))
                self._number = max((int(stem) for stem in stems if stem.isdecimal()), default=0)

    def write(self, pair: FramePair) -> None:
        self._number += 1
        name = still_name(pair.name) if pair.name else frame_name(self._number)
        path = self._folder / name
        is_there = path.is_file()
        self._older += is_there
        if self._overwrite or not is_there:
            _save(pair, path, self._source_folder)

    def close(self) -> None:
        older, self._older = self._older, 0
        if older:
            verb = "Replaced" if self._overwrite else "Kept"
            log.info("%s %s in %s", verb, older_files(older), self._folder)


def older_files(count: int) -> str:
    return f"{count} existing file{'s' * (count != 1)}"


def frame_name(number: int) -> str:
    return f"{number:06}.png"


def still_name(name: PurePath) -> str:
    """A format that we read but do not write gains an extension, so that no two names clash."""
    suffix = name.suffix.lower()
    if suffix in FORMATS:
        return name.name
    return name.name + (".jpg" if suffix in (".heic", ".heif", ".jfif", ".mpo") else ".png")
