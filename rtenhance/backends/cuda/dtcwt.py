"""The DT-CWT: one launch for each level, each way."""

from typing import final

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array
from rtenhance.ops.dtcwt import (
    HIGH_7,
    HIGH_9,
    LOW_7,
    LOW_9,
    ORIENTATIONS,
    QSHIFT,
    DtcwtOps,
    Pyramid,
    level_size,
    sizes_before,
)

# By whether the level is the finest: the kernel, its taps, and for the inverse a block's tile.
_FORWARD = {
    True: ("dtcwt.forward_finest", (*LOW_9, *HIGH_7)),
    False: ("dtcwt.forward_coarser", QSHIFT),
}
_INVERSE = {
    True: ("dtcwt.inverse_finest", (*LOW_7, 0, *HIGH_9), (8, 32)),
    False: ("dtcwt.inverse_coarser", QSHIFT, (8, 16)),
}


def as_plane(level: Array) -> Array:
    """A level as kernels take it, with 12 rows for each row of coefficients."""
    return level.reshape(-1, level.shape[3])


@final
class Operations(Group[CudaDevice], DtcwtOps[Array]):
    def forward(self, plane: Array, levels: int) -> Pyramid[Array]:
        details = []
        for index in range(levels):
            rows, columns = (level_size(length, index == 0) for length in plane.shape)
            low = self.device.empty((2 * rows, 2 * columns))
            details.append(self.device.empty((rows, ORIENTATIONS, 2, columns)))
            kernel, taps = _FORWARD[index == 0]
            self.device.launch(kernel, (rows, columns), plane, taps, low, as_plane(details[-1]))
            plane = low
        return Pyramid(plane, details)

    def inverse(self, pyramid: Pyramid[Array], shape: tuple[int, int]) -> Array:
        low = pyramid.low
        for index, size in reversed(list(enumerate(sizes_before(pyramid, shape)))):
            level, plane = pyramid.details[index], self.device.empty(size)
            kernel, taps, tile = _INVERSE[index == 0]
            self.device.launch(
                kernel, level.shape[::3], low, as_plane(level), taps, plane, tile=tile
            )
            low = plane
        return low
