"""Operations on whole pictures that every method needs."""

from typing import final

import numpy as np
import torch

from rtenhance.backends.base import Group
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.media.frame import Picture, Yuv
from rtenhance.ops.picture import PictureOps, sample_positions


@final
class Operations(Group[TorchDevice], PictureOps):
    def thumbnail(self, picture: Picture) -> np.ndarray:
        on_host = self.device.host_copy(picture) or self._samples(picture)
        return np.asarray(self.device.on_host.picture.thumbnail(on_host))

    def _samples(self, picture: Picture) -> Picture:
        """The pixels that a thumbnail reads, as a host picture with the same thumbnail."""
        rows, columns = (self.device.upload(sample_positions(length)) for length in picture.shape)
        lit = picture.planes[:1] * 3 if isinstance(picture, Yuv) else picture.planes
        samples = self.device.download_all(*(plane[rows[:, None], columns] for plane in lit))
        return picture.with_planes(samples)

    def mix(self, picture: Picture, out: Picture, share: float) -> None:
        for before, after in zip(picture.planes, out.planes, strict=True):
            mixed = torch.lerp(before.float(), after.float(), share)
            if isinstance(picture, Yuv):
                after.copy_(mixed.add_(0.5).floor_().clamp_(0, 255))
            else:
                after.copy_(mixed.clamp_(0, 1))

    def copy(self, picture: Picture, out: Picture) -> None:
        for before, after in zip(picture.planes, out.planes, strict=True):
            after.copy_(before if before.dtype == after.dtype else (before + 0.5).clamp_(0, 255))
