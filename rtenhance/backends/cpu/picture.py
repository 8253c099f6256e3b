"""Operations on whole pictures that every method needs."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, kernel, padded
from rtenhance.media.frame import BT601, Picture, Yuv
from rtenhance.ops.picture import SAMPLES, THUMBNAIL, PictureOps


@kernel
def _add_cells(plane: np.ndarray, width: int, weight: float, cells: np.ndarray) -> None:
    count = THUMBNAIL * SAMPLES
    for i in range(count):
        row = plane[(2 * i + 1) * plane.shape[0] // (2 * count)]
        for cell in range(THUMBNAIL):
            total = f32(0)
            for j in range(cell * SAMPLES, (cell + 1) * SAMPLES):
                total += f32(row[(2 * j + 1) * width // (2 * count)])
            cells[i // SAMPLES, cell] += total * weight / SAMPLES**2


@kernel
def _mix(
    first: int,
    last: int,
    before: np.ndarray,
    after: np.ndarray,
    width: int,
    share: np.float32,
    rounding: np.float32,
    top: np.float32,
) -> None:
    for y in range(first, last):
        old, new = before[y], after[y]
        for x in range(width):
            mixed = f32(old[x]) + share * (f32(new[x]) - f32(old[x]))
            new[x] = min(max(mixed + rounding, f32(0)), top)


@final
class Operations(Group[CpuDevice], PictureOps):
    def thumbnail(self, picture: Picture) -> np.ndarray:
        cells = np.zeros((THUMBNAIL, THUMBNAIL), np.float32)
        width = picture.shape[1]
        if isinstance(picture, Yuv):
            _add_cells(padded(picture.planes[0]), width, 1 / picture.luma_span, cells)
            cells -= picture.black / picture.luma_span
        else:
            weights = (BT601[0], 1 - sum(BT601), BT601[1])
            for plane, weight in zip(picture.planes, weights, strict=True):
                _add_cells(plane, width, weight, cells)
        return cells.clip(0, 1)

    def mix(self, picture: Picture, out: Picture, share: float) -> None:
        rounding, top = (0.5, 255) if isinstance(picture, Yuv) else (0, 1)
        for before, after in zip(picture.planes, out.planes, strict=True):
            height, width = before.shape
            planes = padded(before), padded(after)
            self.device.run(_mix, height, *planes, width, f32(share), f32(rounding), f32(top))

    def copy(self, picture: Picture, out: Picture) -> None:
        if picture.planes[0].dtype != out.planes[0].dtype:
            self.mix(picture, out, 0.0)  # unwritten 8-bit codes cannot be NaN, as floats can
            return
        for before, after in zip(picture.planes, out.planes, strict=True):
            after[:] = before
