"""The few numbers from which `auto` decides how to treat a frame."""

from functools import cache
from typing import final

import numpy as np
import torch

from rtenhance.backends.base import Backend, Group
from rtenhance.backends.torch.device import TorchDevice
from rtenhance.media.frame import Yuv
from rtenhance.ops.survey import PATCH, STRIPS, TILES, Survey, SurveyOps, patch_starts, spans


@final
class Operations(Group[TorchDevice], SurveyOps):
    def __init__(self, ops: Backend, device: TorchDevice) -> None:
        super().__init__(ops, device)
        self._spans = cache(self._make_spans)

    def _make_spans(self, length: int, count: int) -> tuple[torch.Tensor, torch.Tensor]:
        """The positions in each span, with the last repeated to fill a row, and their weights."""
        starts, stops = np.array([(span.start, span.stop) for span in spans(length, count)]).T
        positions = starts[:, None] + np.arange((stops - starts).max())
        weights = ((positions < stops[:, None]) / (stops - starts)[:, None]).astype(np.float32)
        keep = self.device.keep
        return keep(np.minimum(positions, stops[:, None] - 1)), keep(weights)

    def measure(self, picture: Yuv) -> Survey:
        height, width = picture.shape
        luma = picture.planes[0].float() - picture.black
        rows, row_weights = self._spans(height, TILES)
        columns, column_weights = self._spans(width, TILES)
        strips, strip_weights = self._spans(width, STRIPS)
        bands = luma[rows]
        averaged = (bands * row_weights[..., None]).sum(1)
        firsts = rows[:, :1] // 2, columns[:, 0] // 2
        parts = self.device.download_all(
            (averaged[:, columns] * column_weights).sum(2),
            bands.amax(1)[:, columns].amax(2),
            torch.stack([plane[firsts] for plane in picture.planes[1:]]).float() - 128,
            averaged.reshape(STRIPS, -1, width).mean(1),
            (luma[:, strips] * strip_weights).sum(2).T,
        )
        return Survey(*(part.copy() for part in parts))

    def patches(self, picture: Yuv) -> tuple[np.ndarray, np.ndarray]:
        def gather(plane: torch.Tensor, step: int) -> torch.Tensor:
            side = PATCH // step
            rows, columns = (
                self.device.upload(
                    np.minimum(patch_starts(whole) // step + np.arange(side)[:, None], length - 1)
                )
                for whole, length in zip(picture.shape, plane.shape, strict=True)
            )
            return plane[rows[:, None, :, None], columns[None, :, None, :]].flatten(2).float()

        y, u, v = picture.planes
        luma, chroma = self.device.download_all(
            gather(y, 1), torch.stack([gather(u, 2), gather(v, 2)])
        )
        return luma - picture.black, chroma - 128
