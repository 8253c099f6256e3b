"""What the outputs that encode video into a container have in common."""

from abc import abstractmethod
from contextlib import suppress

import av
import numpy as np
from av.container import OutputContainer
from av.video.reformatter import ColorRange, Colorspace

from rtenhance.media.clock import TIME_BASE
from rtenhance.media.encoding import DEFAULT_ENCODING, Encoding
from rtenhance.media.stream import FramePair, Image, Sound, StreamInfo
from rtenhance.sinks.base import Sink
from rtenhance.sinks.encoding.encoder import VideoEncoder
from rtenhance.sinks.encoding.muxer import Muxer
from rtenhance.sinks.file.stills import as_8_bit, flattened


class EncodedSink(Sink):
    """A subclass opens the container. FFmpeg's errors pass through, for it to explain."""

    encoding: Encoding = DEFAULT_ENCODING
    threads: int | None = None
    _info = StreamInfo()
    _encoder: VideoEncoder | None = None
    _muxer: Muxer | None = None

    @abstractmethod
    def _open_container(self) -> OutputContainer:
        """Called at the first picture."""

    def open(self, info: StreamInfo) -> None:
        self._info = info

    def write(self, pair: FramePair) -> None:
        frame = as_frame(pair.enhanced, pair.time)
        if self._encoder is None or self._muxer is None:
            info = self._info
            self._encoder = VideoEncoder(
                frame, self.encoding, live=info.live, rate=info.rate, threads=self.threads
            )
            self._muxer = Muxer(
                self._open_container(), self._encoder, info.sound_tracks, info.extras
            )
        self._muxer.write_packets(self._encoder.encode(frame))

    def write_sound(self, sound: Sound) -> None:
        if self._muxer is not None:
            self._muxer.write_sound(sound)

    def close(self) -> None:
        """Finish the container. A later `write` starts a new one."""
        muxer, self._muxer = self._muxer, None
        if muxer is not None and self._encoder is not None:
            try:
                muxer.write_packets(self._encoder.flush())
            finally:
                muxer.close()

    def abort(self) -> None:
        muxer, self._muxer = self._muxer, None
        if muxer is not None:
            with suppress(av.FFmpegError):
                muxer.close()


def as_frame(image: Image, time: float) -> av.VideoFrame:
    """A still as a frame of video. A frame is returned as it is."""
    if isinstance(image, av.VideoFrame):
        return image
    rgb = np.broadcast_to(np.atleast_3d(as_8_bit(flattened(image))), (*image.shape[:2], 3))
    frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(rgb), format="rgb24").reformat(
        format="yuv420p", dst_colorspace=Colorspace.ITU709, dst_color_range=ColorRange.MPEG
    )
    frame.time_base, frame.pts = TIME_BASE, round(time / TIME_BASE)
    return frame
