"""From what a user typed after `-o` to sinks."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from rtenhance.errors import BadInput
from rtenhance.media.containers import CONTAINERS
from rtenhance.media.encoding import DEFAULT_ENCODING, Encoding
from rtenhance.media.stream import StreamInfo
from rtenhance.media.urls import redact, scheme_of
from rtenhance.sinks.base import Sink
from rtenhance.sinks.encoding import selection
from rtenhance.sinks.file.dispatch import open_file_sink
from rtenhance.sinks.pipe import PipeSink
from rtenhance.sinks.publish import SCHEMES, PublishSink
from rtenhance.sinks.virtualcam import VirtualCamera


def is_path(output: str) -> bool:
    """Whether it names a file or a folder."""
    return output not in ("window", "virtualcam", "-") and scheme_of(output) is None


def open_sinks(
    outputs: Sequence[str],
    label: str,
    info: StreamInfo,
    source: Path | None,
    encoding: Encoding = DEFAULT_ENCODING,
    overwrite: bool = True,
) -> list[Sink]:
    """`source` is the input's file or folder, which no output may overwrite."""
    places = [os.path.normcase(os.path.realpath(o)) if is_path(o) else o for o in outputs]
    for index, place in enumerate(places):
        if place in places[:index]:
            raise BadInput(f"the output {redact(outputs[index])} is named twice")
    sinks = [_open_sink(output, label, info, source, encoding, overwrite) for output in outputs]
    encodings = [sink.encoding for sink in sinks if sink.encoding]
    for each in encodings:
        selection.check(each, info.live)
    # A folder's pictures are a job of their own, beside its videos.
    if encoding.sets_video and not encodings and not (source and source.is_dir()):
        raise BadInput(
            "--codec, --quality, --bitrate and --preset need an output that is a video file, "
            "- or a URL"
        )
    return sinks


def _open_sink(
    output: str,
    label: str,
    info: StreamInfo,
    source: Path | None,
    encoding: Encoding,
    overwrite: bool,
) -> Sink:
    if is_path(output):
        return open_file_sink(output, source, info, encoding, overwrite)
    if output == "window":
        from rtenhance.sinks.window.sink import Window  # loads SDL

        return Window(label)
    if info.stills:
        raise BadInput(
            f"the output {redact(output)} takes video: send pictures to a file or folder"
        )
    if output == "virtualcam":
        return VirtualCamera()
    if output == "-":
        _check_standard_output(source)
        return PipeSink(encoding.carried_by("MPEG-TS on standard output", CONTAINERS[".ts"].codecs))
    if (scheme := scheme_of(output)) not in SCHEMES:
        raise BadInput(f"cannot publish to {scheme}:// URLs: use rtsp:// or rtmp://")
    return PublishSink(output, encoding)


def _check_standard_output(source: Path | None) -> None:
    if sys.stdout is None:
        raise BadInput("standard output is closed")
    if os.isatty(1):
        raise BadInput(
            "standard output is a terminal: pipe it to a player, as in `-o - | ffplay -`"
        )
    if source is not None and os.path.samestat(os.fstat(1), source.stat()):
        raise BadInput(f"standard output is the input, {source}")
