"""The pointwise steps of Fu et al.'s fusion of illuminations."""

import math
from typing import final

from torch import Tensor

from rtenhance.backends.subsampled import SubsampledFusion
from rtenhance.backends.torch.colour import decode, encode
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.media.frame import Picture
from rtenhance.ops.exposure import ARCTANGENT_DETAIL, LEAST_WEIGHT, LINEAR_DETAIL, ExposureOps


@final
class Operations(SubsampledFusion[TorchDevice], ExposureOps[Tensor]):
    def arctangent(self, plane: Tensor, steepness: float) -> Tensor:
        return (steepness * plane).atan_().mul_(2 / math.pi)

    def weights(self, stack: Tensor) -> Tensor:
        exposed = (stack - 0.5).square_().mul_(-8).exp_().mul_(stack).add_(LEAST_WEIGHT)
        return exposed.div_(exposed.sum(0))

    def residue(self, fused: Tensor, light: Tensor, steepness: float) -> Tensor:
        return fused - self._model(light, steepness)

    def relight(
        self,
        picture: Picture,
        light: Tensor,
        rest: Tensor,
        step: int,
        steepness: float,
        out: Picture,
    ) -> None:
        fused = self._model(light, steepness).add_(self.ops.blur.enlarge(rest, step, light.shape))
        encode(decode(picture).mul_(fused.div_(light)), out)

    def _model(self, plane: Tensor, steepness: float) -> Tensor:
        curved = self.arctangent(plane, steepness).mul_(ARCTANGENT_DETAIL)
        return curved.add_(plane, alpha=LINEAR_DETAIL)
