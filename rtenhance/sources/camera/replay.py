"""A video file that stands in for a camera: it plays at its own pace, again and again."""

from pathlib import Path

from rtenhance.media.connection_errors import Stage, StreamError
from rtenhance.sources.camera.address import Address, Feed
from rtenhance.sources.file.demux import open_video
from rtenhance.sources.options import InputOptions


class FileAddress(Address):
    def __init__(self, path: Path, options: InputOptions) -> None:
        self.options = options
        self.label = str(path)
        self._path = path

    def open(self) -> Feed:
        return Feed(open_video(self._path, self.options.hardware_decoding), recording=True)

    def explain(self, error: Exception) -> StreamError:
        return StreamError(Stage.FILE, str(error).removeprefix(f"cannot read {self.label}: "))
