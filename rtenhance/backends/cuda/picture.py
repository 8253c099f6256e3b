"""Operations on whole pictures that every method needs."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Picture, Yuv
from rtenhance.ops.picture import THUMBNAIL, PictureOps


@final
class Operations(Group[CudaDevice], PictureOps):
    def thumbnail(self, picture: Picture) -> np.ndarray:
        if staged := self.device.host_copy(picture):
            return np.asarray(self.device.on_host.picture.thumbnail(staged))
        cells = self.device.empty((THUMBNAIL, THUMBNAIL))
        self.device.launch(
            "picture.thumbnail", cells.shape, picture, cells, block=(8, 32), tile=(8, 1)
        )
        return self.device.download(cells).copy()

    def mix(self, picture: Picture, out: Picture, share: float) -> None:
        kernel = "picture.mix_codes" if isinstance(picture, Yuv) else "picture.mix_floats"
        for before, after in zip(picture.planes, out.planes, strict=True):
            self.device.launch(kernel, before.shape, before, after, share)

    def copy(self, picture: Picture, out: Picture) -> None:
        for before, after in zip(picture.planes, out.planes, strict=True):
            if before.dtype == after.dtype:
                self.device.copy(before, after)
            else:
                self.device.launch("picture.round_codes", before.shape, before, after)
