"""`ops/picture.py` in plain NumPy."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.media.frame import BT601, Picture, Yuv
from rtenhance.ops.picture import SAMPLES, THUMBNAIL, PictureOps, sample_positions


@final
class Operations(Group[Device], PictureOps):
    def thumbnail(self, picture: Picture) -> np.ndarray:
        rows, columns = (sample_positions(length) for length in picture.shape)
        if isinstance(picture, Yuv):
            luma = (picture.planes[0][rows][:, columns] - picture.black) / picture.luma_span
        else:
            red, green, blue = (plane[rows][:, columns] for plane in picture.planes)
            luma = BT601[0] * red + (1 - sum(BT601)) * green + BT601[1] * blue
        cells = luma.reshape(THUMBNAIL, SAMPLES, THUMBNAIL, SAMPLES).mean(axis=(1, 3))
        return np.asarray(cells.clip(0, 1), np.float32)

    def mix(self, picture: Picture, out: Picture, share: float) -> None:
        for before, after in zip(picture.planes, out.planes, strict=True):
            mixed = before + share * (after.astype(np.float32) - before)
            if isinstance(picture, Yuv):
                after[:] = np.floor(mixed + 0.5).clip(0, 255)
            else:
                after[:] = mixed.clip(0, 1)

    def copy(self, picture: Picture, out: Picture) -> None:
        for before, after in zip(picture.planes, out.planes, strict=True):
            after[:] = before if before.dtype == after.dtype else (before + 0.5).clip(0, 255)
