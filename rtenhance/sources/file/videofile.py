"""A video file: every frame that can be decoded, at its own time, with its sound."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from threading import Event
from time import perf_counter

import av
from av.container import InputContainer

from rtenhance.errors import BadInput
from rtenhance.media.clock import OutputClock, fine_time_base, stamp, time_of
from rtenhance.media.stream import Packet, Sound, SourceFrame, StreamInfo
from rtenhance.sources.base import Items, Source
from rtenhance.sources.conform import Conformer
from rtenhance.sources.file.cropping import hidden_margins
from rtenhance.sources.file.decoder import FileDecoder
from rtenhance.sources.file.demux import Demuxer, open_video
from rtenhance.sources.file.extras import noting_captions
from rtenhance.sources.file.losses import Losses
from rtenhance.sources.opening import declared_rate
from rtenhance.sources.options import DEFAULT_OPTIONS, InputOptions
from rtenhance.sources.sound import SoundReader, SpeedCheck

log = logging.getLogger("rtenhance")

# Seconds. Sound earlier than this is left over from a cut, and is not played.
_EARLIEST_SOUND = -0.1


class VideoFileSource(Source):
    """`file` is a path, or an open container, seekable or not, which is then ours to close."""

    def __init__(
        self,
        file: Path | InputContainer,
        label: str = "",
        sound: bool = True,
        threads: int | None = None,
        options: InputOptions = DEFAULT_OPTIONS,
    ) -> None:
        self.label = label or str(file)
        container = open_video(file, options.hardware_decoding) if isinstance(file, Path) else file
        try:
            self.demuxer = Demuxer(container, self.label, sound)
        except BadInput:
            container.close()
            raise
        video = self.demuxer.video
        self._readers = {
            stream.index: SoundReader(decoder, track, stream)
            for track, (stream, decoder) in enumerate(self.demuxer.sounds)
        }
        self._speeds = {index: SpeedCheck() for index in self._readers}
        rate = declared_rate(video)
        seconds = container.duration / av.time_base if container.duration else None
        self.info = StreamInfo(
            frames=video.frames or (round(seconds * rate) if seconds and rate else None),
            seconds=seconds,
            rate=rate,
            extras=self.demuxer.extras,
            sound_tracks=tuple(reader.track for reader in self._readers.values()),
        )
        self._decoder = FileDecoder(video, threads)
        self._conformer = Conformer(live=False, picture_aspect=options.aspect)
        self._clock = OutputClock(rate)
        self._base = fine_time_base(video.time_base)
        self._header_aspect = video.codec_context.sample_aspect_ratio
        self._margins = hidden_margins(video)
        self._packets = 0
        self._leading: list[int | None] | None = []  # timestamps sent before any frame came out
        self.losses = Losses()

    def read(self, stop: Event) -> Items:
        try:
            yield from self.items(self.demuxer.packets())
        except BadInput as error:
            raise BadInput(f"cannot read {self.label}: {error}") from None
        if not self.losses.frames:
            raise BadInput(f"cannot read {self.label}: no frame of it can be decoded")
        self.report_losses()

    def items(self, packets: Iterable[Packet]) -> Iterator[SourceFrame | Sound]:
        """The pictures and sound in `packets`, which come from `demuxer`."""
        for item in self._sorted(packets):
            if isinstance(item, Sound):
                yield item
                continue
            if self._leading is not None and not item.is_discard:
                self._leading.append(item.pts)
            start = perf_counter()
            yield from self._source_frames(self._conformed(self._decoder.decode(item)), start)
        start = perf_counter()
        last = [*self._conformed(self._decoder.flush()), *self._conformer.flush()]
        yield from self._source_frames(last, start)

    def sounds(self) -> Iterator[Sound]:
        """All the sound, with no picture decoded."""
        return (item for item in self._sorted(self.demuxer.packets()) if isinstance(item, Sound))

    def _sorted(self, packets: Iterable[Packet]) -> Iterator[Packet | Sound]:
        """Sound decoded, and video as it is."""
        for packet in packets:
            ticks = packet.dts if packet.pts is None else packet.pts
            end = ((ticks or 0) + (packet.duration or 0)) * float(packet.time_base)
            self.losses.seconds = max(self.losses.seconds, end)
            if reader := self._readers.get(packet.stream_index):
                sound = reader.read(packet, self._clock.shift)
                if sound is not None and sound.time >= _EARLIEST_SOUND:
                    self._speeds[packet.stream_index].add(sound)
                    yield sound
            else:
                self._packets += 1
                self.losses.damaged_packets += packet.is_corrupt
                yield packet

    def _conformed(self, frames: list[av.VideoFrame]) -> Iterator[av.VideoFrame]:
        for frame in frames:
            if self._leading is not None:
                stamps = [pts for pts in self._leading if pts is not None]
                self.losses.before_keyframe = sum(pts < (frame.pts or 0) for pts in stamps)
                self._leading = None
                self.info = replace(self.info, extras=noting_captions(self.info.extras, frame))
            self.losses.patched += frame.is_corrupt
            frame.pts = frame.best_effort_timestamp
            if self.demuxer.decoding_times_only and frame.pts is not None:
                # It is the time of the packet that pushed this frame out of the decoder.
                frame.pts -= self.demuxer.video.codec_context.reorder_depth * frame.duration
            if frame.interlaced_frame:
                frame.duration = 0  # it may be that of one field
            yield from self._conformer.push(frame, self._aspect(), self._margins)

    def _aspect(self) -> Fraction | None:
        """The container's pixel shape overrules the codec's, until that changes in mid-stream."""
        video = self.demuxer.video
        current = video.codec_context.sample_aspect_ratio
        changed = current and self._header_aspect and current != self._header_aspect
        return current if changed else video.sample_aspect_ratio or current

    def _source_frames(
        self, frames: Iterable[av.VideoFrame], start: float
    ) -> Iterator[SourceFrame]:
        for frame in frames:
            time = self._clock.tick(time_of(frame))
            self.losses.frames += 1
            if time != time_of(frame):
                frame.duration = 0
            stamp(frame, time, self._base)
            yield SourceFrame(frame, float(time), decode_seconds=perf_counter() - start)
            start = perf_counter()
        self.losses.undecodable = max(self._decoder.failures - self.losses.before_keyframe, 0)

    def report_losses(self) -> None:
        """Once the file is read to its end, warn of whatever is missing from it."""
        self.losses.damaged_packets += self.demuxer.failures
        self.losses.damaged_sound = sum(reader.damaged for reader in self._readers.values())
        # Only some containers state a length; for the others FFmpeg guesses one.
        container, video = self.demuxer.container, self.demuxer.video
        kinds = container.format.name.split(",")
        if "mp4" in kinds:
            self.losses.missing_packets = max(len(video.index_entries) - self._packets, 0)
        if "avi" in kinds and video.frames and video.time_base:
            self.losses.promised_seconds = float(video.frames * video.time_base)
        elif self.losses.missing_packets or {"matroska", "flv"} & set(kinds):
            self.losses.promised_seconds = self.info.seconds
        if summary := self.losses.summary(self._sound_faults()):
            log.warning("%s: %s", self.label, summary)

    def _sound_faults(self) -> Iterator[str]:
        if self.demuxer.retimer.sound_moved:
            yield "its sound has a clock of its own, and is placed as it lies in the file"
        for speed in self._speeds.values():
            speed.judge(final=True)
        yield from {speed.fault for speed in self._speeds.values() if speed.fault}

    def close(self) -> None:
        self.demuxer.container.close()
