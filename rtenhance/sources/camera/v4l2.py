"""The modes that a Linux webcam offers. The layouts are those of `linux/videodev2.h`."""

import os
import struct
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

# Each is a request number and the layout of its record, which starts with an index.
_FORMATS = 0xC0405602, struct.Struct("=II36x4s16x")  # VIDIOC_ENUM_FMT
_SIZES = 0xC02C564A, struct.Struct("=I4s7I8x")  # VIDIOC_ENUM_FRAMESIZES
_INTERVALS = 0xC034564B, struct.Struct("=I4s5I24x")  # VIDIOC_ENUM_FRAMEINTERVALS
_VIDEO_CAPTURE = 1
_DISCRETE = 1

# FFmpeg's names, the best first: raw pictures keep their shadows, and H.264 adds delay.
FORMATS = {
    b"YU12": "yuv420p",
    b"NV12": "nv12",
    b"YUYV": "yuyv422",
    b"UYVY": "uyvy422",
    b"MJPG": "mjpeg",
    b"JPEG": "mjpeg",
    b"H264": "h264",
}
_USUAL_SIZES = ((1920, 1080), (1280, 720), (640, 480))


class Mode(NamedTuple):
    format: str
    width: int
    height: int
    rate: float


def modes(device: str) -> list[Mode]:
    """Those in `FORMATS`. A device that does not tell has none."""
    descriptor = os.open(device, os.O_RDWR | os.O_NONBLOCK)
    try:
        return [
            Mode(FORMATS[code], *size, rate)
            for _, _, code in _records(descriptor, *_FORMATS, _VIDEO_CAPTURE, b"")
            if code in FORMATS
            for size in _sizes(descriptor, code)
            for rate in _rates(descriptor, code, size)
        ]
    finally:
        os.close(descriptor)


def _sizes(descriptor: int, code: bytes) -> Iterator[tuple[int, int]]:
    for _, _, kind, *size in _records(descriptor, *_SIZES, code, *[0] * 7):
        if kind == _DISCRETE:
            yield size[0], size[1]
        else:  # a range: least, most and step, of the width and then of the height
            for width, height in _USUAL_SIZES:
                if size[0] <= width <= size[1] and size[3] <= height <= size[4]:
                    yield width, height


def _rates(descriptor: int, code: bytes, size: tuple[int, int]) -> Iterator[float]:
    for *_, kind, seconds, frames in _records(descriptor, *_INTERVALS, code, *size, 0, 0, 0):
        if seconds:  # a range starts with its shortest interval
            yield frames / seconds if kind == _DISCRETE else min(frames / seconds, 30.0)


def _records(
    descriptor: int, request: int, layout: struct.Struct, *question: object
) -> Iterator[tuple[Any, ...]]:
    import fcntl  # Windows has none

    for index in count():
        try:
            yield layout.unpack(fcntl.ioctl(descriptor, request, layout.pack(index, *question)))
        except OSError:  # past the last one
            return
