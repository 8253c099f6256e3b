"""What the wavelet methods do to the detail bands of a DT-CWT."""

import math
from typing import final

import torch
from torch import Tensor
from torch.nn import functional

from rtenhance.backends.base import Group
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.backends.torch.edges import edged
from rtenhance.ops.shrinkage import (
    FREQUENCY,
    HARMONICS,
    LEAST_DISPERSION,
    LEAST_MAGNITUDE,
    LEAST_PHI,
    ShrinkageOps,
    noise_of,
    sample_step,
)

_NEWTON_STEPS = 5


def _family_sum(family: list[Tensor]) -> Tensor:
    """Sums over the parts of each coefficient and of its parent, if any: (rows, 6, columns)."""
    total = family[0].sum(2)
    rows, _, columns = total.shape
    for parents in family[1:]:
        total += parents.sum(2).repeat_interleave(2, 0).repeat_interleave(2, 2)[:rows, :, :columns]
    return total


def _dispersion(family: list[Tensor], sigma: float) -> Tensor:
    gamma = torch.zeros_like(family[0][:, :, 0])
    for harmonic in HARMONICS:
        omega = harmonic * FREQUENCY
        # 1 - cos is twice the square of the half angle's sine, which keeps its digits near zero.
        squares = _family_sum([(level * (omega / 2)).sin_().square_() for level in family])
        pooled = edged(squares.transpose(0, 1), 1, 1, 1)
        versine = functional.avg_pool2d(pooled, 3, 1).transpose(0, 1) / len(family)
        log_phi = (1 - versine).abs_().clamp_(min=LEAST_PHI).log_()
        gamma -= log_phi / omega + sigma**2 * omega / 2
    return gamma.div_(len(HARMONICS)).clamp_(min=LEAST_DISPERSION)


def _denoising_gain(energy: Tensor, gamma: Tensor, sigma: float) -> Tensor:
    """By Newton's method, as in the `cpu` back end: the closed form needs more than float32."""
    signal, noise = gamma.square(), 3 * sigma**2
    whole = energy + signal + noise
    a, b = energy / whole, signal / whole
    p, q = 1 - 4 / 3 * a, 1 / 3 - 11 / 27 * a - b
    above = torch.minimum(q, p**3 + 27 / 4 * a * q**2) <= 0
    root = torch.where(above, a + b, signal / (signal + noise))
    for _ in range(_NEWTON_STEPS):
        slope = 1 + a * ((3 * root - 2) * root - 1)
        root = (a * root**2 * (2 * root - 1) + b) / slope.clamp_(min=1e-9)
    return root.clamp_(0, 1)


@final
class Operations(Group[TorchDevice], ShrinkageOps[Tensor]):
    def noise(self, details: list[Tensor]) -> list[float]:
        taken = (level.reshape(-1)[:: sample_step(level)].contiguous() for level in details)
        return [noise_of(samples) for samples in self.device.download_all(*taken)]

    def peak_dispersion(self, details: list[Tensor], sigma: float, peaks: Tensor) -> None:
        for index in range(len(details)):
            peaks[index] = _dispersion(details[index : index + 2], sigma).amax((0, 2))

    def cauchy(
        self, details: list[Tensor], sigma: float, peaks: Tensor, measured: Tensor
    ) -> list[Tensor]:
        for index, level in enumerate(details):
            family = details[index : index + 2]
            gamma = _dispersion(family, sigma)
            measured[index] = gamma.amax((0, 2))
            shrink = _denoising_gain(_family_sum([part.square() for part in family]), gamma, sigma)
            boost = (gamma / peaks[index, :, None]).clamp_(max=1).neg_().exp_().add_(1 - 1 / math.e)
            level.mul_((shrink * boost)[:, :, None])
        return details

    def edges(self, level: Tensor, threshold: float, power: float) -> None:
        magnitude = level.square().sum(2, keepdim=True).sqrt_()
        sharp = magnitude.mean(1, keepdim=True) >= threshold
        weak = magnitude.amax(1, keepdim=True) >= threshold
        lift = (threshold / magnitude.clamp_(min=LEAST_MAGNITUDE)).clamp_(min=1)
        level.mul_(lift.pow_(power).mul_(weak).masked_fill_(sharp, 1))

    def scale(self, details: list[Tensor], before: Tensor, after: Tensor, floor: float) -> None:
        gain = ((after.clamp(min=0) + floor) / (before.clamp(min=0) + floor))[None, None]
        for level in details:
            local = functional.interpolate(gain, level.shape[::3], mode="bilinear")
            level.mul_(local[0, 0, :, None, None])
