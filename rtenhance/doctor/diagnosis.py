"""Trying a source step by step, to say which step fails and what to try."""

from bisect import bisect
from collections.abc import Generator, Iterator
from contextlib import closing
from threading import Event
from time import monotonic
from typing import NamedTuple

import av

from rtenhance.errors import RtenhanceError
from rtenhance.media.connection_errors import Stage, StreamError, resolve
from rtenhance.media.stream import SourceFrame, State, Status
from rtenhance.sources.base import Source
from rtenhance.sources.camera.address import Address
from rtenhance.sources.camera.live import LiveSource
from rtenhance.sources.camera.network import NetworkAddress
from rtenhance.sources.camera.rtsp import RtspAddress
from rtenhance.sources.dispatch import camera_address, open_source
from rtenhance.sources.options import DEFAULT_OPTIONS, InputOptions

_RATE_SECONDS = 2.0
_SLOW_START = 4.0
_SLOW_RATE = 10.0


class Step(NamedTuple):
    name: str
    ok: bool
    detail: str
    advice: str = ""


def diagnose(
    text: str,
    options: InputOptions = DEFAULT_OPTIONS,
    username: str | None = None,
    password: str | None = None,
) -> Iterator[Step]:
    """Each step as soon as it is known, up to the first that fails. No step holds a password."""
    stage = "source"
    try:
        address, opening, snapshot = camera_address(text, options, username, password), 0.0, False
        if address is None:
            source = open_source(text, options)
            yield Step(stage, True, source.label)
        else:
            opening, snapshot = yield from _reach(address)
            source = LiveSource(address)
        stage = Stage.FRAME
        with closing(source):
            yield from _watch(source, monotonic() - opening, snapshot)
    except RtenhanceError as error:
        failure = error.__cause__ or error
        if isinstance(failure, StreamError):
            yield Step(failure.stage, False, str(failure), failure.advice)
        else:
            yield Step(stage, False, str(error))


def _reach(address: Address) -> Generator[Step, None, tuple[float, bool]]:
    """It leaves the camera open, and returns the seconds that took, and if it is a snapshot."""
    start = monotonic()
    passed = {Stage.DEVICE: f"{address.label} opens"}
    if isinstance(address, NetworkAddress):
        url = address.url
        yield Step(Stage.NAME, True, resolve(url))
        passed = {
            Stage.CONNECTION: f"port {url.port} answers",
            Stage.LOGIN: "accepted" if url.logins else "none is needed",
            Stage.PATH: "found",
        }
    try:
        feed = address.open()
        container = feed.container
        codecs = [feed.video().codec_context.name]
        codecs += [s.codec_context.name for s in container.streams.audio[:1] if s.codec_context]
    except (StreamError, av.FFmpegError, OSError) as error:
        failure = address.failure(error)
        order = list(Stage)
        for stage, detail in passed.items():
            if order.index(stage) < order.index(failure.stage):
                # A host may turn a path down before it looks at the login.
                unsure = stage is Stage.LOGIN and failure.stage is Stage.PATH
                yield Step(stage, True, "not refused" if unsure else detail)
        raise failure from None
    address.keep(feed)
    if isinstance(address, RtspAddress) and address.transport:
        passed[Stage.PATH] = f"found, and sent over {address.transport.upper()}"
    yield from (Step(stage, True, detail) for stage, detail in passed.items())
    yield Step(Stage.CODEC, True, ", with sound in ".join(codecs))
    return monotonic() - start, feed.snapshot


def _watch(source: Source, start: float, snapshot: bool) -> Iterator[Step]:
    times: list[float] = []
    with closing(source.read(Event())) as items:
        for item in items:
            if isinstance(item, SourceFrame):
                if not times:
                    yield _first_frame(item, monotonic() - start)
                times.append(item.time)
                if snapshot or not source.info.live or times[-1] - times[0] >= _RATE_SECONDS:
                    break
            elif isinstance(item, Status) and item.state is State.DOWN:
                raise StreamError(Stage.FRAME, f"after the first frame, {item.reason}")
    if snapshot:
        yield Step("rate", True, "it is a snapshot, which is fetched again and again")
    elif source.info.live:
        # The first half may hold a burst of cached frames.
        half = min(bisect(times, (times[0] + times[-1]) / 2), len(times) - 2)
        rate = (len(times) - 1 - half) / (times[-1] - times[half])
        advice = "in the dark, cameras slow down: limit its exposure time" * (rate < _SLOW_RATE)
        yield Step("rate", True, f"{rate:.{0 if rate >= 1 else 2}f} frames a second", advice)


def _first_frame(source_frame: SourceFrame, seconds: float) -> Step:
    image = source_frame.image
    size = (image.width, image.height) if isinstance(image, av.VideoFrame) else image.shape[1::-1]
    advice = "have the camera send a keyframe every second or two" * (seconds > _SLOW_START)
    return Step(Stage.FRAME, True, f"{size[0]}x{size[1]} after {seconds:.2f} s", advice)
