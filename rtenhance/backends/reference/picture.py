"""Operations on whole pictures that every method needs."""

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.media.frame import BT601, Picture, Yuv

THUMBNAIL = 16  # cells along each side
SAMPLES = 8  # samples along each side of a cell


def sample_positions(length: int) -> np.ndarray:
    """Evenly spread rows or columns, each in the middle of its stretch."""
    count = THUMBNAIL * SAMPLES
    return (2 * np.arange(count) + 1) * length // (2 * count)


class Operations(Group[Device]):
    def thumbnail(self, picture: Picture) -> np.ndarray:
        """Mean luma in [0, 1] of 16 x 16 cells, from 8 x 8 samples of each. A host array."""
        rows, columns = (sample_positions(length) for length in picture.shape)
        if isinstance(picture, Yuv):
            luma = (picture.planes[0][rows][:, columns] - picture.black) / picture.luma_span
        else:
            red, green, blue = (plane[rows][:, columns] for plane in picture.planes)
            luma = BT601[0] * red + (1 - sum(BT601)) * green + BT601[1] * blue
        cells = luma.reshape(THUMBNAIL, SAMPLES, THUMBNAIL, SAMPLES).mean(axis=(1, 3))
        return np.asarray(cells.clip(0, 1), np.float32)

    def mix(self, picture: Picture, out: Picture, share: float) -> None:
        """`out = picture + share * (out - picture)`, clipped to what the planes can hold."""
        for before, after in zip(picture.planes, out.planes, strict=True):
            mixed = before + share * (after.astype(np.float32) - before)
            if isinstance(picture, Yuv):
                after[:] = np.floor(mixed + 0.5).clip(0, 255)
            else:
                after[:] = mixed.clip(0, 1)
