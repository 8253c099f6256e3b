"""The few numbers from which `auto` decides how to treat a frame. All results are host arrays.

Planes are 8-bit codes, or float32 on the same scale. Results are in codes above black or neutral.
"""

from typing import NamedTuple

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.media.frame import Yuv

TILES = 48  # along each side
STRIPS = 4  # along each side, for profiles
PATCHES = 28  # along each side
PATCH = 8  # luma pixels along each side of a patch
EDGE_SPAN = 3  # a profile's edges are differences this many pixels apart


class Survey(NamedTuple):
    means: np.ndarray  # (TILES, TILES) luma
    peaks: np.ndarray  # (TILES, TILES) largest luma
    chroma: np.ndarray  # (2, TILES, TILES) at each tile's first pixel
    columns: np.ndarray  # (STRIPS, width) luma: the mean of each column's tile rows in a strip
    rows: np.ndarray  # (STRIPS, height) luma: the mean of each row within a strip of columns


def spans(length: int, count: int) -> list[slice]:
    """`count` stretches that cover `length`. None is empty, so they overlap if it is short."""
    starts = [index * length // count for index in range(count + 1)]
    return [slice(starts[i], max(starts[i + 1], starts[i] + 1)) for i in range(count)]


def patch_starts(length: int) -> np.ndarray:
    """Where the patches begin: at even luma positions, so that chroma lines up."""
    return np.arange(PATCHES) * max(length - PATCH, 0) // (PATCHES - 1) // 2 * 2


class Operations(Group[Device]):
    def measure(self, picture: Yuv) -> Survey:
        """Tiles for exposure and flicker, and profiles for following the camera."""
        luma = picture.planes[0].astype(np.float32) - picture.black
        down, across = (spans(length, TILES) for length in picture.shape)
        averaged = np.array([luma[rows].mean(axis=0) for rows in down])
        largest = np.array([luma[rows].max(axis=0) for rows in down])
        firsts = np.ix_([s.start // 2 for s in down], [s.start // 2 for s in across])
        return Survey(
            np.array([averaged[:, columns].mean(axis=1) for columns in across]).T,
            np.array([largest[:, columns].max(axis=1) for columns in across]).T,
            np.array([plane[firsts] for plane in picture.planes[1:]], np.float32) - 128,
            averaged.reshape(STRIPS, TILES // STRIPS, -1).mean(axis=1),
            np.array([luma[:, strip].mean(axis=1) for strip in spans(luma.shape[1], STRIPS)]),
        )

    def patches(self, picture: Yuv) -> tuple[np.ndarray, np.ndarray]:
        """Samples for measuring noise: luma (8, 8, N) and chroma (2, 4, 4, N), N = PATCHES².

        Beyond the picture the edge is repeated.
        """
        tops, lefts = (patch_starts(length) for length in picture.shape)

        def gather(plane: np.ndarray, step: int) -> np.ndarray:
            within = np.arange(PATCH // step)[:, None]
            rows = np.minimum(tops // step + within, plane.shape[0] - 1)
            columns = np.minimum(lefts // step + within, plane.shape[1] - 1)
            taken = plane[rows[:, None, :, None], columns[None, :, None, :]]
            return np.asarray(taken, np.float32).reshape(PATCH // step, PATCH // step, -1)

        y, u, v = picture.planes
        return gather(y, 1) - picture.black, np.array([gather(u, 2), gather(v, 2)]) - 128

    def mismatch(self, profiles: np.ndarray, earlier: np.ndarray, reach: int) -> np.ndarray:
        """How badly the edges of `earlier`, moved by -reach … reach, fit those of `profiles`.

        Both are host arrays (STRIPS, length), and length is at least 8 × reach + 8. The result
        has a row of summed absolute differences for each quarter of each strip.
        """
        now, before = (p[:, EDGE_SPAN:] - p[:, :-EDGE_SPAN] for p in (profiles, earlier))
        size = (now.shape[1] - 2 * reach) // STRIPS
        end = reach + size * STRIPS
        gaps = [
            now[:, reach:end] - before[:, reach - s : end - s] for s in range(-reach, reach + 1)
        ]
        costs = np.abs(gaps).reshape(2 * reach + 1, STRIPS * STRIPS, size).sum(axis=2)
        return np.asarray(costs.T, np.float32)
