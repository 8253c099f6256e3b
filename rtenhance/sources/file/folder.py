"""What a folder holds, told by the content of each file: pictures, videos and subfolders."""

import re
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from rtenhance.errors import BadInput
from rtenhance.media.containers import is_video_name
from rtenhance.sources.file.demux import choose_video, open_video
from rtenhance.sources.file.stills import is_picture

# To FFmpeg, a list of other files is a video too, and so is a picture.
_NO_FILMS = re.compile(r"hls|dash|concat|imf|sdp|image2|ico|.*_pipe")


@dataclass(frozen=True, slots=True)
class Contents:
    pictures: list[Path] = field(default_factory=list)
    videos: list[Path] = field(default_factory=list)
    folders: list[Path] = field(default_factory=list)
    others: list[Path] = field(default_factory=list)


def contents(folder: Path) -> Contents:
    """Links to folders are not followed. A damaged file counts as what its name says."""
    found = Contents()
    for path in _entries(folder):
        if path.is_dir() and not path.is_symlink():
            found.folders.append(path)
        elif is_picture(path):
            found.pictures.append(path)
        else:
            (found.videos if _is_video(path) else found.others).append(path)
    return found


def pictures_in(folder: Path) -> list[Path]:
    return [path for path in _entries(folder) if is_picture(path)]


def _entries(folder: Path) -> list[Path]:
    """In natural order, so that 2 comes before 10, and without the hidden ones."""
    try:
        paths = sorted(folder.iterdir(), key=_natural)
    except OSError as error:
        raise BadInput(f"cannot read {folder}: {error.strerror}") from None
    return [path for path in paths if not path.name.startswith(".")]


def _is_video(path: Path) -> bool:
    if not path.is_file() or is_video_name(path):
        return path.is_file()
    try:
        with closing(open_video(path, hardware_decoding=None)) as container:
            is_film = not _NO_FILMS.fullmatch(container.format.name)
            return is_film and choose_video(container).width > 0
    except BadInput:
        return False


def _natural(path: Path) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]+)", path.name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name
