"""The pointwise steps of Fu et al.'s fusion of illuminations."""

from typing import final

from rtenhance.backends.cuda.colour import repaint
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.backends.subsampled import SubsampledFusion
from rtenhance.media.frame import Array, Picture
from rtenhance.ops.exposure import ARCTANGENT_DETAIL, LEAST_WEIGHT, LINEAR_DETAIL, ExposureOps


@final
class Operations(SubsampledFusion[CudaDevice], ExposureOps[Array]):
    def arctangent(self, plane: Array, steepness: float) -> Array:
        out = self.device.empty(plane.shape)
        self.device.launch("exposure.arctangent", out.shape, plane, steepness, out)
        return out

    def weights(self, stack: Array) -> Array:
        out = self.device.empty(stack.shape)
        self.device.launch("exposure.weights", out.shape[1:], stack, LEAST_WEIGHT, out)
        return out

    def residue(self, fused: Array, light: Array, steepness: float) -> Array:
        out, terms = self.device.empty(fused.shape), (LINEAR_DETAIL, ARCTANGENT_DETAIL, steepness)
        self.device.launch("exposure.residue", out.shape, fused, light, terms, out)
        return out

    def relight(
        self, picture: Picture, light: Array, rest: Array, step: int, steepness: float, out: Picture
    ) -> None:
        terms = LINEAR_DETAIL, ARCTANGENT_DETAIL, steepness
        repaint(self.device, "exposure.relight", picture, out, light, rest, step, terms)
