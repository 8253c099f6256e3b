"""What a camera's encoder does to its pictures."""

from fractions import Fraction

import av

from rtenhance.media.frame import copy_tags, is_full_range

ENCODERS = {"h264": "libx264", "hevc": "libx265", "mjpeg": "mjpeg"}
_KEYFRAME_SECONDS = 2


class CodecRoundTrip:
    """Encodes and decodes each frame at once. Frames are 8-bit 4:2:0, all of one even size."""

    def __init__(
        self, rate: int, codec: str = "h264", bits_per_pixel: float = 0.1, preset: str = "veryfast"
    ) -> None:
        self._encoder = av.CodecContext.create(ENCODERS[codec], "w")
        self._decoder = av.CodecContext.create(codec, "r")
        self._rate, self._bits_per_pixel, self._count = rate, bits_per_pixel, 0
        self._encoder.thread_count = self._decoder.thread_count = 1
        self._encoder.options = {"preset": preset, "tune": "zerolatency"}
        if codec == "hevc":
            self._encoder.options["x265-params"] = "log-level=none:pools=1"

    def __call__(self, frame: av.VideoFrame) -> av.VideoFrame:
        """`frame` is used up."""
        encoder, decoder = self._encoder, self._decoder
        assert isinstance(encoder, av.VideoCodecContext)
        assert isinstance(decoder, av.VideoCodecContext)
        if not self._count:
            encoder.width, encoder.height = frame.width, frame.height
            encoder.pix_fmt = "yuvj420p" if is_full_range(frame) else "yuv420p"
            encoder.time_base, encoder.framerate = Fraction(1, self._rate), Fraction(self._rate)
            encoder.gop_size = _KEYFRAME_SECONDS * self._rate
            encoder.bit_rate = round(self._bits_per_pixel * frame.width * frame.height * self._rate)
        tags = copy_tags(frame, av.VideoFrame())
        # The caller may skip frames, or go back.
        frame.pts, frame.time_base = self._count, Fraction(1, self._rate)
        self._count += 1
        (decoded,) = (each for packet in encoder.encode(frame) for each in decoder.decode(packet))
        return copy_tags(tags, decoded)
