"""The logarithms of multi-scale Retinex."""

from collections.abc import Sequence
from typing import final

from torch import Tensor

from rtenhance.backends.base import Group
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.ops.retinex import FLOOR, PER_RESTORATION, SPAN, RetinexOps


@final
class Operations(Group[TorchDevice], RetinexOps[Tensor]):
    def reflectance(
        self, plane: Tensor, surrounds: Sequence[Tensor], grey: Tensor | None
    ) -> Tensor:
        lit, near, middle, far = (each + FLOOR for each in (plane, *surrounds))
        ratio = lit.pow(3).div_(near.mul_(middle).mul_(far)).log_()
        if grey is not None:
            ratio *= lit.div_(grey + FLOOR).log_().mul_(PER_RESTORATION).add_(1)
        return ratio.div_(3 * SPAN).add_(0.5)
