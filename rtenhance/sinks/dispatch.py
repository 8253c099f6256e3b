"""From what a user typed after `-o` to sinks."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from rtenhance.errors import BadInput
from rtenhance.media.stream import StreamInfo
from rtenhance.media.urls import redact, scheme_of
from rtenhance.sinks.base import Sink
from rtenhance.sinks.file.dispatch import open_file_sink
from rtenhance.sinks.pipe import PipeSink
from rtenhance.sinks.publish import SCHEMES, PublishSink
from rtenhance.sinks.virtualcam import VirtualCamera


def is_path(output: str) -> bool:
    """Whether it names a file or a folder."""
    return output not in ("window", "virtualcam", "-") and scheme_of(output) is None


def open_sinks(
    outputs: Sequence[str], label: str, info: StreamInfo, source: Path | None
) -> list[Sink]:
    """`source` is the input's file or folder, which no output may overwrite."""
    places = [os.path.normcase(os.path.realpath(o)) if is_path(o) else o for o in outputs]
    for index, place in enumerate(places):
        if place in places[:index]:
            raise BadInput(f"the output {redact(outputs[index])} is named twice")
    return [_open_sink(output, label, info, source) for output in outputs]


def _open_sink(output: str, label: str, info: StreamInfo, source: Path | None) -> Sink:
    if is_path(output):
        return open_file_sink(output, source, info)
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
        return PipeSink()
    if (scheme := scheme_of(output)) not in SCHEMES:
        raise BadInput(f"cannot publish to {scheme}:// URLs: use rtsp:// or rtmp://")
    return PublishSink(output)


def _check_standard_output(source: Path | None) -> None:
    if sys.stdout is None:
        raise BadInput("standard output is closed")
    if os.isatty(1):
        raise BadInput(
            "standard output is a terminal: pipe it to a player, as in `-o - | ffplay -`"
        )
    if source is not None and os.path.samestat(os.fstat(1), source.stat()):
        raise BadInput(f"standard output is the input, {source}")
