"""Whether NVIDIA's driver and video engines work here.

FFmpeg lists NVDEC on every machine, so it is probed by decoding a frame. The answers are
kept for the life of the process, and with no driver they cost one failed library look-up.
"""

import ctypes
import sys
from fractions import Fraction
from functools import cache
from typing import Any

import av
import numpy as np
from av.codec.hwaccel import HWAccel, hwdevices_available

NO_DRIVER = "no NVIDIA driver is installed"
NOT_BUILT_IN = "PyAV is built without it for this kind of machine"

# Above the smallest picture that any generation of either engine takes.
_PROBE_SIDE = 256
# The codecs that cameras send, each with an encoder to make its sample.
_SAMPLE_ENCODERS = {
    "h264": ("libx264", {"preset": "ultrafast"}),
    "hevc": ("libx265", {"preset": "ultrafast", "x265-params": "log-level=none"}),
}
_FAILURES = (av.FFmpegError, NotImplementedError, ValueError)


@cache
def driver_version() -> tuple[int, int] | None:
    """The newest CUDA version that the driver runs, or None with no driver."""
    try:
        driver = ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return None
    version = ctypes.c_int()
    driver.cuDriverGetVersion(ctypes.byref(version))
    return version.value // 1000, version.value % 1000 // 10


def _encode_sample(encoder: str, options: dict[str, str]) -> "list[av.Packet[Any]]":
    context = av.CodecContext.create(encoder, "w")
    assert isinstance(context, av.VideoCodecContext)
    context.width = context.height = _PROBE_SIDE
    context.pix_fmt = "yuv420p"
    context.time_base = Fraction(1, 30)
    context.options = dict(options)
    grey = np.full((_PROBE_SIDE * 3 // 2, _PROBE_SIDE), 128, np.uint8)
    frame = av.VideoFrame.from_ndarray(grey, format="yuv420p")
    frame.pts = 0
    return [*context.encode(frame), *context.encode(None)]


@cache
def nvdec_fault(codec: str = "h264") -> str | None:
    """Why NVDEC does not decode `h264` or `hevc`, or None if it does."""
    if driver_version() is None:
        return NO_DRIVER
    try:
        if "cuda" not in hwdevices_available():
            return NOT_BUILT_IN
        strict = HWAccel("cuda", allow_software_fallback=False)
        context = av.CodecContext.create(codec, "r", hwaccel=strict)
        assert isinstance(context, av.VideoCodecContext)
        packets = [*_encode_sample(*_SAMPLE_ENCODERS[codec]), None]
        frames = [frame for packet in packets for frame in context.decode(packet)]
    except _FAILURES as error:
        return f"NVDEC does not open for {codec} ({error})"
    if not context.is_hwaccel:  # PyAV decodes in software, in silence, if its FFmpeg has no NVDEC
        return NOT_BUILT_IN
    return None if frames else f"NVDEC gave no {codec} frame"


def nvdec() -> HWAccel | None:
    """The `hwaccel` argument for `av.open`: NVDEC if it works, else None.

    Frames arrive in host memory as NV12 or P010. A stream that the card cannot decode falls back
    to software.
    """
    return None if nvdec_fault() else HWAccel("cuda", allow_software_fallback=True)


def accelerator(device: str) -> HWAccel | None:
    """As `nvdec`, for any of FFmpeg's kinds of device. The others are not tried beforehand."""
    if device == "cuda":
        return nvdec()
    return (
        HWAccel(device, allow_software_fallback=True) if device in hwdevices_available() else None
    )
