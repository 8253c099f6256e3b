"""`ops/blur.py` in plain NumPy."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.ops.blur import BlurOps, gaussian_taps
from rtenhance.ops.device import Shape


def convolve(plane: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Filter the columns and the rows with the same symmetric taps."""
    for _ in range(2):
        mirrored = np.pad(plane.T.astype(np.float64), ((0, 0), (len(taps) // 2,) * 2), "symmetric")
        plane = np.array([np.convolve(line, taps, "valid") for line in mirrored])
    return plane


def block_means(plane: np.ndarray, step: int) -> np.ndarray:
    """Means of `step` x `step` blocks. The plane is mirrored to fill the last ones."""
    height, width = plane.shape
    whole = np.pad(plane, ((0, -height % step), (0, -width % step)), "symmetric")
    blocks = whole.reshape(whole.shape[0] // step, step, -1, step)
    return np.asarray(blocks.mean(axis=(1, 3), dtype=np.float64))


def enlarged(field: np.ndarray, step: int, shape: Shape) -> np.ndarray:
    """`Operations.enlarge`, in float64."""
    for length in shape:
        position = ((np.arange(length) + 0.5) / step - 0.5).clip(0, len(field) - 1)
        lower = position.astype(np.intp)
        upper = np.minimum(lower + 1, len(field) - 1)
        share = (position - lower)[:, None]
        field = ((1 - share) * field[lower] + share * field[upper]).T
    return np.ascontiguousarray(field)


@final
class Operations(Group[Device], BlurOps[np.ndarray]):
    def step(self, sigma: float, shape: Shape) -> int:
        return 1

    def shrink(self, plane: np.ndarray, step: int) -> np.ndarray:
        return block_means(plane, step).astype(np.float32)

    def enlarge(self, field: np.ndarray, step: int, shape: Shape) -> np.ndarray:
        return enlarged(field, step, shape).astype(np.float32)

    def convolve(self, stack: np.ndarray, *filters: np.ndarray) -> np.ndarray:
        results = [[convolve(plane, taps) for plane in stack] for taps in filters]
        return np.ascontiguousarray(np.mean(results, axis=0), np.float32)

    def gaussian(self, plane: np.ndarray, *sigmas: float) -> np.ndarray:
        return np.asarray(self.convolve(plane[None], *map(gaussian_taps, sigmas))[0])

    def wide(self, plane: np.ndarray, sigma: float) -> np.ndarray:
        return self.gaussian(plane, sigma)
