"""Contrast-limited adaptive histogram equalisation."""

from typing import final

import torch
from torch import Tensor

from rtenhance.backends.base import Group
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.backends.torch.statistics import bin_of, tally
from rtenhance.ops.clahe import BINS, ClaheOps


def _tile_of(length: int, tiles: int, place: torch.device) -> Tensor:
    """The tile that each row or column is in."""
    return (torch.arange(1, length + 1, device=place) * tiles - 1) // length


def _between_centres(length: int, tiles: int, place: torch.device) -> list[tuple[Tensor, Tensor]]:
    """The two tiles that each row or column lies between, each with its share."""
    centres = torch.arange(length, dtype=torch.float32, device=place) + 0.5
    position = (centres * (tiles / length) - 0.5).clamp_(0, tiles - 1)
    before, share = position.long(), position.frac()
    return [(before, 1 - share), ((before + 1).clamp_(max=tiles - 1), share)]


def _either_side(position: Tensor) -> tuple[Tensor, Tensor]:
    """The lower of the two bins around each position, and the upper one's share."""
    lower = position.long().clamp_(max=BINS - 2)
    return lower, position - lower


@final
class Operations(Group[TorchDevice], ClaheOps[Tensor]):
    def measure(
        self, plane: Tensor, maps: Tensor, clip: float, span: tuple[float, float] = (0, 1)
    ) -> None:
        rows, columns = (_tile_of(plane.shape[i], maps.shape[i], plane.device) for i in range(2))
        bins = bin_of((plane - span[0]) * (1 / (span[1] - span[0])), BINS)
        bins += (rows[:, None] * maps.shape[1] + columns) * BINS
        counts = tally(bins, maps.numel()).view(maps.shape).float()
        kept = (counts / counts.sum(2, keepdim=True)).clamp_(max=clip)
        torch.cumsum(kept + (1 - kept.sum(2, keepdim=True)) / BINS, 2, out=maps)

    def regrid(self, maps: Tensor, low: float, high: float) -> None:
        centres = torch.arange(BINS, dtype=torch.float32, device=maps.device) + 0.5
        lower, share = _either_side(
            (centres * (high - low) + (low * BINS - 0.5)).clamp_(0, BINS - 1)
        )
        maps.copy_(torch.lerp(maps[..., lower], maps[..., lower + 1], share))

    def apply(
        self, plane: Tensor, maps: Tensor, smooth: float = 0, span: tuple[float, float] = (0, 1)
    ) -> Tensor:
        value = (plane - span[0]) * (1 / (span[1] - span[0])) * BINS
        stepped = value.clamp(0, BINS - 1).floor_()
        lower, share = _either_side(stepped.lerp_((value - 0.5).clamp_(0, BINS - 1), smooth))
        rows, columns = (
            _between_centres(plane.shape[i], maps.shape[i], plane.device) for i in range(2)
        )
        entries, mapped = maps.reshape(-1), torch.zeros_like(plane)
        for row, row_share in rows:
            for column, column_share in columns:
                at = lower + (row[:, None] * maps.shape[1] + column) * BINS
                entry = torch.lerp(entries[at], entries[1:][at], share)
                mapped.addcmul_(entry, row_share[:, None] * column_share)
        return mapped.mul_(span[1] - span[0]).add_(span[0])
