"""`ops/temporal.py` in plain NumPy. The formulas for a cell or a sample serve Torch too."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.media.frame import Array, Yuv
from rtenhance.ops.temporal import (
    BRIGHT,
    CELL,
    DEVIATION,
    DRIFT_BEGINS,
    DRIFT_SCALE,
    ENERGY_BEGINS,
    ENERGY_SCALE,
    NEUTRAL,
    UNIT,
    WHITEST,
    WHOLE,
    Averaging,
    History,
    TemporalOps,
    relighting,
)


def relit(kept: Array, zero: int, light: float) -> Array:
    """An int32 plane of the history, in this frame's light."""
    if not (change := relighting(light)):
        return kept
    return (kept + (((kept - zero) * (2 * change) >> 16) + 1 >> 1)).clip(0, WHITEST)


def judged(level: Array, gaps: list[Array], error: Array, plan: Averaging) -> tuple[Array, Array]:
    """Cells' drift and energy. `gaps` are their means, in codes, of luma, its size, U and V."""
    luma, size, u, v = gaps
    expected = (plan.offset + plan.slope * level) * (1 + error)
    drift = luma / (plan.luma_cell * expected) ** 0.5
    return drift, drift**2 + (size**2 / plan.pixel + (u**2 + v**2) / plan.chroma_cell) / expected


def weighed(
    level: Array, drift: Array, energy: Array, error: Array, plan: Averaging
) -> tuple[Array, Array, Array]:
    """From sums over 3 x 3 cells to the new share, the outlier limit and the deviation."""
    by_energy = ENERGY_SCALE * (energy / 9 - ENERGY_BEGINS)
    motion = by_energy.clip(min=DRIFT_SCALE * (drift**2 / 9 - DRIFT_BEGINS)).clip(min=0)
    doubt = error + motion**2
    share, shape = (doubt / (1 + doubt)).clip(min=plan.least), plan.offset + plan.slope * level
    shown = shape * (share + plan.lasting) / (1 + (level / BRIGHT) ** 2)
    limit, deviation = UNIT * (plan.outlier * shape) ** 0.5, DEVIATION * shown**0.5
    return share, limit.clip(max=WHOLE).round(), deviation.clip(max=WHOLE).round()


def stepped(before: Array, gap: Array, share: Array) -> Array:
    """The step is rounded away from zero, so that the average always arrives."""
    return before + (gap * share >> 15) + (gap > 0)


def _whole_cells(plane: np.ndarray, side: int) -> np.ndarray:
    """As (cells down, rows, cells across, columns)."""
    whole = np.pad(plane, [(0, -length % side) for length in plane.shape], mode="edge")
    return whole.reshape(len(whole) // side, side, -1, side)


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
        out.half[:] = moved(history.half, (down + odd) // 2, (right + odd) // 2)
        bordered = np.pad(history.error, 1, constant_values=1)
        out.error[:] = moved(bordered, (down + 2) // CELL, (right + 2) // CELL)[1:-1, 1:-1]

    def average(self, picture: Yuv, history: History[Array], plan: Averaging) -> Array:
        kept, zero = (history.luma[0], *history.half[1:]), int(picture.black) * UNIT
        new = [np.rint(codes * np.float32(UNIT)).astype(np.int32) for codes in picture.planes]
        old = [
            relit(plane.astype(np.int32), NEUTRAL if index else zero, plan.light)
            for index, plane in enumerate(kept)
        ]
        gaps = [now - before for now, before in zip(new, old, strict=True)]

        # A cell's second row is enough to tell its level.
        level = np.maximum(_whole_cells(new[0], CELL)[:, 1].mean(axis=2) - zero, 0) / UNIT
        cells = [_whole_cells(gap, CELL) for gap in (gaps[0], np.abs(gaps[0]))]
        cells += [_whole_cells(gap, CELL // 2) for gap in gaps[1:]]
        means = [cell.mean(axis=(1, 3)) / UNIT for cell in cells]
        drift, energy = map(_neighbourhood, judged(level, means, history.error, plan))
        history.error[:], limit, deviation = weighed(level, drift, energy, history.error, plan)

        share = np.rint(WHOLE * history.error).astype(np.int32)
        alone = np.abs(gaps[0]) > _spread(limit, CELL, picture.shape)
        shares = [np.where(alone, WHOLE, _spread(share, CELL, picture.shape))]
        shares += 2 * [_spread(share, CELL // 2, gaps[1].shape)]
        for plane, *step in zip(kept, old, gaps, shares, strict=True):
            plane[:] = stepped(*step)
        history.half[:1] = self.ops.spatial.halve(history.luma)
        return deviation.astype(np.int16)
