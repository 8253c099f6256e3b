"""Averaging over time where nothing moves."""

from typing import final

import torch

from rtenhance.backends.base import Group
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.backends.torch.edges import block_means, neighbours, spread
from rtenhance.media.frame import Array, Yuv
from rtenhance.ops.temporal import (
    CELL,
    DRIFT_BEGINS,
    DRIFT_SCALE,
    LONE_PIXEL,
    SURPRISE_BEGINS,
    SURPRISE_SCALE,
    TEXTURE,
    UNIT,
    WHOLE,
    Averaging,
    History,
    TemporalOps,
    relighting,
)


def _moved(values: torch.Tensor, down: int, right: int) -> torch.Tensor:
    for axis, by in ((-2, down), (-1, right)):
        length = values.shape[axis]
        sources = torch.arange(-by, length - by, device=values.device).clamp_(0, length - 1)
        values = values.index_select(axis, sources)
    return values


def _now_and_before(
    codes: torch.Tensor, kept: torch.Tensor, zero: float, light: float
) -> tuple[torch.Tensor, torch.Tensor]:
    """The new frame and its history as int32, in the history's units and in this frame's light."""
    low, kept = -int(zero) * UNIT, kept.int()
    change = ((kept * (2 * relighting(light)) >> 16) + 1) >> 1
    return (codes.float() * UNIT).int() + low, (kept + change).clamp_(low, low + 255 * UNIT)


def _means(values: torch.Tensor, side: int) -> torch.Tensor:
    """In codes, rounded as the reference's are."""
    return block_means(((values + side // 2) >> side // 2).float(), side) * (side / UNIT)


def _blend(kept: torch.Tensor, before: torch.Tensor, gap: torch.Tensor, share: Array) -> None:
    kept.copy_(before + (gap * share >> 15) + (gap > 0))


def _motion(surprise: torch.Tensor, drift: torch.Tensor) -> torch.Tensor:
    surprise, drift = torch.stack(neighbours(torch.stack([surprise, drift]))).sum(0)
    return torch.maximum(
        SURPRISE_SCALE * (surprise / 9 - SURPRISE_BEGINS),
        DRIFT_SCALE * (drift.square() / 9 - DRIFT_BEGINS),
    ).clamp_(min=0)


@final
class Operations(Group[TorchDevice], TemporalOps[torch.Tensor]):
    def shift(
        self, history: History[Array], out: History[Array], down: int, right: int, odd: int
    ) -> None:
        out.luma.copy_(_moved(history.luma, down, right))
        out.chroma.copy_(_moved(history.chroma, (down + odd) // 2, (right + odd) // 2))
        bordered = torch.nn.functional.pad(history.error, (1, 1, 1, 1), value=1.0)
        out.error.copy_(_moved(bordered, (down + 2) // CELL, (right + 2) // CELL)[1:-1, 1:-1])

    def average(self, picture: Yuv, history: History[Array], plan: Averaging) -> Array:
        y, *uv = picture.planes
        luma, old_luma = _now_and_before(y, history.luma[0], picture.black, plan.light)
        chroma, old_chroma = _now_and_before(torch.stack(uv), history.chroma, 128, plan.light)
        luma_gap, chroma_gap = luma - old_luma, chroma - old_chroma
        distance = luma_gap.abs()

        shape = plan.offset + plan.slope * _means(luma, CELL).clamp_(min=0)
        expected = shape * (1 + history.error)
        drift = _means(luma_gap, CELL) * (plan.luma_cell * expected).rsqrt()
        tint = _means(chroma_gap, CELL // 2).square().sum(0) / (2 * plan.chroma_cell)
        texture = TEXTURE * _means(distance, CELL).square() / plan.pixel
        surprise = drift.square() + (tint + texture) / expected
        doubt = history.error + _motion(surprise, drift).square()
        history.error.copy_((doubt / (1 + doubt)).clamp_(min=plan.least))

        share = (WHOLE * history.error).int()
        lone = (LONE_PIXEL * UNIT * (plan.pixel * shape).sqrt()).clamp_(max=WHOLE).int()
        alone = distance > spread(lone, CELL, luma.shape)
        luma_share = spread(share, CELL, luma.shape).masked_fill(alone, WHOLE)
        _blend(history.luma[0], old_luma, luma_gap, luma_share)
        _blend(history.chroma, old_chroma, chroma_gap, spread(share, CELL // 2, chroma.shape[1:]))
        return (shape * history.error).sqrt()
