"""The runs that it takes to enhance all of a folder."""

import logging
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from rtenhance.errors import BadInput
from rtenhance.media.containers import CONTAINERS
from rtenhance.media.safe_writing import writing
from rtenhance.sinks.file.dispatch import check_folder, is_folder
from rtenhance.sources.file.folder import Contents, contents

log = logging.getLogger("rtenhance")

_NAMED = 3


@dataclass(frozen=True, slots=True)
class Job:
    """One run. `source` is a file, or a folder that stands for the pictures directly in it."""

    source: Path
    outputs: list[str]


def jobs_for(source: Path, outputs: list[str]) -> Iterator[Job]:
    """A folder into folders is mirrored, videos and subfolders too. Anything else is one job.

    Each job's output folders are made as it is reached.
    """
    named = [text for text in outputs if text not in ("-", "window", "virtualcam")]
    mirrored = outputs == named and all("://" not in text and is_folder(text) for text in named)
    if not (outputs and mirrored and source.is_dir()):
        if source.is_dir() and (inside := contents(source)).pictures:
            rest = [*inside.videos, *inside.folders, *inside.others]
            _say_left_out(rest, source, "only the pictures directly in it go to this output")
        yield Job(source, outputs)
        return
    roots = [Path(text).expanduser() for text in outputs]
    for root in roots:
        check_folder(root, source)
    found = list(_walk(source, {root.resolve() for root in roots}))
    if not any(inside.pictures or inside.videos for _, inside in found):
        raise BadInput(f"cannot read {source}: there are no pictures or videos in this folder")
    inputs = {folder.resolve() for folder, _ in found}
    for folder, _ in found:
        for root in roots:
            if (target := root / folder.relative_to(source)).resolve() in inputs:
                raise BadInput(f"cannot write {target}: it is part of the input")
    others = [path for _, inside in found for path in inside.others]
    _say_left_out(others, source, "no picture or video that can be read")
    for folder, inside in found:
        targets = [root / folder.relative_to(source) for root in roots]
        if inside.pictures:
            yield Job(folder, [f"{target}{os.sep}" for target in targets])
        for video in inside.videos:
            for target in targets:
                with writing(target):
                    target.mkdir(parents=True, exist_ok=True)
            yield Job(video, [str(target / _video_name(video)) for target in targets])


def _say_left_out(paths: list[Path], source: Path, why: str) -> None:
    if paths:
        names = [str(path.relative_to(source)) for path in paths[:_NAMED]]
        more = ", ..." * (len(paths) > _NAMED)
        count = f"{len(paths)} file{'s' * (len(paths) != 1)}"
        log.info("Left out %s of %s (%s): %s%s", count, source, why, ", ".join(names), more)


def _walk(folder: Path, outputs: set[Path]) -> Iterator[tuple[Path, Contents]]:
    inside = contents(folder)
    yield folder, inside
    for subfolder in inside.folders:
        if subfolder.resolve() not in outputs:
            yield from _walk(subfolder, outputs)


def _video_name(video: Path) -> str:
    """A container that we read but do not write gains an extension, so that no two names clash."""
    return video.name if video.suffix.lower() in CONTAINERS else f"{video.name}.mp4"
