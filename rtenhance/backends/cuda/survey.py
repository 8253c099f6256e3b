"""The few numbers from which `auto` decides how to treat a frame."""

from typing import final

import numpy as np

from rtenhance.backends.base import Backend, Group
from rtenhance.backends.cpu import survey as on_cpu
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.media.frame import Array, Yuv
from rtenhance.ops.survey import PATCH, PATCHES, STRIPS, TILES, Survey, SurveyOps

_TILE_VALUES = 4 * TILES * TILES


def _parts(values: Array, width: int) -> tuple[Array, Array, Array]:
    """The tiles, columns and rows of a survey, which share one array and so one download."""
    end = _TILE_VALUES + STRIPS * width
    return (
        values[:_TILE_VALUES].reshape(4, TILES, TILES),
        values[_TILE_VALUES:end].reshape(STRIPS, width),
        values[end:].reshape(STRIPS, -1),
    )


@final
class Operations(Group[CudaDevice], SurveyOps):
    """A picture that came from the host is surveyed there, while it is still being uploaded."""

    def __init__(self, ops: Backend, device: CudaDevice) -> None:
        super().__init__(ops, device)
        self._on_host = on_cpu.Operations(ops, CpuDevice(threads=1))

    def measure(self, picture: Yuv) -> Survey:
        if isinstance(staged := self.device.host_copy(picture), Yuv):
            self._on_host.device.begin_frame()
            return self._on_host.measure(staged)
        device, (height, width) = self.device, picture.shape
        bands = device.empty((TILES, width)), device.empty((TILES, width))
        values = device.empty((_TILE_VALUES + STRIPS * (width + height),))
        tiles, columns, rows = _parts(values, width)
        device.launch("survey.bands", (TILES, width), picture, *bands, block=(1, 128))
        device.launch("survey.row_profiles", (height, STRIPS), picture, rows, tile=(8, 1))
        threads = max(TILES * TILES, STRIPS * width)
        device.launch("survey.summarise", (threads,), picture, *bands, tiles, columns, block=(64,))
        tiles, columns, rows = _parts(device.download(values).copy(), width)
        return Survey(tiles[0], tiles[1], tiles[2:], columns, rows)

    def patches(self, picture: Yuv) -> tuple[np.ndarray, np.ndarray]:
        if isinstance(staged := self.device.host_copy(picture), Yuv):
            return self._on_host.patches(staged)
        out = self.device.empty((PATCH * PATCH * 3 // 2, PATCHES**2))
        self.device.launch("survey.patches", out.shape, picture, PATCHES, out)
        luma, chroma = np.split(self.device.download(out).copy(), [PATCH * PATCH])
        return luma.reshape(PATCH, PATCH, -1), chroma.reshape(2, PATCH // 2, PATCH // 2, -1)
