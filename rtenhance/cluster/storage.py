"""The storage that all nodes share: work in progress, and the check that each node sees it."""

import hashlib
import secrets
import shutil
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from rtenhance import __version__
from rtenhance.errors import RtenhanceError
from rtenhance.media.safe_writing import writing

_FOLDER = ".rtenhance-chunks"
_DONE = "done"
_CHECK_SECONDS = 180


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:16]


class WorkFolder:
    """A hidden folder among the results, from which an interrupted job goes on."""

    def __init__(self, beside: Path) -> None:
        self.root = beside / _FOLDER
        self._folders: list[Path] = []

    def folder_for(self, source: Path, target: Path, settings: object) -> Path:
        """Where this file's work is kept. What other settings or another source left is removed."""
        facts = source.stat()
        stamp = _digest((source, facts.st_size, facts.st_mtime_ns, settings, __version__))
        home = self.root / _digest(target)
        self._folders.append(home)
        with writing(home):
            if not (home / stamp).is_dir():
                shutil.rmtree(home, ignore_errors=True)
                (home / stamp).mkdir(parents=True)
        return home / stamp

    def clear(self) -> None:
        for home in self._folders:
            shutil.rmtree(home, ignore_errors=True)
        self.tidy()

    def tidy(self) -> None:
        """Remove the folders that hold nothing."""
        for home in self._folders:
            with suppress(OSError):
                for folder in (*home.iterdir(), home):
                    folder.rmdir()
        with suppress(OSError):
            self.root.rmdir()


def mark_done(folder: Path) -> None:
    """The file is delivered, so its chunk files can go."""
    with writing(folder):
        chunk_files = list(folder.iterdir())
        (folder / _DONE).touch()
        for chunk_file in chunk_files:
            if chunk_file.name != _DONE:
                chunk_file.unlink(missing_ok=True)


def is_done(folder: Path) -> bool:
    return (folder / _DONE).exists()


def check_nodes(ray: Any, source: Path, work_folder: WorkFolder) -> None:
    """Refuse the job unless every node that takes work has this version and these files."""
    pin = import_module("ray.util.scheduling_strategies").NodeAffinitySchedulingStrategy
    token = work_folder.root / f"{secrets.token_hex(6)}.token"
    with writing(work_folder.root.parent):
        work_folder.root.mkdir(parents=True, exist_ok=True)
        token.touch()
    look = ray.remote(_check_this_node)
    try:
        asked = [
            (node, look.options(num_cpus=0, scheduling_strategy=pin(node["NodeID"], soft=False)))
            for node in working_nodes(ray)
        ]
        size = source.stat().st_size
        answers = [(node, task.remote(source, size, token, __version__)) for node, task in asked]
        for node, answer in answers:
            try:
                fault = ray.get(answer, timeout=_CHECK_SECONDS)
            except ray.exceptions.GetTimeoutError:
                fault = "does not answer: see `ray status`"
            except ray.exceptions.RayError as error:
                fault = f"cannot run rtenhance ({last_line(error)}): install it on every node"
            if fault:
                raise RtenhanceError(f"the node {node['NodeManagerAddress']} {fault}")
    finally:
        token.unlink(missing_ok=True)


def working_nodes(ray: Any) -> list[dict[str, Any]]:
    return [node for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU", 0) >= 1]


def last_line(error: Exception) -> str:
    return str(error).strip().rpartition("\n")[2][:200]


def _check_this_node(source: Path, size: int, token: Path, version: str) -> str | None:
    advice = (
        "every node needs the input and the output's folder on shared storage, at the same path"
    )
    if version != __version__:
        return f"has rtenhance {__version__}, and this machine has {version}: install the same"
    try:
        if not source.is_dir() and source.stat().st_size != size:
            return f"has a different file at {source}: {advice}"
    except OSError:
        return f"cannot see {source}: {advice}"
    try:
        token.open("r+b").close()
    except OSError:
        return f"cannot write in this machine's {token.parents[1]}: {advice}"
    return None
