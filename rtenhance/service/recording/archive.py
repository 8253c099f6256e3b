"""One camera's folder of recordings: the names of our files, and which of them have expired."""

import contextlib
import itertools
import os
import re
import time
from pathlib import Path, PureWindowsPath

from rtenhance.errors import BadInput
from rtenhance.service.settings import RecordSettings

# No other program names files so. A person who renames one thereby keeps it for good.
_OURS = re.compile(r"\d{4}-\d\d-\d\d_\d\d-\d\d-\d\dZ(_\d+)?\.rtenhance\.mp4", re.ASCII)


class Archive:
    def __init__(self, camera: str, settings: RecordSettings) -> None:
        # Windows has the most separators, so what is one name there is one name everywhere.
        if PureWindowsPath(camera).name != camera or not camera.strip(". "):
            raise BadInput(f"camera name {camera!r} cannot be the name of a recording folder")
        self.folder = settings.folder.expanduser().absolute() / camera
        try:
            os.fsencode(self.folder)
        except UnicodeEncodeError:  # the locale lacks one of its letters
            self.folder = Path(os.fsdecode(str(self.folder).encode(errors="surrogateescape")))
        self.max_bytes = (settings.max_gigabytes or float("inf")) * 1e9
        self._max_seconds = (settings.max_days or float("inf")) * 86_400

    def create(self, start: float) -> Path:
        """A new, empty file, named by a time of day in UTC, which no clock change repeats."""
        self.folder.mkdir(parents=True, exist_ok=True)
        stamp = time.strftime("%Y-%m-%d_%H-%M-%SZ", time.gmtime(start))
        for count in itertools.count(1):
            path = self.folder / f"{stamp}{f'_{count}' if count > 1 else ''}.rtenhance.mp4"
            with contextlib.suppress(FileExistsError):
                path.touch(exist_ok=False)
                break
        return path

    def prune(self, in_use: set[Path]) -> None:
        """Delete our oldest files until the rest are within both limits.

        One that cannot be deleted is passed over, and its error is raised at the end.
        """
        files = self._by_age()
        total = sum(size for _, _, size in files)
        failure: OSError | None = None
        for ended, path, size in files:
            if total <= self.max_bytes and time.time() - ended <= self._max_seconds:
                break
            if path in in_use:
                continue
            total -= size  # even if it stays: newer recordings should not pay for it
            try:
                path.unlink(missing_ok=True)
            except OSError as error:
                failure = error
        if failure is not None:
            raise failure

    def files(self) -> list[os.DirEntry[str]]:
        """Our own, in no order. A link is never ours, since it may lead out of the folder."""
        try:
            with os.scandir(self.folder) as entries:
                return [
                    entry
                    for entry in entries
                    if _OURS.fullmatch(entry.name) and entry.is_file(follow_symlinks=False)
                ]
        except (FileNotFoundError, NotADirectoryError):
            return []

    def find(self, name: str) -> Path | None:
        """The file of that name, if it is one of `files`."""
        path = self.folder / name
        ours = _OURS.fullmatch(name) and os.path.isfile(path) and not os.path.islink(path)
        return path if ours else None

    def _by_age(self) -> list[tuple[float, Path, int]]:
        """When each was last written, its path and its size; oldest first."""
        files = []
        for entry in self.files():
            with contextlib.suppress(FileNotFoundError):
                facts = entry.stat()
                files.append((facts.st_mtime, Path(entry.path), facts.st_size))
        return sorted(files)
