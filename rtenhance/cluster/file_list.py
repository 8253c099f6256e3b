"""Which files a cluster job reads and writes."""

import logging
from pathlib import Path

from rtenhance.errors import BadInput
from rtenhance.media.containers import CONTAINERS
from rtenhance.pipeline.folder_jobs import jobs_for
from rtenhance.sinks.file.dispatch import check_file, is_folder
from rtenhance.sinks.file.pictures import older_files, still_name
from rtenhance.sinks.file.stills import FORMATS
from rtenhance.sources.file.folder import pictures_in
from rtenhance.sources.file.stills import is_picture
from rtenhance.sources.file.videofile import VideoFileSource

log = logging.getLogger("rtenhance")


def files_for(
    source: Path, outputs: list[str], overwrite: bool = True
) -> tuple[Path, list[tuple[Path, Path]]]:
    """The folder of the results, and each input with its output, as absolute paths."""
    (output, *others) = outputs
    if others or output in ("-", "window", "virtualcam") or "://" in output:
        raise BadInput("--cluster takes one output: a file, or a folder for a folder")
    target = Path(output).expanduser().absolute()
    if not source.exists():
        raise BadInput(f"cannot read {source}: No such file or directory")
    if source.is_dir():
        if not is_folder(output):
            raise BadInput(f"with --cluster, a folder's output is a folder, not {output}")
        files = []
        for job in jobs_for(source.absolute(), [f"{target}/"]):
            place = Path(job.outputs[0])
            if job.source.is_dir():
                files += [(path, place / still_name(path)) for path in pictures_in(job.source)]
            else:
                files.append((job.source, place))
        return target, _permitted(files, overwrite)
    kind, extensions = ("picture", FORMATS) if is_picture(source) else ("video", CONTAINERS)
    if is_folder(output) or target.suffix.lower() not in extensions:
        raise BadInput(f"with --cluster, a {kind}'s output is a {kind} file, not {output}")
    check_file(target, source, overwrite)
    if kind == "video":
        VideoFileSource(source).close()
    return target.parent, _permitted([(source.absolute(), target)], overwrite)


def _permitted(files: list[tuple[Path, Path]], overwrite: bool) -> list[tuple[Path, Path]]:
    new = [(source, target) for source, target in files if not target.is_file()]
    if there := len(files) - len(new):
        log.info("%s %s", "Replacing" if overwrite else "Kept", older_files(there))
    return files if overwrite else new
