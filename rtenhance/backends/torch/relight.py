"""From the denoised stacks to the bright picture."""

from typing import final

import torch

from rtenhance.backends.base import Group
from rtenhance.backends.reference.relight import InTurn
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.backends.torch.edges import enlarged, neighbours
from rtenhance.media.frame import Array, Yuv
from rtenhance.ops.relight import LARGEST_DETAIL, SAME_LIGHT, STEPS, Lighting, RelightOps
from rtenhance.ops.temporal import UNIT

_TINY = 1e-6


def _lit(luma: torch.Tensor, plan: Lighting) -> torch.Tensor:
    level = (luma * plan.scale).sub_(plan.black).clamp_(0, 1)
    lit, rest, steep = plan.gain * level, (1 - level).clamp_(min=_TINY), plan.toe_gain * level
    bent = torch.lerp(rest, lit, plan.bend).mul_(lit)
    main = bent / torch.addcmul(bent, rest, rest)
    toe = steep.div_(rest.add_(steep))
    return torch.lerp(main, toe, plan.toe).add_(level.sub_(main), alpha=plan.straight)


def _store(plane: torch.Tensor, codes: torch.Tensor) -> None:
    plane.copy_(codes if plane.is_floating_point() else codes.add_(0.5).clamp_(0, 255))


@final
class Operations(InTurn, Group[TorchDevice], RelightOps[torch.Tensor]):
    def illumination(self, small: Array) -> Array:
        light = (small[0] / UNIT).clamp_(min=0)
        for step in STEPS:
            around = torch.stack(neighbours(light, step))
            unlike = (around - light).abs_() / (SAME_LIGHT * (around + light) + 1)
            weights = (1 - unlike).clamp_(min=0)
            light = (weights * around).sum(0) / weights.sum(0)
        around = torch.stack(neighbours(light))
        return torch.stack([around.amin(0), around.amax(0)])

    def contrast(self, half: Array, light: Array, level: int, amount: float, gain: float) -> Array:
        least, most = enlarged(light, 2**level, half.shape[1:])
        value = half / UNIT
        base = value.clamp(least, most)
        largest = LARGEST_DETAIL * base
        detail = (value - base).clamp_(-largest, largest)
        flattened = base.mul_((gain - 1) / 255).clamp_(max=1)
        headroom = (1 - value / 255).clamp_(min=0)
        return half + detail.mul_(flattened).mul_(headroom).mul_(UNIT * amount).short()

    def luma(self, luma: Array, plan: Lighting, out: Yuv) -> None:
        after = _lit(luma[0] / (UNIT * out.luma_span), plan)
        _store(out.planes[0], after.mul_(out.luma_span).add_(out.black))

    def chroma(self, chroma: Array, luma: Array, plan: Lighting, out: Yuv) -> None:
        before = (luma[0] / (UNIT * out.luma_span)).clamp_(_TINY, 1)
        after = _lit(before, plan)
        u, v = chroma / (UNIT * out.chroma_span)
        gain = plan.saturation * after / (before + plan.pedestal)
        gain *= (1 - plan.coring**2 / (u * u + v * v + _TINY**2)).clamp_(min=0)
        gain *= (before / (plan.grey_below + _TINY)).clamp_(max=1).square_()
        gain *= (after / (plan.shadow_below + _TINY)).clamp_(max=1)
        along = (u * plan.cast_u + v * plan.cast_v) / (plan.cast_u**2 + plan.cast_v**2 + _TINY**2)
        cast = torch.minimum(along.clamp_(min=0), before)
        u, v = u - plan.cast_u * cast, v - plan.cast_v * cast
        red, blue = out.matrix
        excess = torch.maximum(2 * (1 - red) * v, 2 * (1 - blue) * u).clamp_(min=_TINY)
        gain = torch.minimum(gain, ((1.1 - after) / excess).clamp_(min=1))
        codes, shape = 128 + out.chroma_span * gain * torch.stack([u, v]), out.planes[1].shape
        codes.clamp_(0, 255)
        if codes.shape[1:] != shape:
            codes = enlarged(codes, 2, shape)
        for plane, values in zip(out.planes[1:], codes, strict=True):
            _store(plane, values)
