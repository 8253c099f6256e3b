"""`ops/ycc.py` in plain NumPy."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.media.frame import BT601, Rgb, Yuv
from rtenhance.ops.ycc import BLUE, GREEN, RED, YccOps


def _differences(picture: Rgb) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    red, green, blue = picture.planes
    luma = green + RED * (red - green) + BLUE * (blue - green)
    return luma, (blue - luma) / (2 - 2 * BLUE), (red - luma) / (2 - 2 * RED)


def _double(plane: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    for axis, length in enumerate(shape):
        positions = np.arange(length)
        neighbours = (positions // 2 + positions % 2 * 2 - 1).clip(0, plane.shape[axis] - 1)
        plane = 0.75 * plane.take(positions // 2, axis) + 0.25 * plane.take(neighbours, axis)
    return plane


@final
class Operations(Group[Device], YccOps):
    def split(self, picture: Rgb) -> Yuv:
        height, width = picture.shape
        luma, *differences = _differences(picture)
        planes = [255 * luma]
        for plane in differences:
            even = np.pad(plane, ((0, height % 2), (0, width % 2)), mode="edge")
            planes.append(128 + 255 * even.reshape(len(even) // 2, 2, -1, 2).mean(axis=(1, 3)))
        return Yuv((planes[0], planes[1], planes[2]), full_range=True, matrix=BT601)

    def join(self, picture: Rgb, before: Yuv, after: Yuv, keep: float, out: Rgb) -> None:
        luma = after.planes[0] / 255
        u, v = (
            keep * fine + _double((new - 128) - keep * (old - 128), picture.shape) / 255
            for fine, old, new in zip(
                _differences(picture)[1:], before.planes[1:], after.planes[1:], strict=True
            )
        )
        red, blue = (2 - 2 * RED) * v, (2 - 2 * BLUE) * u
        green = -(RED * red + BLUE * blue) / GREEN
        for plane, difference in zip(out.planes, (red, green, blue), strict=True):
            plane[:] = (luma + difference).clip(0, 1)
