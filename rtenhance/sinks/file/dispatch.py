"""Which sink a path means, and whether it may be written. Nothing here leaves a trace on disk."""

import os
import tempfile
from pathlib import Path

from rtenhance.errors import BadInput
from rtenhance.media.containers import CONTAINERS
from rtenhance.media.encoding import DEFAULT_ENCODING, Encoding
from rtenhance.media.safe_writing import is_special, writing
from rtenhance.media.stream import StreamInfo
from rtenhance.sinks.base import Sink
from rtenhance.sinks.file.pictures import FolderSink, PictureSink, frame_name, still_name
from rtenhance.sinks.file.recording import RecordingSink
from rtenhance.sinks.file.stills import FORMATS
from rtenhance.sinks.file.videofile import VideoFileSink


def open_file_sink(
    text: str,
    source: Path | None,
    info: StreamInfo,
    encoding: Encoding = DEFAULT_ENCODING,
    overwrite: bool = True,
) -> Sink:
    """The sink for an output that is a file or a folder. `source` is the input, if it is either."""
    path = Path(text).expanduser()
    stills = None if source is None else source if source.is_dir() else source.parent
    if is_folder(text):
        check_folder(path, source)
        if source is not None and source.is_file() and info.stills:
            _check_not_input(path / still_name(source), source)
            _check_replaceable(path / still_name(source), overwrite)
        elif not (info.stills or info.live):
            _check_replaceable(path / frame_name(1), overwrite)
        return FolderSink(path, stills, overwrite)
    check_file(path, source, overwrite)
    if path.suffix.lower() in CONTAINERS:
        return (RecordingSink if info.live else VideoFileSink)(path, encoding)
    if source is not None and source.is_dir():
        raise BadInput(
            f"cannot write a folder of pictures to the one picture {path}: name a folder"
        )
    return PictureSink(path, stills)


def is_folder(text: str) -> bool:
    """An output is a folder if it is one already, ends in a slash or has no extension."""
    if not text.strip():
        raise BadInput("an output's name is empty")
    path = Path(text).expanduser()
    return text.endswith(("/", os.sep)) or not path.suffix or os.path.isdir(path)


def check_file(path: Path, source: Path | None, overwrite: bool = True) -> None:
    if path.suffix.lower() not in CONTAINERS | FORMATS:
        raise BadInput(
            f"cannot write {path}: end a video's name in {' '.join(CONTAINERS)}, "
            f"a picture's in {' '.join(FORMATS)}, or a folder's in /"
        )
    with writing(path):
        _check_not_input(path, source)
        _check_replaceable(path, overwrite)
        if path.exists() and not os.access(path, os.W_OK):
            raise BadInput(f"cannot write {path}: it is read-only")
        if not is_special(path):
            folder = Path(os.path.realpath(path)).parent
            if not folder.is_dir():
                raise BadInput(f"cannot write {path}: there is no folder {path.parent}")
            _try_writing_in(folder)


def check_folder(path: Path, source: Path | None) -> None:
    with writing(path):
        _check_not_input(path, source)
        nearest = next(place for place in (path, *path.absolute().parents) if place.exists())
        if not nearest.is_dir():
            raise BadInput(f"cannot write into the folder {path}: {nearest} is a file")
        _try_writing_in(nearest)


def _check_not_input(path: Path, source: Path | None) -> None:
    if source is not None and path.exists() and source.exists() and path.samefile(source):
        raise BadInput(f"cannot write {path}: it is the input; choose another name")


def _check_replaceable(path: Path, overwrite: bool) -> None:
    if not overwrite and path.is_file():
        raise BadInput(f"cannot write {path}: it exists, and --no-overwrite is given")


def _try_writing_in(folder: Path) -> None:
    """Permissions alone do not tell: the disk may be mounted read-only."""
    tempfile.TemporaryFile(dir=folder).close()
