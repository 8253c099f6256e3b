"""Averaging over time where nothing moves."""

from typing import final

import torch

from rtenhance.backends.base import Group
from rtenhance.backends.reference.temporal import judged, relit, stepped, weighed
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.backends.torch.edges import block_means, edged, neighbours, spread
from rtenhance.media.frame import Array, Yuv
from rtenhance.ops.temporal import CELL, NEUTRAL, UNIT, WHOLE, Averaging, History, TemporalOps


def _moved(values: torch.Tensor, down: int, right: int) -> torch.Tensor:
    for axis, by in ((-2, down), (-1, right)):
        length = values.shape[axis]
        sources = torch.arange(-by, length - by, device=values.device).clamp_(0, length - 1)
        values = values.index_select(axis, sources)
    return values


@final
class Operations(Group[TorchDevice], TemporalOps[torch.Tensor]):
    def shift(
        self, history: History[Array], out: History[Array], down: int, right: int, odd: int
    ) -> None:
        out.luma.copy_(_moved(history.luma, down, right))
        out.half.copy_(_moved(history.half, (down + odd) // 2, (right + odd) // 2))
        bordered = torch.nn.functional.pad(history.error, (1, 1, 1, 1), value=1.0)
        out.error.copy_(_moved(bordered, (down + 2) // CELL, (right + 2) // CELL)[1:-1, 1:-1])

    def average(self, picture: Yuv, history: History[Array], plan: Averaging) -> Array:
        codes, zero = picture.planes[0].float(), int(picture.black) * UNIT
        luma, chroma = relit(history.luma.int(), zero, plan.light), history.half[1:].int()
        chroma = relit(chroma, NEUTRAL, plan.light)
        luma_gap = (codes * UNIT).round_().int() - luma
        chroma_gap = (torch.stack(picture.planes[1:]).float() * UNIT).round_().int() - chroma

        height, width = picture.shape
        second_rows = edged(codes, 0, -height % CELL, -width % CELL)[1::CELL]
        level = (second_rows.reshape(len(second_rows), -1, CELL).mean(2) - picture.black).clamp_(
            min=0
        )
        luma_means = block_means(torch.cat([luma_gap, luma_gap.abs()]) / UNIT, CELL)
        means = [*luma_means, *block_means(chroma_gap / UNIT, CELL // 2)]
        cells = torch.stack(judged(level, means, history.error, plan))
        drift, energy = torch.stack(neighbours(cells)).sum(0)
        error, limit, deviation = weighed(level, drift, energy, history.error, plan)
        history.error.copy_(error)

        share = (WHOLE * error).round_().int()
        alone = luma_gap[0].abs() > spread(limit, CELL, picture.shape)
        luma_share = spread(share, CELL, picture.shape).masked_fill(alone, WHOLE)
        history.luma.copy_(stepped(luma, luma_gap, luma_share))
        history.half[:1] = self.ops.spatial.halve(history.luma)
        history.half[1:] = stepped(chroma, chroma_gap, spread(share, CELL // 2, chroma.shape[1:]))
        return deviation.short()
