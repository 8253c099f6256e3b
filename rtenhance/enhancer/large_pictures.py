"""A very large picture, converted a strip at a time to the YCbCr planes that `auto` works on.

As float RGB, the picture and its result would take 24 bytes a pixel. These planes take 6, and are
enhanced in place.
"""

import math
from collections.abc import Callable

import numpy as np

from rtenhance.backends.base import Backend
from rtenhance.media.frame import BT601, Rgb, Yuv

LEAST_PIXELS = 56_000_000  # up to here, the usual way needs less than 3 GB
_STRIP_ROWS = 64
_OVERLAP = 2  # rows beyond a strip that its chroma is interpolated from
_NIGHT_STOPS = 0.5  # a picture that was brightened this much has only noise in its finest colour


def is_large(method: str, ops: Backend, pixels: np.ndarray) -> bool:
    return (method, ops.name) == ("auto", "cpu") and math.prod(pixels.shape[:2]) >= LEAST_PIXELS


def enhance_in_strips(
    ops: Backend, pixels: np.ndarray, is_bgr: bool, process: Callable[[Yuv], None], out: np.ndarray
) -> None:
    """`pixels` and `out` are packed. `process` enhances the whole picture's planes in place."""
    device, (height, width) = ops.device, pixels.shape[:2]

    def unpacked(top: int, bottom: int) -> Rgb:
        device.begin_frame()  # each strip reuses the scratch arrays of the one before
        strip = Rgb(tuple(device.empty((3, bottom - top, width))))
        ops.packed.unpack(pixels[top:bottom], strip.with_planes(strip.planes[:: 1 - 2 * is_bgr]))
        return strip

    half = (height + 1) // 2, (width + 1) // 2
    planes = device.zeros((height, width)), device.zeros(half), device.zeros(half)
    picture = Yuv(planes, full_range=True, matrix=BT601)
    strips = [(top, min(top + _STRIP_ROWS, height)) for top in range(0, height, _STRIP_ROWS)]
    for top, bottom in strips:
        parts = ops.ycc.split(unpacked(top, bottom)).planes
        for rows, part in zip(_rows(picture, top, bottom).planes, parts, strict=True):
            rows[:] = part

    before = _brightness(ops, picture)
    process(picture)
    device.release()
    keep = min(max(1 - math.log2(_brightness(ops, picture) / before) / _NIGHT_STOPS, 0), 1)

    for top, bottom in strips:
        start, end = max(top - _OVERLAP, 0), min(bottom + _OVERLAP, height)
        original = unpacked(start, end)
        result = device.picture_like(original)
        ops.ycc.join(original, ops.ycc.split(original), _rows(picture, start, end), keep, result)
        inner = result.with_planes([plane[top - start : bottom - start] for plane in result.planes])
        ops.packed.pack(inner, pixels[top:bottom], out[top:bottom])


def _rows(picture: Yuv, top: int, bottom: int) -> Yuv:
    luma, u, v = picture.planes
    halved = slice(top // 2, (bottom + 1) // 2)
    return picture.with_planes([luma[top:bottom], u[halved], v[halved]])


def _brightness(ops: Backend, picture: Yuv) -> float:
    return max(float(np.median(ops.picture.thumbnail(picture))), 1e-6)
