"""From what a user typed to a comparison: what is read, and where the results go."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from threading import Event

import av

from rtenhance.errors import BadInput
from rtenhance.evaluation.clip import Moment, compare_clip
from rtenhance.evaluation.picture import compare_picture
from rtenhance.evaluation.report import progress
from rtenhance.evaluation.setup import ComparisonResults, ComparisonSetup
from rtenhance.media.containers import CONTAINERS
from rtenhance.media.safe_writing import writing
from rtenhance.media.stream import SourceFrame, StreamInfo
from rtenhance.media.urls import redact, scheme_of
from rtenhance.methods import PUBLISHED, names
from rtenhance.sinks.file.dispatch import check_file, check_folder, is_folder
from rtenhance.sinks.file.stills import FORMATS
from rtenhance.sources.base import Source
from rtenhance.sources.dispatch import local_path, open_source
from rtenhance.sources.file.stills import is_picture, read_still

# With the input, three rows of three. Every method twice over would be slow on a clip.
_CLIP_METHODS = ("auto", *PUBLISHED, "clahe", "gamma")


def file_of(text: str) -> Path:
    path = Path(text) if text == "demo" else local_path(text)
    if path is None:
        raise BadInput(
            f"cannot compare on {redact(text)}: record a clip first, as with "
            "`rtenhance run SOURCE --strength 0 --duration 10 -o clip.mp4`"
        )
    if text != "demo" and not path.exists():
        raise BadInput(f"cannot read {path}: No such file or directory")
    if text != "demo" and path.is_dir():
        raise BadInput(f"{path} is a folder: name one picture or clip")
    return path


def usual_methods(file: str) -> tuple[str, ...]:
    return names() if is_picture(file_of(file)) else _CLIP_METHODS


def compare(
    setup: ComparisonSetup,
    file: str,
    reference: str | None,
    output: str | None,
    duration: float | None,
) -> ComparisonResults:
    inputs = [file_of(text) for text in (file, reference) if text is not None]
    still = is_picture(inputs[0])
    if is_picture(inputs[-1]) != still:
        raise BadInput(f"the reference must be a {'picture' if still else 'clip'}, as {file} is")
    if still:
        picture, *truth = (read_still(path) for path in inputs)
        for other in truth:
            _check_reference(picture.shape[1::-1], other.shape[1::-1])
        sheet = _output(output, inputs, still)
        with progress("Comparing", len(setup.methods)) as advance:
            return compare_picture(setup, picture, truth[0] if truth else None, sheet, advance)
    with ExitStack() as stack:
        source = stack.enter_context(closing(open_source(file)))
        bright = None if reference is None else stack.enter_context(closing(open_source(reference)))
        video = _output(output, inputs, still)
        files = {"video": video, "plot": video.with_suffix(".brightness.png")}
        for path in inputs:
            check_file(files["plot"], path)
        info = StreamInfo(frames=_expected_frames(source.info, duration), rate=source.info.rate)
        advance = stack.enter_context(progress("Comparing", info.frames))
        frame_pairs = _frame_pairs(source, bright, duration)
        return compare_clip(setup, frame_pairs, info, inputs[0].name, files, advance)


def _output(output: str | None, inputs: list[Path], still: bool) -> Path:
    """The sheet or the video. In a folder, by default this one, it is named for the input."""
    output = "." if output is None else output
    if output in ("", "-", "window", "virtualcam") or scheme_of(output):
        raise BadInput(f"the output is {redact(output)!r}: it must be a file or a folder")
    path = Path(output).expanduser()
    if is_folder(output):
        check_folder(path, None)
        with writing(path):
            path.mkdir(parents=True, exist_ok=True)
        path /= f"{inputs[0].stem}.compare.{'png' if still else 'mp4'}"
    kind, suffixes = ("a contact sheet", FORMATS) if still else ("a tiled video", CONTAINERS)
    if path.suffix.lower() not in suffixes:
        raise BadInput(f"cannot write {path}: end the name of {kind} in {' '.join(suffixes)}")
    for source in inputs:
        check_file(path, source)
    return path


def _expected_frames(info: StreamInfo, duration: float | None) -> int | None:
    counts = info.frames, round(duration * info.rate) if duration and info.rate else None
    return min(filter(None, counts), default=None)


def _check_reference(size: tuple[int, ...], other: tuple[int, ...]) -> None:
    if size != other:
        raise BadInput(
            "the reference is {}x{} and the input {}x{}: they must match".format(*other, *size)
        )


def _frames(source: Source) -> Iterator[tuple[av.VideoFrame, float]]:
    for item in source.read(Event()):
        if isinstance(item, SourceFrame) and isinstance(item.image, av.VideoFrame):
            yield item.image, item.time


def _frame_pairs(
    source: Source, reference: Source | None, duration: float | None
) -> Iterator[Moment]:
    """The reference's frames are paired with the input's in order."""
    truths = None if reference is None else (frame for frame, _ in _frames(reference))
    start = None
    for count, (frame, time) in enumerate(_frames(source)):
        start = time if start is None else start
        if duration is not None and time - start >= duration:
            return
        truth = None
        if truths is not None:
            if (truth := next(truths, None)) is None:
                raise BadInput(f"the reference ends after {count} frames, before the input does")
            _check_reference((frame.width, frame.height), (truth.width, truth.height))
        yield frame, time, truth
