"""Where a video is cut."""

import bisect
import math
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from threading import Event

import av

from rtenhance.media.clock import MIN_STEP
from rtenhance.media.stream import Packet, SourceFrame, StreamInfo
from rtenhance.sources.file.videofile import VideoFileSource
from rtenhance.sources.options import DEFAULT_OPTIONS, InputOptions

CHUNK_SECONDS = 120.0
# Several times the lag with which a method's exposure follows the light.
WARM_UP_SECONDS = 10


@dataclass(frozen=True, slots=True)
class Chunk:
    """The frames from `start` up to `end`, in seconds, and the keyframe to decode from."""

    start: Fraction | float
    end: Fraction | float
    keyframe: Fraction | None  # None is the start of the file
    last: bool


@dataclass(frozen=True, slots=True)
class Plan:
    """With no chunks, the file is one piece of work."""

    chunks: tuple[Chunk, ...] = ()
    why_whole: str = ""  # said when a file is long enough to cut, and cannot be


def first_frame(
    path: Path, options: InputOptions = DEFAULT_OPTIONS
) -> tuple[av.VideoFrame, StreamInfo]:
    with closing(VideoFileSource(path, sound=False, threads=1, options=options)) as source:
        source_frame = next(source.read(Event()))
    assert isinstance(source_frame, SourceFrame)
    assert isinstance(source_frame.image, av.VideoFrame)
    return source_frame.image, source.info


def plan(path: Path, chunk_seconds: float, duration: float | None) -> Plan:
    """Read the file's timestamps, without decoding it, and cut it at keyframes."""
    first, info = first_frame(path)
    if min(duration or math.inf, info.seconds or math.inf) <= chunk_seconds:
        return Plan()
    with closing(VideoFileSource(path)) as source:
        demuxer = source.demuxer
        base, stamps, keys = demuxer.video.time_base or Fraction(1), [], []
        for packet in demuxer.packets():
            if packet.stream_index != demuxer.video.index:
                continue
            if packet.pts is None or demuxer.retimer.breaks:
                return Plan(why_whole="its timestamps are missing or start again")
            stamps.append(packet.pts)
            if _starts_gop(packet):
                keys.append(packet.pts * base)
    stamps.sort()
    least = math.ceil(MIN_STEP / base)
    if keys != sorted(keys) or any(after - before < least for before, after in pairwise(stamps)):
        return Plan(why_whole="its timestamps are out of order")
    # The pipeline allows the same for rounding.
    end = first.time + duration - 1e-6 if duration else math.inf
    chunks = _cut(keys, first.time, end, chunk_seconds)
    if len(chunks) > 1:
        return Plan(chunks)
    long = min(float(stamps[-1] * base), end) - first.time > 2 * chunk_seconds
    return Plan(why_whole="it has too few keyframes" if long else "")


def _starts_gop(packet: Packet) -> bool:
    return packet.is_keyframe and not packet.is_corrupt and not packet.is_discard


def _cut(keys: list[Fraction], first: float, end: float, seconds: float) -> tuple[Chunk, ...]:
    edges: list[Fraction | float] = [-math.inf]
    for key in keys:
        if key < end and float(key) - max(edges[-1], first) >= seconds - 1e-6:
            edges.append(key)
    chunks = []
    for start, stop in pairwise([*edges, end]):
        place = bisect.bisect_right(keys, start - WARM_UP_SECONDS) - 1
        chunks.append(Chunk(start, stop, keys[place] if place > 0 else None, last=stop == end))
    return tuple(chunks)
