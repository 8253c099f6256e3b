"""The guided filter. Only its first and last pass touch every pixel."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.blur import column_totals, narrow_row, rows_around, two_rows, widen
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, kernel
from rtenhance.ops.blur import shrunk
from rtenhance.ops.guided import GuidedOps, box_taps


@kernel
def _moments(
    first: int, last: int, guide: np.ndarray, source: np.ndarray, step: int, out: np.ndarray
) -> None:
    width = guide.shape[1]
    totals = column_totals(5, width, step)
    of_x, of_y, of_xx, of_xy, zeros = totals[0], totals[1], totals[2], totals[3], totals[4]
    for block in range(first, last):
        for y in range(block * step, (block + 1) * step, 2):
            xs, more_xs = two_rows(guide, y, (block + 1) * step, zeros)
            ys, more_ys = two_rows(source, y, (block + 1) * step, zeros)
            for i in range(width):
                a, b, c, d = xs[i], more_xs[i], ys[i], more_ys[i]
                of_x[i] += a + b
                of_y[i] += c + d
                of_xx[i] += a * a + b * b
                of_xy[i] += a * c + b * d
        for moment in range(4):
            narrow_row(totals[moment], width, step, out[moment, block])


@kernel
def _fit(means: np.ndarray, eps: np.float32, model: np.ndarray) -> None:
    x, y, xx, xy, slopes, offsets = means[0], means[1], means[2], means[3], model[0], model[1]
    for i in range(len(x)):
        slope = (xy[i] - x[i] * y[i]) / (max(xx[i] - x[i] * x[i], f32(0)) + eps)
        slopes[i], offsets[i] = slope, y[i] - slope * x[i]


@kernel
def _evaluate(
    first: int,
    last: int,
    guide: np.ndarray,
    slopes: np.ndarray,
    offsets: np.ndarray,
    step: int,
    floor: np.float32,
    out: np.ndarray,
) -> None:
    for y in range(first, last):
        a_above, a_below, share = rows_around(slopes, y, step)
        b_above, b_below, _ = rows_around(offsets, y, step)
        xs, row = guide[y], out[y]
        for i in range(len(row)):
            above, below = a_above[i] * xs[i] + b_above[i], a_below[i] * xs[i] + b_below[i]
            row[i] = min(max(above + share * (below - above), floor), f32(1))


@final
class Operations(Group[CpuDevice], GuidedOps[np.ndarray]):
    def filter(
        self,
        guide: np.ndarray,
        source: np.ndarray,
        radius: int,
        eps: float,
        step: int,
        floor: float,
    ) -> np.ndarray:
        device, blur = self.device, self.ops.blur
        small, taps = shrunk(guide.shape, step), box_taps(radius, step)
        moments, model = device.empty((4, *small)), device.empty((2, *small))
        device.run(_moments, small[0], guide, source, step, moments, least=64 // step + 1)
        _fit(blur.convolve(moments, taps).reshape(4, -1), f32(eps), model.reshape(2, -1))
        slopes, offsets = (widen(device, term, step) for term in blur.convolve(model, taps))
        out: np.ndarray = device.empty(guide.shape)
        device.run(_evaluate, len(out), guide, slopes, offsets, step, f32(floor), out)
        return out
