"""A picture, or the pictures in a folder."""

import logging
from pathlib import Path, PurePath
from threading import Event

from rtenhance.errors import BadInput
from rtenhance.media.clock import DEFAULT_RATE
from rtenhance.media.stream import SourceFrame, StreamInfo
from rtenhance.sources.base import Items, Source
from rtenhance.sources.file.folder import pictures_in
from rtenhance.sources.file.stills import read_still

log = logging.getLogger("rtenhance")


class PictureSource(Source):
    """In a folder, a picture that cannot be read is skipped with a warning."""

    def __init__(self, path: Path) -> None:
        self.label = str(path)
        self._paths = pictures_in(path) if path.is_dir() else [path]
        if not self._paths:
            raise BadInput(f"cannot read {path}: there are no pictures in this folder")
        self.skipped = 0
        self.info = StreamInfo(stills=True, frames=len(self._paths), rate=DEFAULT_RATE)

    def read(self, stop: Event) -> Items:
        count = 0
        for path in self._paths:
            try:
                array = read_still(path)
            except BadInput as error:
                if len(self._paths) == 1:
                    raise
                log.warning("Skipped: %s", error)
                self.skipped += 1
                continue
            yield SourceFrame(array, float(count / DEFAULT_RATE), PurePath(path.name))
            count += 1
        if not count:
            raise BadInput(f"cannot read {self.label}: none of its pictures can be read")
