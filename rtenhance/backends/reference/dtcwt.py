"""`ops/dtcwt.py` in plain NumPy."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.ops.dtcwt import (
    HIGH_7,
    HIGH_9,
    LOW_7,
    LOW_9,
    ORIENTATIONS,
    QSHIFT,
    QSHIFT_HIGH,
    DtcwtOps,
    Pyramid,
    mirrored,
    sizes_before,
)


def _symmetric(x: np.ndarray, taps: tuple[float, ...]) -> np.ndarray:
    """Filter down the columns."""
    rows = np.arange(len(x))
    reach = range(1 - len(taps), len(taps))
    return np.asarray(sum(taps[abs(k)] * x[mirrored(rows + k, len(x))] for k in reach))


def _trees(high: bool) -> list[tuple[tuple[float, ...], int]]:
    """For even and for odd outputs: the filter, and the parity of the samples that it reads."""
    if high:
        return [(QSHIFT_HIGH, 1), (QSHIFT_HIGH[::-1], 0)]
    return [(QSHIFT, 0), (QSHIFT[::-1], 1)]


def _decimate(x: np.ndarray, high: bool) -> np.ndarray:
    """Filter each tree down the columns, keeping half of the rows."""
    out = np.zeros((len(x) // 2, x.shape[1]))
    starts = np.arange(0, len(x), 4) - 12
    for tree, (taps, parity) in enumerate(_trees(high)):
        for k, tap in enumerate(taps):
            out[tree::2] += tap * x[mirrored(starts + 2 * k + parity, len(x))]
    return out


def _interpolate(x: np.ndarray, high: bool) -> np.ndarray:
    """The transpose of `_decimate`: the filters are orthonormal, so the two bands sum to x."""
    out = np.zeros((2 * len(x), x.shape[1]))
    rows = np.arange(0, len(x), 2)
    for tree, (taps, parity) in enumerate(_trees(high)):
        for k, tap in enumerate(taps):
            source = mirrored(rows + 6 - k // 2 * 2 + tree, len(x))
            out[k % 2 * 2 + parity :: 4] += tap * x[source]
    return out


def _analyse(x: np.ndarray, finest: bool) -> tuple[np.ndarray, np.ndarray]:
    """Low and high bands down the columns, transposed so that a second call does the rows."""
    if finest:
        x = np.pad(x, ((0, len(x) % 2), (0, 0)), "edge")
        return _symmetric(x, LOW_9).T, _symmetric(x, HIGH_7).T
    x = np.pad(x, ((len(x) % 4 // 2,) * 2, (0, 0)), "edge")
    return _decimate(x, False).T, _decimate(x, True).T


def _synthesise(low: np.ndarray, high: np.ndarray, finest: bool, length: int) -> np.ndarray:
    """Undo `_analyse`, and its padding of `length` rows."""
    if finest:
        return np.asarray(_symmetric(low.T, LOW_7) + _symmetric(high.T, HIGH_9))[:length]
    x = _interpolate(low.T, False) + _interpolate(high.T, True)
    return np.asarray(x[length % 4 // 2 :][:length])


def _to_complex(bands: tuple[np.ndarray, ...]) -> np.ndarray:
    """Each 2 x 2 block of a band, one sample from each pair of trees, gives two coefficients."""
    height, width = bands[0].shape
    level = np.empty((height // 2, ORIENTATIONS, 2, width // 2))
    for i, band in enumerate(bands):
        a, b, c, d = band[::2, ::2], band[::2, 1::2], band[1::2, ::2], band[1::2, 1::2]
        level[:, i, 0], level[:, i, 1] = a - d, b + c
        level[:, 5 - i, 0], level[:, 5 - i, 1] = a + d, b - c
    return np.asarray(level * 0.5**0.5, np.float32)


def _from_complex(level: np.ndarray) -> np.ndarray:
    bands = np.empty((3, 2 * len(level), 2 * level.shape[3]))
    for i, band in enumerate(bands):
        one, other = level[:, i].astype(np.float64), level[:, 5 - i]
        band[::2, ::2], band[::2, 1::2] = other[:, 0] + one[:, 0], one[:, 1] + other[:, 1]
        band[1::2, 1::2], band[1::2, ::2] = other[:, 0] - one[:, 0], one[:, 1] - other[:, 1]
    return np.asarray(bands * 0.5**0.5)


@final
class Operations(Group[Device], DtcwtOps[np.ndarray]):
    def forward(self, plane: np.ndarray, levels: int) -> Pyramid[np.ndarray]:
        low, details = plane.astype(np.float64), []
        for level in range(levels):
            smooth, rough = _analyse(low, level == 0)
            low, vertical = _analyse(smooth, level == 0)
            horizontal, diagonal = _analyse(rough, level == 0)
            details.append(_to_complex((horizontal, diagonal, vertical)))
        return Pyramid(np.ascontiguousarray(low, np.float32), details)

    def inverse(self, pyramid: Pyramid[np.ndarray], shape: tuple[int, int]) -> np.ndarray:
        low = pyramid.low.astype(np.float64)
        for level, (height, width) in reversed(list(enumerate(sizes_before(pyramid, shape)))):
            horizontal, diagonal, vertical = _from_complex(pyramid.details[level])
            smooth = _synthesise(low, vertical, level == 0, width)
            rough = _synthesise(horizontal, diagonal, level == 0, width)
            low = _synthesise(smooth, rough, level == 0, height)
        return np.ascontiguousarray(low, np.float32)
