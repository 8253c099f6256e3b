"""The few numbers from which `auto` decides how to treat a frame. All results are host arrays.

Planes are 8-bit codes, or float32 on the same scale. Results are in codes above black or neutral.
"""

from typing import NamedTuple, Protocol

import numpy as np

from rtenhance.media.frame import Yuv

TILES = 48  # along each side
STRIPS = 4  # along each side, for profiles
PATCHES = 28  # along each side
PATCH = 8  # luma pixels along each side of a patch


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
    """Where the patches begin: in the middle of a codec's blocks, so that each spans four."""
    blocks = np.arange(PATCHES) * max(length // PATCH - 2, 0) // (PATCHES - 1)
    return blocks * PATCH + (PATCH // 2 if length >= 2 * PATCH else 0)


class SurveyOps(Protocol):
    def measure(self, picture: Yuv) -> Survey:
        """Tiles for exposure and flicker, and profiles for following the camera."""

    def patches(self, picture: Yuv) -> tuple[np.ndarray, np.ndarray]:
        """Samples for measuring noise: luma (8, 8, N) and chroma (2, 4, 4, N), N = PATCHES².

        Beyond the picture the edge is repeated.
        """
