"""Enhanced frames as an iterator."""

import os
from collections.abc import Generator
from typing import Any

from rtenhance.enhancer import Enhancer
from rtenhance.errors import BadInput
from rtenhance.media.stream import FramePair
from rtenhance.pipeline.channel import Channel
from rtenhance.pipeline.loop import Pipeline
from rtenhance.sinks.base import Sink
from rtenhance.sources.base import Source
from rtenhance.sources.dispatch import open_source

_WAKE_SECONDS = 0.2  # Windows takes Ctrl-C only between waits
_CLOSING_SECONDS = 1.0


class _QueueSink(Sink):
    def __init__(self, live: bool) -> None:
        self.channel: Channel[FramePair] = Channel(live, lambda: None, pictures=2)

    def write(self, pair: FramePair) -> None:
        self.channel.put(pair)

    def close(self) -> None:
        self.channel.close()


def stream(
    source: str | int | os.PathLike[str],
    method: str = "auto",
    backend: str = "auto",
    *,
    strength: float = 1.0,
    threads: int | None = None,
    **parameters: Any,
) -> Generator[Any, None, None]:
    """Read and enhance a camera or a file in the background, and yield its frames.

    A camera never falls behind: a slow loop gets fewer frames, not older ones. It reconnects by
    itself once it has given a picture, and raises `RtenhanceError` if it never does. A file loses
    no frame. Leaving the loop closes the source.

    Parameters
    ----------
    source
        What `rtenhance run` takes: a URL, a webcam's number, a video, a picture, a folder of
        pictures, `-` or `demo`.
    method, backend, strength, threads, **parameters
        As for `Enhancer`.

    Yields
    ------
    For video, an 8-bit 4:2:0 `av.VideoFrame` with its `time`. For a picture, an RGB array. Either
    is the caller's to keep.
    """
    if isinstance(source, os.PathLike):
        source = os.path.abspath(source)  # a file, even if it is called `demo` or `0`
    if not isinstance(source, str | int):
        raise BadInput(f"cannot read a {type(source).__name__}: give a URL, a path or a number")
    enhancer = Enhancer(method, backend, strength=strength, threads=threads, **parameters)
    return _frames(open_source(str(source)), enhancer)


def _frames(source: Source, enhancer: Enhancer) -> Generator[Any, None, None]:
    queue_sink = _QueueSink(source.info.live)
    pipeline = Pipeline(source, enhancer, [queue_sink])
    pipeline.start()
    try:
        while not queue_sink.channel.finished:
            if (pair := queue_sink.channel.get(_WAKE_SECONDS)) is not None:
                yield pair.enhanced
        if pipeline.error is not None:
            raise pipeline.error
    finally:
        pipeline.stop()
        queue_sink.channel.close(discard=True)
        pipeline.join(_CLOSING_SECONDS)
