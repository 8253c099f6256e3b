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

from rtenhance.cluster.chunk_files import read_chunk_file, write_chunk_file
from rtenhance.cluster.crossfade import ChunkEnhancer
from rtenhance.cluster.plan import Chunk, Plan, first_frame
from rtenhance.enhancer import Enhancer
from rtenhance.errors import RtenhanceError
from rtenhance.media.clock import time_of
from rtenhance.media.containers import container_for
from rtenhance.media.encoding import DEFAULT_ENCODING, Encoding
from rtenhance.media.safe_writing import atomic_write, file_url, writing
from rtenhance.media.stream import Packet, Sound, SourceFrame
from rtenhance.pipeline import Pipeline
from rtenhance.sinks.encoding.encoder import VideoEncoder
from rtenhance.sinks.encoding.muxer import Muxer
from rtenhance.sinks.file.stills import save
from rtenhance.sinks.file.videofile import VideoFileSink
from rtenhance.sources.file.stills import read_still
from rtenhance.sources.file.videofile import VideoFileSource
from rtenhance.sources.options import DEFAULT_OPTIONS, InputOptions

_FRAME_LOSSES = ("before_keyframe", "undecodable", "patched")
# Seconds. Seeking goes by decoding time, which runs ahead of a frame's own.
_SEEK_MARGIN = 1


@dataclass(frozen=True, slots=True)
class FileTask:
    """One file to enhance. Every path is absolute, and the same on every node."""

    source: Path
    target: Path
    folder: Path  # for this file's work in progress
    enhancer: dict[str, Any]
    duration: float | None = None
    threads: int = 1
    encoding: Encoding = DEFAULT_ENCODING
    options: InputOptions = DEFAULT_OPTIONS

    def chunk_file(self, index: int) -> Path:
        return self.folder / f"{index:06}.chunk"


def enhance_chunk(file_task: FileTask, index: int, chunk: Chunk) -> None:
    counts: Counter[str] = Counter()
    write_chunk_file(file_task.chunk_file(index), _encoded(file_task, chunk, counts), counts)


def _encoded(file_task: FileTask, chunk: Chunk, counts: Counter[str]) -> Iterator[Packet]:
    enhancer = ChunkEnhancer(
        chunk, _enhancer(file_task), None if chunk.last else _enhancer(file_task)
    )
    encoder = _encoder(file_task)
    source, packets = _opened_at(file_task, chunk)
    earlier = replace(source.losses)
    with closing(source):
        for source_frame in source.items(packets):
            assert isinstance(source_frame, SourceFrame)
            assert isinstance(source_frame.image, av.VideoFrame)
            if (time_of(source_frame.image) or 0) >= chunk.end:
                break
            if (frame := enhancer.process(source_frame.image, source_frame.deep)) is None:
                earlier = replace(source.losses)
            else:
                counts["frames"] += 1
                yield from encoder.encode(frame)
    yield from encoder.flush()
    for name in _FRAME_LOSSES:
        counts[name] = getattr(source.losses, name) - getattr(earlier, name)


def _opened_at(file_task: FileTask, chunk: Chunk) -> tuple[VideoFileSource, Iterator[Packet]]:
    """The source, and its packets from the chunk's keyframe on."""
    for seeking in (True, False):
        source = VideoFileSource(
            file_task.source, sound=False, threads=file_task.threads, options=file_task.options
        )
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
    raise RtenhanceError(f"{file_task.source} changed while it was being enhanced")


def _enhancer(file_task: FileTask) -> Enhancer:
    arguments: dict[str, Any] = file_task.enhancer | {"threads": file_task.threads}
    return Enhancer(**arguments)


def _encoder(file_task: FileTask) -> VideoEncoder:
    """Set up by the file's first frame, so that every chunk has the same size and colours."""
    first, info = first_frame(file_task.source, file_task.options)
    encoding = settled_encoding(file_task.encoding, file_task.target)
    if encoding.codec != "h264" and encoding.hardware == "auto":
        # Nodes may differ, and only H.264 is stored with parameter sets that can change.
        encoding = replace(encoding, hardware="off")
    return VideoEncoder(first, encoding, live=False, rate=info.rate, threads=file_task.threads)


def settled_encoding(encoding: Encoding, target: Path) -> Encoding:
    return encoding.carried_by(str(target), container_for(target).codecs)


def join(file_task: FileTask, plan: Plan, *_chunks: None) -> list[str]:
    """Put the chunks and the source's sound into the target. Returns any warnings."""
    encoder, counts = _encoder(file_task), Counter[str]()
    chunk_files = (file_task.chunk_file(index) for index in range(len(plan.chunks)))
    packets = (
        packet
        for path in chunk_files
        for packet in read_chunk_file(path, encoder.time_base, counts)
    )
    with (
        _delivered(file_task) as (temporary, warnings),
        closing(VideoFileSource(file_task.source)) as source,
    ):
        sounds = takewhile(lambda sound: sound.time < plan.chunks[-1].end, source.sounds())
        container = av.open(file_url(temporary), "w", container_for(file_task.target).format)
        with closing(
            Muxer(container, encoder, source.info.sound_tracks, source.info.extras)
        ) as muxer:
            items: Iterable[Packet | Sound] = heapq.merge(packets, sounds, key=_due)
            for item in items:
                if isinstance(item, Sound):
                    muxer.write_sound(item)
                else:
                    muxer.write_packets([item])
        source.losses = replace(source.losses, **counts)
        if file_task.duration is None:
            source.report_losses()
    return warnings


def _due(item: Packet | Sound) -> float:
    return item.time if isinstance(item, Sound) else float((item.dts or 0) * item.time_base)


def enhance_whole(file_task: FileTask) -> list[str]:
    """A video that is not cut, as `run` does it. Returns any warnings."""
    with _delivered(file_task) as (temporary, warnings):
        source, sink = (
            VideoFileSource(file_task.source, threads=file_task.threads, options=file_task.options),
            VideoFileSink(temporary, file_task.encoding),
        )
        sink.threads = file_task.threads
        pipeline = Pipeline(source, _enhancer(file_task), [sink], duration=file_task.duration)
        pipeline.start()
        pipeline.wait()
        pipeline.join()
        if pipeline.error:
            raise pipeline.error
    return warnings


def enhance_still(file_task: FileTask) -> list[str]:
    with _delivered(file_task) as (temporary, warnings):
        save(
            _enhancer(file_task).process(read_still(file_task.source)), temporary, file_task.source
        )
    return warnings


@contextmanager
def _delivered(file_task: FileTask) -> Iterator[tuple[Path, list[str]]]:
    """A path to write, which then becomes the target, and the warnings logged meanwhile.

    It is in the work folder, so that a killed worker leaves nothing among the results.
    """
    temporary = file_task.folder / f"{secrets.token_hex(6)}{file_task.target.suffix}"
    log, listener, warnings = logging.getLogger("rtenhance"), BufferingHandler(1 << 30), list[str]()
    listener.setLevel(logging.WARNING)
    log.addHandler(listener)
    try:
        with writing(file_task.target):
            yield temporary, warnings
            file_task.target.parent.mkdir(parents=True, exist_ok=True)
            with atomic_write(file_task.target) as beside:
                shutil.move(temporary, beside)
    finally:
        log.removeHandler(listener)
    warnings += [record.getMessage() for record in listener.buffer]
