"""What a folder holds: its pictures, videos and subfolders."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from rtenhance.errors import BadInput
from rtenhance.media.containers import CONTAINERS
from rtenhance.sources.file.stills import EXTENSIONS, is_picture

_VIDEO_EXTENSIONS = {
    *CONTAINERS,
    *(".264", ".265", ".3gp", ".asf", ".dav", ".dv", ".h265", ".hevc", ".ivf", ".mjpeg", ".mjpg"),
    *(".mpeg", ".mpg", ".mxf", ".ogv", ".vob", ".wmv", ".y4m"),
}


@dataclass(frozen=True, slots=True)
class Contents:
    pictures: list[Path] = field(default_factory=list)
    videos: list[Path] = field(default_factory=list)
    folders: list[Path] = field(default_factory=list)


def contents(folder: Path) -> Contents:
    """In natural order, so that 2 comes before 10. Hidden entries and links to folders are left."""
    try:
        paths = sorted(folder.iterdir(), key=_natural)
    except OSError as error:
        raise BadInput(f"cannot read {folder}: {error.strerror}") from None
    found = Contents()
    for path in paths:
        if path.name.startswith("."):
            continue
        if path.is_dir() and not path.is_symlink():
            found.folders.append(path)
        elif path.is_file() and path.suffix.lower() in EXTENSIONS | _VIDEO_EXTENSIONS:
            (found.pictures if is_picture(path) else found.videos).append(path)
    return found


def _natural(path: Path) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]+)", path.name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name
