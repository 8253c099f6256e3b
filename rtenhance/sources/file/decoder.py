"""Decoding a file's video on every core, without losing a frame to damage near it."""

import av

from rtenhance.media.stream import Packet
from rtenhance.sources.opening import DECODER_OPTIONS, check_refused_size

_MAX_REPLAYED_BYTES = 32 << 20
# Each frame thread takes a surface. With more than 32 in all, NVDEC is lost without a word.
_NVDEC_THREADS = 2


class FileDecoder:
    def __init__(self, stream: av.VideoStream, threads: int | None = None) -> None:
        self._context = stream.codec_context
        self._context.thread_type = "AUTO"
        self._context.thread_count = (
            min(threads or _NVDEC_THREADS, _NVDEC_THREADS)
            if self._context.is_hwaccel
            else threads or 0
        )
        self._context.options = dict(DECODER_OPTIONS)
        self._group: list[Packet] = []  # since the last keyframe
        self._group_bytes = 0
        self._awaited: set[int | None] = set()  # the timestamps of its frames yet to come
        self.failures = 0

    def decode(self, packet: Packet) -> list[av.VideoFrame]:
        if not self._context.width:
            check_refused_size(self._context, packet)
        if packet.is_keyframe:
            self._group, self._group_bytes = [], 0
            self._awaited.clear()
        self._group_bytes += packet.size
        if self._group_bytes <= _MAX_REPLAYED_BYTES:
            self._group.append(packet)
            self._awaited.add(packet.pts)
        return self._decode(self._context, packet)

    def flush(self) -> list[av.VideoFrame]:
        """The frames still held back.

        With frame threads, a damaged packet near the end fails during the flush, and PyAV then
        gives up on the frames behind it. They are decoded again, one at a time.
        """
        frames = self._decode(self._context, None)
        missing = self._awaited - {None}
        if not missing:
            return frames
        context = av.CodecContext.create(self._context.codec, "r")
        assert isinstance(context, av.VideoCodecContext)
        context.extradata = self._context.extradata
        context.options = dict(DECODER_OPTIONS)
        failures = self.failures
        for packet in (*self._group, None):
            for frame in self._decode(context, packet):
                if frame.pts in missing:
                    frame.time_base = self._group[0].time_base
                    frames.append(frame)
        self.failures = max(failures, self.failures - failures)
        return frames

    def _decode(self, context: av.VideoCodecContext, packet: Packet | None) -> list[av.VideoFrame]:
        try:
            frames = context.decode(packet)
        except av.FFmpegError as error:
            if isinstance(error, MemoryError):
                raise
            self.failures += 1
            return []
        self._awaited.difference_update(frame.pts for frame in frames)
        return frames
