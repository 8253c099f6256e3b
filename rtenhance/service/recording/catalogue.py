"""A camera's recordings, for whoever wants to watch them."""

import contextlib
import threading
from datetime import UTC, datetime
from typing import NamedTuple

from rtenhance.service.recording.archive import Archive
from rtenhance.service.recording.duration import measure


class Entry(NamedTuple):
    name: str
    start: datetime
    seconds: float
    bytes: int


class _Measured(NamedTuple):
    inode: int
    size: int
    seconds: float
    closed: bool


class Catalogue:
    """Each file is measured once, and again only if it was still open and has grown."""

    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        self._measured: dict[str, _Measured] = {}
        self._lock = threading.Lock()

    def starts(self) -> list[datetime]:
        """It opens no file."""
        return [start for file in self.archive.files() if (start := _start(file.name))]

    def entries(self, since: datetime | None, until: datetime | None) -> list[Entry]:
        """Those that start at or after `since` and before `until`, the oldest first."""
        entries = []
        with self._lock:
            files = self.archive.files()
            for name in self._measured.keys() - {file.name for file in files}:
                del self._measured[name]
            for file in files:
                start = _start(file.name)
                if start is None or (since and start < since) or (until and start >= until):
                    continue
                known = self._measured.get(file.name)
                with contextlib.suppress(FileNotFoundError):
                    if not (known and known.closed and known.inode == file.inode()):
                        size = file.stat().st_size
                        if not (known and (known.inode, known.size) == (file.inode(), size)):
                            known = _Measured(file.inode(), size, *measure(file.path, size))
                            self._measured[file.name] = known
                    entries.append(Entry(file.name, start, round(known.seconds, 3), known.size))
        return sorted(entries, key=lambda entry: (entry.start, len(entry.name), entry.name))


def _start(name: str) -> datetime | None:
    try:
        return datetime.fromisoformat(f"{name[:10]}T{name[11:19].replace('-', ':')}").replace(
            tzinfo=UTC
        )
    except ValueError:
        return None
