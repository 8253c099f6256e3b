"""What the workers do. Each task may run again after a failure, and gives the same result."""

import heapq
import logging
import secrets
import shutil
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import chain, takewhile
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import av

from rtenhance.cluster.chunk_files import read_piece, write_piece
from rtenhance.cluster.crossfade import ChunkEnhancer
from rtenhance.cluster.plan import Chunk, Plan, first_frame
from rtenhance.enhancer import Enhancer
from rtenhance.errors import RtenhanceError
from rtenhance.media.clock import time_of
from rtenhance.media.containers import container_for
from rtenhance.media.safe_writing import drafted, file_url, writing
from rtenhance.media.stream import Packet, Shot, Sound
from rtenhance.pipeline import Pipeline
from rtenhance.sinks.encoding.encoder import VideoEncoder
from rtenhance.sinks.encoding.muxer import Muxer
from rtenhance.sinks.file.stills import save
from rtenhance.sinks.file.videofile import VideoFileSink
from rtenhance.sources.file.stills import read_still
from rtenhance.sources.file.videofile import VideoFileSource

_FRAME_LOSSES = ("before_keyframe", "undecodable", "patched")
# Seconds. Seeking goes by decoding time, which runs ahead of a frame's own.
_SEEK_MARGIN = 1


@dataclass(frozen=True, slots=True)
class Order:
    """One file to enhance. Every path is absolute, and the same on every node."""

    source: Path
    target: Path
    folder: Path  # for this file's work in progress
    enhancer: dict[str, Any]
    duration: float | None = None
    threads: int = 1

    def piece(self, index: int) -> Path:
        return self.folder / f"{index:06}.chunk"


def enhance_chunk(order: Order, index: int, chunk: Chunk) -> None:
    tally: Counter[str] = Counter()
    write_piece(order.piece(index), _encoded(order, chunk, tally), tally)


def _encoded(order: Order, chunk: Chunk, tally: Counter[str]) -> Iterator[Packet]:
    enhancer = ChunkEnhancer(chunk, _enhancer(order), None if chunk.last else _enhancer(order))
    encoder = _encoder(order)
    source, packets = _opened_at(order, chunk)
    earlier = replace(source.losses)
    with closing(source):
        for shot in source.items(packets):
            assert isinstance(shot, Shot)
            assert isinstance(shot.image, av.VideoFrame)
            if (time_of(shot.image) or 0) >= chunk.end:
                break
            if (frame := enhancer.process(shot.image)) is None:
                earlier = replace(source.losses)
            else:
                tally["frames"] += 1
                yield from encoder.encode(frame)
    yield from encoder.flush()
    for name in _FRAME_LOSSES:
        tally[name] = getattr(source.losses, name) - getattr(earlier, name)


def _opened_at(order: Order, chunk: Chunk) -> tuple[VideoFileSource, Iterator[Packet]]:
    """The source, and its packets from the chunk's keyframe on."""
    for seeking in (True, False):
        source = VideoFileSource(order.source, sound=False, threads=order.threads)
        packets = source.demuxer.packets()
        if chunk.keyframe is None:
            return source, packets
        with suppress(av.FFmpegError):
            if seeking:
                source.demuxer.seek(chunk.keyframe - _SEEK_MARGIN)
            for packet in packets:
                time = time_of(packet)
                if packet.is_keyframe and time is not None and time >= chunk.keyframe:
                    if time == chunk.keyframe:
                        return source, chain([packet], packets)
                    break  # a file with a poor index, or none: read it from its start
        source.close()
    raise RtenhanceError(f"{order.source} changed while it was being enhanced")


def _enhancer(order: Order) -> Enhancer:
    arguments: dict[str, Any] = order.enhancer | {"threads": order.threads}
    return Enhancer(**arguments)


def _encoder(order: Order) -> VideoEncoder:
    """Set up by the file's first frame, so that every chunk has the same size and colours."""
    first, feed = first_frame(order.source)
    codec = container_for(order.target).codec
    return VideoEncoder(first, live=False, rate=feed.rate, threads=order.threads, codec=codec)


def join(order: Order, plan: Plan, *_chunks: None) -> list[str]:
    """Put the pieces and the source's sound into the target. Returns any warnings."""
    encoder, tally = _encoder(order), Counter[str]()
    pieces = (order.piece(index) for index in range(len(plan.chunks)))
    packets = (packet for path in pieces for packet in read_piece(path, encoder.time_base, tally))
    with _delivered(order) as (draft, warnings), closing(VideoFileSource(order.source)) as source:
        sounds = takewhile(lambda sound: sound.time < plan.chunks[-1].end, source.sounds())
        container = av.open(file_url(draft), "w", container_for(order.target).format)
        with closing(
            Muxer(container, encoder, source.feed.sound_tracks, source.feed.tags)
        ) as muxer:
            items: Iterable[Packet | Sound] = heapq.merge(packets, sounds, key=_due)
            for item in items:
                if isinstance(item, Sound):
                    muxer.write_sound(item)
                else:
                    muxer.write_packets([item])
        source.losses = replace(source.losses, **tally)
        if order.duration is None:
            source.report_losses()
    return warnings


def _due(item: Packet | Sound) -> float:
    return item.time if isinstance(item, Sound) else float((item.dts or 0) * item.time_base)


def enhance_whole(order: Order) -> list[str]:
    """A video that is not cut, as `run` does it. Returns any warnings."""
    with _delivered(order) as (draft, warnings):
        source, sink = VideoFileSource(order.source, threads=order.threads), VideoFileSink(draft)
        sink.threads = order.threads
        pipeline = Pipeline(source, _enhancer(order), [sink], duration=order.duration)
        pipeline.start()
        pipeline.wait()
        pipeline.join()
        if pipeline.error:
            raise pipeline.error
    return warnings


def enhance_still(order: Order) -> list[str]:
    with _delivered(order) as (draft, warnings):
        save(_enhancer(order).process(read_still(order.source)), draft, order.source)
    return warnings


@contextmanager
def _delivered(order: Order) -> Iterator[tuple[Path, list[str]]]:
    """A path to write, which then becomes the target, and the warnings logged meanwhile.

    It is in the work folder, so that a killed worker leaves nothing among the results.
    """
    draft = order.folder / f"{secrets.token_hex(6)}{order.target.suffix}"
    log, listener, warnings = logging.getLogger("rtenhance"), BufferingHandler(1 << 30), list[str]()
    listener.setLevel(logging.WARNING)
    log.addHandler(listener)
    try:
        with writing(order.target):
            yield draft, warnings
            order.target.parent.mkdir(parents=True, exist_ok=True)
            with drafted(order.target) as beside:
                shutil.move(draft, beside)
    finally:
        log.removeHandler(listener)
    warnings += [record.getMessage() for record in listener.buffer]
