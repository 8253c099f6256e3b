"""The video encoder behind every output."""

from fractions import Fraction

import av
from av.container import OutputContainer
from av.stream import Stream
from av.video.frame import PictureType

from rtenhance.errors import RtenhanceError
from rtenhance.media import hardware
from rtenhance.media.clock import (
    DEFAULT_RATE,
    TIME_BASE,
    OutputClock,
    fine_time_base,
    stamp,
    time_of,
)
from rtenhance.media.containers import MAX_SAMPLE
from rtenhance.media.stream import Packet
from rtenhance.sinks.letterbox import Letterbox

# For each codec, the encoders to try in order. Live settings give a packet for each frame at once.
LIVE_OPTIONS = {
    "h264_nvenc": {"preset": "p3", "tune": "ull", "zerolatency": "1", "delay": "0", "bf": "0"}
    | {"rc": "vbr", "cq": "25", "b": "0", "forced-idr": "1"},
    "libx264": {"preset": "ultrafast", "tune": "zerolatency", "crf": "23", "forced-idr": "1"}
    # Brightened shadows show block edges, and this preset turns the deblocking filter off.
    | {"x264-params": "deblock=0,0:scenecut=0"},
    "libvpx-vp9": {"deadline": "realtime", "cpu-used": "8", "lag-in-frames": "0"}
    | {"row-mt": "1", "crf": "32", "b": "0"},
}
FILE_OPTIONS = {
    "h264_nvenc": {"preset": "p5", "rc": "vbr", "cq": "22", "b": "0", "forced-idr": "1"},
    # Slower presets spend most of a job's time searching for motion in noise. The tools added here
    # cost little, and win back part of the size. A fixed quantiser needs no look-ahead, and does
    # not lavish bits on a still scene's grain as CRF does.
    "libx264": {"preset": "ultrafast", "qp": "23", "forced-idr": "1"}
    | {"x264-params": "deblock=0,0:cabac=1:8x8dct=1"},
    "libvpx-vp9": {"deadline": "realtime", "cpu-used": "6", "row-mt": "1", "crf": "28", "b": "0"},
}
_SOFTWARE = {"h264": "libx264", "vp9": "libvpx-vp9"}
_LIVE_KEYFRAME_SECONDS = 1.0
FILE_KEYFRAME_SECONDS = 5.0
# Keyframes are forced by time, since the frame rate may be unknown or change.
MAX_GOP = 1200
_MAX_GAP = 366 * 24 * 3600
# Live: bits a second for each pixel. It bounds what noise can cost: 12 Mbit/s at 1080p.
_PEAK_BITS = 6
_MIN_PEAK = 2_000_000


class VideoEncoder:
    """Encodes frames like `first`; others are letterboxed. Frames are only read.

    H.264 packets are Annex B, with the parameter sets before every keyframe, so that one encoding
    can feed any number of containers and viewers. Their times are the frames', made to rise.
    """

    def __init__(
        self,
        first: av.VideoFrame,
        *,
        live: bool,
        rate: Fraction | None = None,
        keyframe_seconds: float | None = None,
        threads: int | None = None,
        codec: str = "h264",
        nvenc: bool = True,
    ) -> None:
        self.codec = codec
        self.rate = rate or DEFAULT_RATE
        self.time_base = TIME_BASE if live else fine_time_base(first.time_base)
        self._box = Letterbox(first)
        self.width, self.height = self._box.width, self._box.height
        self._clock = OutputClock(rate, longest_gap=_MAX_GAP)
        self._keyframe_seconds = keyframe_seconds or (
            _LIVE_KEYFRAME_SECONDS if live else FILE_KEYFRAME_SECONDS
        )
        self._keyframe_time: Fraction | None = None
        self._shown: tuple[av.VideoFrame, Fraction] | None = None
        self._durations: dict[int | None, int] = {}
        names = [_SOFTWARE[codec]]
        if nvenc and codec == "h264" and hardware.nvenc_fault() is None:
            names.insert(0, "h264_nvenc")
        for self.name in names:
            try:
                self._context = self._open(first, live, threads)
                return
            except av.FFmpegError as error:  # a card has few sessions, and refuses tiny pictures
                reason = error.strerror
        raise RtenhanceError(f"cannot encode {self.width}x{self.height} video: {reason}")

    def _open(self, first: av.VideoFrame, live: bool, threads: int | None) -> av.VideoCodecContext:
        context = av.CodecContext.create(self.name, "w")
        assert isinstance(context, av.VideoCodecContext)
        context.width, context.height, context.pix_fmt = self.width, self.height, "yuv420p"
        context.time_base, context.framerate = self.time_base, self.rate
        context.sample_aspect_ratio = Fraction(1)
        context.color_range, context.colorspace = self._box.range, self._box.matrix
        context.color_primaries, context.color_trc = first.color_primaries, first.color_trc
        context.gop_size = MAX_GOP
        context.thread_count = threads or 0
        context.thread_type = "SLICE" if live else "FRAME"
        options = dict((LIVE_OPTIONS if live else FILE_OPTIONS)[self.name])
        if live and self.codec == "h264":
            peak = str(max(self.width * self.height * _PEAK_BITS, _MIN_PEAK))
            options |= {"maxrate": peak, "bufsize": peak}
        context.options = options
        context.open()
        return context

    def add_to(self, container: OutputContainer) -> Stream:
        """A stream of `container` that takes this encoder's packets."""
        stream = container.add_mux_stream(
            self.codec, self.rate, width=self.width, height=self.height
        )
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
        own = stamp(self._box.fit(frame), time, self.time_base)
        since = None if self._keyframe_time is None else time - self._keyframe_time
        if keyframe or since is None or since >= self._keyframe_seconds:
            own.pict_type = PictureType.I
            self._keyframe_time = time
        self._durations[own.pts] = own.duration or round(self._clock.step / self.time_base)
        return self._timed(self._context.encode(own))

    def flush(self) -> list[Packet]:
        """The packets still held back. Nothing can be encoded afterwards."""
        return self._timed(self._context.encode(None))

    def _timed(self, packets: list[Packet]) -> list[Packet]:
        """Without a duration, the last frame of a file is not shown."""
        for packet in packets:
            packet.duration = self._durations.pop(packet.pts, 0)
        return packets
