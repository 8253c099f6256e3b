"""Encode one rendition of a camera: its pictures while it is live, or else a placeholder."""

import math
import threading
from collections import deque
from dataclasses import dataclass, field, replace
from fractions import Fraction
from time import monotonic
from typing import Self

import av

from rtenhance.media import bitstream, stream
from rtenhance.media.encoding import DEFAULT_ENCODING, Encoding
from rtenhance.service.contract import CLOCK_RATE, Deliver, Packet, Rendition, StreamFormat
from rtenhance.service.worker.pictures import JpegEncoder, frames_of, placeholder, side_by_side
from rtenhance.service.worker.priority import lower_thread_priority
from rtenhance.service.worker.sound import SoundEncoder
from rtenhance.sinks.base import Sink
from rtenhance.sinks.encoding.encoder import VideoEncoder

KEYFRAME_SECONDS = 2.0
JPEG_RATE = 15  # a second at most: each costs ten times the bits of a video frame

_MIN_KEYFRAME_GAP = 0.4  # so that a crowd of new viewers cannot make every frame one
# A slow camera's last picture is sent again to a viewer who has waited so long.
_REPEAT_AFTER = 0.25
_REPEAT_STALE_AFTER = 0.7  # an idle camera's last sample, if it is that slow to catch up
_SOUND_TIMEOUT = 1.5  # then silence stands in: players and muxers wait for a declared track
_STREAM_QUANTISER = 5
_MIN_STEP = 0.001


@dataclass
class CameraFormat:
    """What the worker has learnt of its camera, so that a rendition can start while it is down."""

    name: str
    threads: int | None = None
    encoding: Encoding = DEFAULT_ENCODING
    frame: av.VideoFrame | None = None
    rate: Fraction | None = None
    sound: stream.SoundTrack | None = None
    started: float = field(default_factory=monotonic)

    def learn_sound(self, info: stream.StreamInfo) -> None:
        for track in info.sound_tracks[:1]:
            self.sound = stream.SoundTrack(track.rate, min(track.channels, 2))


class RenditionSink(Sink):
    """The pipeline's output thread writes to it, and the worker's thread fills the silences."""

    def __init__(
        self, rendition: Rendition, known: CameraFormat, deliver: Deliver, sound: bool
    ) -> None:
        self.retired = False
        self._needs_restart = False
        self._rendition = rendition
        self._known = known
        self._deliver = deliver
        self._carries_sound = sound and rendition is Rendition.VIDEO
        self._lock = threading.Lock()
        self._encoder: VideoEncoder | JpegEncoder | None = None
        self._times: deque[float] = deque()  # of the frames that hardware has yet to give back
        self._size: tuple[int, int] | None = None  # None until the camera has been seen
        self._sound: SoundEncoder | None = None
        self._stream_format: StreamFormat | None = None
        self._placeholder: tuple[str, av.VideoFrame] | None = None
        self._asked: float | None = monotonic()  # when a keyframe was first asked for
        self._from_source: float | None = None  # added to the source's time to give the rendition's
        self._from_clock = -known.started  # and to the monotonic clock
        self._time = self._keyframe_time = self._heard = self._since = -math.inf

    def resume(self) -> Self:
        """Begin afresh, for new viewers. The sound encoder is kept: PyAV frees its threads only
        at a full garbage collection, so viewers who come and go would pile them up."""
        self._needs_restart, self.retired = True, False
        self.request_keyframe()
        return self

    def close(self) -> None:
        with self._lock:
            if self.retired:
                self._encoder = self._placeholder = self._stream_format = None

    def request_keyframe(self) -> None:
        self._asked = self._asked or monotonic()

    def open(self, info: stream.StreamInfo) -> None:
        lower_thread_priority()
        with self._lock:
            self._known.learn_sound(info)
            self._from_source = None

    def write(self, pair: stream.FramePair) -> None:
        with self._lock:
            if self._from_source is None:
                self._heard = pair.arrived + self._from_clock
                self._from_source = self._heard - pair.time
            time = pair.time + self._from_source
            self._from_clock = time - pair.arrived
            if not self._rendition.is_jpeg or time - self._time > 0.9 / JPEG_RATE:
                self._show(pair, time)
            if time - self._heard > _SOUND_TIMEOUT:
                self._play(time - _SOUND_TIMEOUT, ())

    def write_sound(self, sound: stream.Sound) -> None:
        with self._lock:
            if self._from_source is not None and sound.track == 0:
                self._heard = sound.time + self._from_source
                self._play(self._heard, sound.frames)

    def repeat(self, pair: stream.FramePair, current: bool = True) -> None:
        """Answer a request for a keyframe that the camera's own frames have not."""
        asked = self._asked
        if asked is not None and monotonic() - asked > (
            _REPEAT_AFTER if current else _REPEAT_STALE_AFTER
        ):
            with self._lock:
                if self._asked == asked:
                    self._show(pair, monotonic() + self._from_clock)

    def send_placeholder(self, message: str) -> None:
        """Send one placeholder frame, and silence up to it."""
        with self._lock:
            seen = self._known.frame
            if self._placeholder is None or self._placeholder[0] != message:
                self._placeholder = message, placeholder(self._known.name, message, seen)
            frame, now = self._placeholder[1], monotonic() + self._from_clock
            self._encode(frame, frame, now, real=seen is not None)
            self._play(now, ())

    def _show(self, pair: stream.FramePair, time: float) -> None:
        self._placeholder = None
        original, enhanced = frames_of(pair)
        self._known.frame = enhanced  # the camera may go before the worker's thread next looks
        self._encode(original, enhanced, time, real=True)

    def _encode(
        self, original: av.VideoFrame, enhanced: av.VideoFrame, time: float, real: bool
    ) -> None:
        if self.retired:
            return
        if self._needs_restart:
            self._needs_restart, self._encoder = False, None
        if self._sound is None and self._carries_sound and self._known.sound:
            self._sound, self._stream_format = SoundEncoder(self._known.sound), None
        frame = side_by_side(original, enhanced) if self._rendition.is_pair else enhanced
        size = (frame.width, frame.height) if real else None
        # Recorders and RTSP clients keep their size, letterboxed. The page follows the camera.
        fixed = self._rendition is Rendition.VIDEO and self._size is not None
        if self._encoder is None or (size != self._size and not fixed):
            self._encoder, self._size, self._stream_format = self._open(frame), size, None
            self._times.clear()
        self._time = max(time, self._time + _MIN_STEP)
        if isinstance(self._encoder, JpegEncoder):
            self._asked = None
            self._send_picture(self._encoder.encode(frame), self._time, keyframe=True)
            return
        self._times.append(self._time)
        for packet in self._encoder.encode(frame, self._keyframe_is_due()):
            if not self._times:  # after hours with no frame, the encoder adds some of its own
                self._time += _MIN_STEP
                self._times.append(self._time)
            self._send_picture(bytes(packet), self._times.popleft(), packet.is_keyframe)

    def _open(self, frame: av.VideoFrame) -> VideoEncoder | JpegEncoder:
        if self._rendition.is_jpeg:
            return JpegEncoder(frame, _STREAM_QUANTISER)
        known, encoding = self._known, self._known.encoding
        if self._rendition is not Rendition.VIDEO:
            bitrate = encoding.bitrate and encoding.bitrate * (1 + self._rendition.is_pair)
            encoding = replace(encoding, codec="h264", bitrate=bitrate)
        return VideoEncoder(
            frame,
            encoding,
            live=True,
            rate=known.rate,
            keyframe_seconds=math.inf,
            threads=known.threads,
        )

    def _keyframe_is_due(self) -> bool:
        gap = KEYFRAME_SECONDS if self._asked is None else _MIN_KEYFRAME_GAP
        due = self._stream_format is None or self._time - self._keyframe_time >= gap
        if due:
            self._asked, self._keyframe_time = None, self._time
        return due

    def _send_picture(self, data: bytes, time: float, keyframe: bool) -> None:
        assert self._encoder is not None
        if self._stream_format is None:
            self._since = time
            codec = "mjpeg" if isinstance(self._encoder, JpegEncoder) else self._encoder.codec
            self._stream_format = StreamFormat(
                self._encoder.width,
                self._encoder.height,
                bitstream.parameter_sets(data, codec),
                self._sound.format if self._sound else None,
                codec,
            )
        self._send(data, time, keyframe=keyframe)

    def _play(self, time: float, frames: tuple[av.AudioFrame, ...]) -> None:
        if self._sound is not None and self._stream_format is not None:
            for start, data in self._sound.encode(time, frames):
                if start >= self._since:
                    self._send(data, start, is_sound=True)

    def _send(self, data: bytes, time: float, **kind: bool) -> None:
        if self._stream_format is not None and not (self.retired or self._needs_restart):
            self._deliver(
                Packet(self._rendition, self._stream_format, data, round(time * CLOCK_RATE), **kind)
            )
