"""Grey morphology on float32 planes."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.blur import mirror_ends
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import inline, kernel
from rtenhance.ops.closing import ClosingOps

_RING = 8  # dilated rows that are kept: a power of two, and at least the disk's seven


@inline
def _negated_dilation(
    rows: np.ndarray, y: int, height: int, mask: int, lines: np.ndarray, out: np.ndarray
) -> None:
    """One row, from `rows[y & mask]` and its neighbours. Twice over, this is a closing.

    The disk is a 5 x 5 square and four points.
    """
    width, bottom = len(out), height - 1
    a, b, c = rows[max(y - 2, 0) & mask], rows[max(y - 1, 0) & mask], rows[y & mask]
    d, e = rows[min(y + 1, bottom) & mask], rows[min(y + 2, bottom) & mask]
    five, centre = lines[0], lines[1]
    for x in range(width):
        five[x + 3] = max(max(max(a[x], b[x]), max(d[x], e[x])), c[x])
        centre[x + 3] = c[x]
    mirror_ends(five, 3, width)
    mirror_ends(centre, 3, width)
    above, below = rows[max(y - 3, 0) & mask], rows[min(y + 3, bottom) & mask]
    for x in range(width):
        square = max(max(max(five[x + 1], five[x + 2]), max(five[x + 4], five[x + 5])), five[x + 3])
        out[x] = -max(square, max(max(centre[x], centre[x + 6]), max(above[x], below[x])))


@kernel
def _close(first: int, last: int, plane: np.ndarray, out: np.ndarray) -> None:
    height, width = plane.shape
    ring, lines = np.empty((_RING, width), np.float32), np.empty((2, width + 6), np.float32)
    for y in range(max(first - 3, 0), last + 3):
        if y < height:
            _negated_dilation(plane, y, height, -1, lines, ring[y % _RING])
        if y - 3 >= first:
            _negated_dilation(ring, y - 3, height, _RING - 1, lines, out[y - 3])


@final
class Operations(Group[CpuDevice], ClosingOps[np.ndarray]):
    def disk(self, plane: np.ndarray) -> np.ndarray:
        out: np.ndarray = self.device.empty(plane.shape)
        self.device.run(_close, len(plane), plane, out)
        return out
