"""`ops/temporal.py` in plain NumPy."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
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


def _cell_sums(plane: np.ndarray, side: int, cells: tuple[int, ...]) -> np.ndarray:
    extra = [(0, count * side - length) for count, length in zip(cells, plane.shape, strict=True)]
    whole = np.pad(plane, extra, mode="edge")
    return np.asarray(whole.reshape(cells[0], side, cells[1], side).sum(axis=(1, 3)))


def _neighbourhood(cells: np.ndarray) -> np.ndarray:
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(cells, 1, mode="edge"), (3, 3))
    return np.asarray(windows.sum(axis=(2, 3)))


def _spread(cells: np.ndarray, side: int, shape: tuple[int, ...]) -> np.ndarray:
    return cells.repeat(side, axis=0).repeat(side, axis=1)[: shape[0], : shape[1]]


@final
class Operations(Group[Device], TemporalOps[np.ndarray]):
    def shift(
        self, history: History[Array], out: History[Array], down: int, right: int, odd: int
    ) -> None:

        def moved(stack: np.ndarray, down: int, right: int) -> np.ndarray:
            height, width = stack.shape[-2:]
            rows = (np.arange(height) - down).clip(0, height - 1)
            return stack[..., rows[:, None], (np.arange(width) - right).clip(0, width - 1)]

        out.luma[:] = moved(history.luma, down, right)
        out.chroma[:] = moved(history.chroma, (down + odd) // 2, (right + odd) // 2)
        bordered = np.pad(history.error, 1, constant_values=1)
        out.error[:] = moved(bordered, (down + 2) // CELL, (right + 2) // CELL)[1:-1, 1:-1]

    def average(self, picture: Yuv, history: History[Array], plan: Averaging) -> Array:
        cells = history.error.shape
        planes = (*history.luma, *history.chroma)
        new, old = [], []
        for codes, plane, zero in zip(
            picture.planes, planes, (picture.black, 128, 128), strict=True
        ):
            low = -int(zero) * UNIT
            new.append((codes * np.float32(UNIT)).astype(np.int32) + low)
            change = ((2 * plane.astype(np.int32) * relighting(plan.light) >> 16) + 1) >> 1
            old.append((plane + change).clip(low, low + 255 * UNIT))
        gaps = [now - before for now, before in zip(new, old, strict=True)]

        def means(values: np.ndarray, side: int) -> np.ndarray:
            """In codes. Two rows are halved, and four quartered, before they are summed."""
            sums = _cell_sums((values + side // 2) >> side // 2, side, cells)
            return np.asarray(sums / (side * UNIT))

        shape = plan.offset + plan.slope * np.maximum(means(new[0], CELL), 0)
        expected = shape * (1 + history.error)
        drift = means(gaps[0], CELL) / np.sqrt(plan.luma_cell * expected)
        tint = sum(means(gap, CELL // 2) ** 2 for gap in gaps[1:]) / (2 * plan.chroma_cell)
        texture = TEXTURE * means(np.abs(gaps[0]), CELL) ** 2 / plan.pixel
        surprise = drift**2 + (tint + texture) / expected
        motion = np.maximum(
            SURPRISE_SCALE * (_neighbourhood(surprise) / 9 - SURPRISE_BEGINS),
            DRIFT_SCALE * (_neighbourhood(drift) ** 2 / 9 - DRIFT_BEGINS),
        )
        doubt = history.error + np.maximum(motion, 0) ** 2
        history.error[:] = np.maximum(doubt / (1 + doubt), plan.least)

        share = (WHOLE * history.error).astype(np.int32)
        lone = np.minimum(LONE_PIXEL * UNIT * np.sqrt(plan.pixel * shape), WHOLE).astype(np.int32)
        alone = np.abs(gaps[0]) > _spread(lone, CELL, picture.shape)
        shares = [np.where(alone, WHOLE, _spread(share, CELL, picture.shape))]
        shares += 2 * [_spread(share, CELL // 2, gaps[1].shape)]
        for plane, before, gap, part in zip(planes, old, gaps, shares, strict=True):
            # Steps are rounded away from zero, so that the average always arrives.
            plane[:] = before + (2 * gap * part >> 16) + (gap > 0)
        return np.sqrt(shape * history.error).astype(np.float32)
