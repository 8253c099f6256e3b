"""The video encoder behind every output."""

import logging
from contextlib import suppress
from fractions import Fraction

import av
from av.container import OutputContainer
from av.stream import Stream
from av.video.frame import PictureType

from rtenhance.errors import RtenhanceError
from rtenhance.media.bitstream import h264_level
from rtenhance.media.clock import (
    DEFAULT_RATE,
    TIME_BASE,
    OutputClock,
    fine_time_base,
    stamp,
    time_of,
)
from rtenhance.media.containers import MAX_SAMPLE
from rtenhance.media.encoding import DEFAULT_ENCODING, MAX_BITRATE, Encoding
from rtenhance.media.stream import Packet
from rtenhance.sinks.encoding.ceiling import RateWatch, usual_bitrate
from rtenhance.sinks.encoding.context import FAILURES, Context, VideoFormat
from rtenhance.sinks.encoding.options import SOFTWARE, Request
from rtenhance.sinks.encoding.packets import add_video_stream
from rtenhance.sinks.encoding.selection import encoders_for
from rtenhance.sinks.letterbox import Letterbox

log = logging.getLogger("rtenhance")

_LIVE_KEYFRAME_SECONDS = 1.0
FILE_KEYFRAME_SECONDS = 5.0
_MAX_GAP = 366 * 24 * 3600
_MAX_H264_SIDE = 16_384


class VideoEncoder:
    """Encodes frames like `first`; others are letterboxed. Frames are only read.

    H.264 and HEVC packets are Annex B, with the parameter sets before every keyframe, so that one
    encoding can feed any number of containers and viewers. Their times are the frames', made to
    rise.
    """

    def __init__(
        self,
        first: av.VideoFrame,
        encoding: Encoding = DEFAULT_ENCODING,
        *,
        live: bool,
        rate: Fraction | None = None,
        keyframe_seconds: float | None = None,
        threads: int | None = None,
    ) -> None:
        self.codec = encoding.codec or "h264"
        self.rate = rate or DEFAULT_RATE
        self.time_base = TIME_BASE if live else fine_time_base(first.time_base)
        self._box = box = Letterbox(first)
        self.width, self.height = box.width, box.height
        colours = box.range, box.matrix, first.color_primaries, first.color_trc
        self._format = VideoFormat(box.width, box.height, self.rate, self.time_base, *colours)
        self._encoding, self._live, self._threads = encoding, live, threads
        self._clock = OutputClock(rate, longest_gap=_MAX_GAP)
        self._rate_watch = RateWatch(float(self.rate)) if live else None
        self._keyframe_seconds = keyframe_seconds or (
            _LIVE_KEYFRAME_SECONDS if live else FILE_KEYFRAME_SECONDS
        )
        self._keyframe_time: Fraction | None = None
        self._shown: tuple[av.VideoFrame, Fraction] | None = None
        self._durations: dict[int | None, int] = {}
        self._untried = encoders_for(self.codec, encoding.hardware, live)
        self._context = self._open_next()

    @property
    def name(self) -> str:
        """FFmpeg's name for the encoder in use."""
        return self._context.name

    def _open_next(self) -> Context:
        """A card has few sessions, and refuses very small and very large pictures."""
        while True:
            name = next(self._untried)
            try:
                return self._open(name, float(self.rate))
            except FAILURES as error:
                self._give_up(name, error)

    def _give_up(self, name: str, error: Exception) -> None:
        reason = getattr(error, "strerror", None) or f"this FFmpeg lacks {name}"
        if self.codec == "h264" and max(self.width, self.height) > _MAX_H264_SIDE:
            reason = f"H.264 may have at most {_MAX_H264_SIDE:,} pixels on a side"
        failure = f"cannot encode {self.width}x{self.height} video with {name}: {reason}"
        if name == SOFTWARE[self.codec]:
            raise RtenhanceError(failure) from None
        level = logging.DEBUG if self._encoding.hardware == "auto" else logging.WARNING
        log.log(level, "%s; software is used", failure)

    def _open(self, name: str, true_rate: float, level: int | None = None) -> Context:
        """The encoder is always told the same rate, and its bitrates make up for the difference."""
        wanted, usual = self._encoding, usual_bitrate(self.width, self.height, true_rate)
        ceiling = wanted.bitrate or (usual if self._live else None)
        scale = min(self.rate / true_rate, MAX_BITRATE / max(ceiling or 0, usual))
        bitrates = ceiling and round(ceiling * scale), round(usual * scale)
        request = Request(
            self.codec,
            self._live,
            wanted.quality,
            wanted.preset,
            *bitrates,
            self._threads,
            ceiling,
            level,
        )
        return Context(name, self._format, request)

    def add_to(self, container: OutputContainer) -> Stream:
        """A stream of `container` that takes this encoder's packets."""
        stream = add_video_stream(container, self.codec, self.width, self.height, self.rate)
        # AVI stores a slot for every tick.
        stream.time_base = 1 / self.rate if container.format.name == "avi" else self.time_base
        return stream

    def encode(self, frame: av.VideoFrame, keyframe: bool = False) -> list[Packet]:
        time = self._clock.tick(time_of(frame))
        packets = []
        while self._shown is not None and time - self._shown[1] > 2 * MAX_SAMPLE:
            packets += self._encode(self._shown[0], self._shown[1] + MAX_SAMPLE, keyframe=True)
        return packets + self._encode(frame, time, keyframe)

    def _encode(self, frame: av.VideoFrame, time: Fraction, keyframe: bool) -> list[Packet]:
        self._shown = frame, time
        own = stamp(self._box.fit_uncopied(frame), time, self.time_base)
        since = None if self._keyframe_time is None else time - self._keyframe_time
        keyframe = keyframe or since is None or since >= self._keyframe_seconds
        watch = self._rate_watch
        new_rate = watch.assumed if watch and watch.changed(float(time), keyframe) else None
        if keyframe or new_rate:
            own.pict_type = PictureType.I
            self._keyframe_time = time
        self._durations[own.pts] = own.duration or round(self._clock.step / self.time_base)
        if since is None:
            return self._timed(self._begin(own))
        return self._timed((new_rate and self._reopen(own, new_rate)) or self._context.encode(own))

    def _begin(self, first: av.VideoFrame) -> list[Packet]:
        """Some hardware opens, and fails only when it is given a picture."""
        while True:
            try:
                return self._context.encode(first)
            except av.FFmpegError as error:
                self._give_up(self.name, error)
                self._context = self._open_next()

    def _reopen(self, frame: av.VideoFrame, true_rate: float) -> list[Packet]:
        """Go on from `frame` with a ceiling that suits this rate, if no decoder could tell."""
        sets = self._context.parameter_sets
        with suppress(av.FFmpegError):
            fresh = self._open(
                self.name, true_rate, h264_level(sets) if self.codec == "h264" else None
            )
            packets = fresh.encode(frame)
            if packets and fresh.parameter_sets == sets:
                stale, self._context = self._context, fresh
                return stale.encode(None) + packets
        return []

    def flush(self) -> list[Packet]:
        """The packets still held back. Nothing can be encoded afterwards."""
        return self._timed(self._context.encode(None))

    def _timed(self, packets: list[Packet]) -> list[Packet]:
        """Without a duration, the last frame of a file is not shown."""
        for packet in packets:
            packet.duration = self._durations.pop(packet.pts, 0)
        return packets
