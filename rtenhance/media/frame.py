"""A picture as three planes, with the range and matrix that give their numbers a meaning."""

from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import av
import numpy as np
from av.video.reformatter import ColorRange

from rtenhance.errors import BadInput

# A NumPy, CuPy or Torch array: whichever the back end at hand works on.
Array: TypeAlias = Any

# Above a 200-megapixel phone photograph (16320 x 12240).
MAX_PIXELS = 1 << 28

PLANAR_FORMATS = ("yuv420p", "yuvj420p")

# The red and blue shares of luma, by FFmpeg's AVColorSpace number.
BT601 = (0.299, 0.114)
BT709 = (0.2126, 0.0722)
BT2020 = (0.2627, 0.0593)
_MATRICES = {1: BT709, 4: (0.30, 0.11), 5: BT601, 6: BT601, 7: (0.212, 0.087), 9: BT2020}


@dataclass(frozen=True, slots=True)
class _Planes:
    planes: tuple[Array, Array, Array]

    @property
    def shape(self) -> tuple[int, int]:
        """Height and width."""
        height, width = self.planes[0].shape
        return height, width

    def with_planes(self, planes: tuple[Array, ...] | list[Array]) -> Self:
        """The same kind of picture on other memory."""
        return replace(self, planes=(planes[0], planes[1], planes[2]))


@dataclass(frozen=True, slots=True)
class Rgb(_Planes):
    """Red, green and blue: contiguous float32 planes in [0, 1]."""


@dataclass(frozen=True, slots=True)
class Yuv(_Planes):
    """Y, U and V as 8-bit codes; U and V have half the rows and columns, rounded up.

    Rows may be padded. Neutral chroma is 128. Deep planes are float32 on the same scale.
    """

    full_range: bool = False
    matrix: tuple[float, float] = BT709

    @property
    def is_deep(self) -> bool:
        return bool(self.planes[0].itemsize > 1)

    @property
    def black(self) -> float:
        """The luma code of black."""
        return 0.0 if self.full_range else 16.0

    @property
    def luma_span(self) -> float:
        """Luma codes from black to white."""
        return 255.0 if self.full_range else 219.0

    @property
    def chroma_span(self) -> float:
        """Chroma codes from -0.5 to 0.5."""
        return 255.0 if self.full_range else 224.0


Picture: TypeAlias = Rgb | Yuv


def check_size(width: int, height: int) -> None:
    """Refuse a picture that is empty or too large to hold, before memory is spent on it."""
    if not 0 < width * height <= MAX_PIXELS:
        raise BadInput(
            f"the picture is {width}x{height}: its size must be from 1 to {MAX_PIXELS:,} pixels"
        )


def is_full_range(frame: av.VideoFrame) -> bool:
    return frame.color_range == ColorRange.JPEG or frame.format.name.startswith("yuvj")


def matrix_of(frame: av.VideoFrame) -> tuple[float, float]:
    """The frame's tagged matrix, or what players assume: BT.709 from HD up, else BT.601."""
    high_definition = frame.width >= 1280 or frame.height > 576
    return _MATRICES.get(frame.colorspace, BT709 if high_definition else BT601)


def plane_view(plane: av.video.plane.VideoPlane, dtype: type = np.uint8) -> np.ndarray:
    if plane.line_size < 0:  # stored bottom-up, as after a flip
        return np.array(np.from_dlpack(plane), order="C")
    shape = plane.height, plane.line_size // np.dtype(dtype).itemsize
    return np.ndarray(shape, dtype, memoryview(plane))[:, : plane.width]


def view(frame: av.VideoFrame) -> Yuv:
    """The planes of a frame in `PLANAR_FORMATS`, not copied. Never write to a decoded one."""
    y, u, v = map(plane_view, frame.planes)
    return Yuv((y, u, v), is_full_range(frame), matrix_of(frame))


def copy_tags(source: av.VideoFrame, target: av.VideoFrame) -> av.VideoFrame:
    """Give `target` the time and the colour description of `source`."""
    target.pts = source.pts
    target.duration = source.duration
    if source.time_base is not None:
        target.time_base = source.time_base
    target.color_range = ColorRange.JPEG if is_full_range(source) else source.color_range
    target.colorspace = source.colorspace
    target.color_primaries = source.color_primaries
    target.color_trc = source.color_trc
    return target


def blank_like(frame: av.VideoFrame) -> av.VideoFrame:
    """An unwritten frame with the size, format, time and tags of `frame`."""
    return copy_tags(frame, av.VideoFrame(frame.width, frame.height, frame.format.name))
