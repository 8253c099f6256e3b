"""Noise is averaged over time where nothing moves, and what is left, over space."""

import math
from typing import Any

import numpy as np

from rtenhance.media.frame import Yuv
from rtenhance.methods.auto.camera import Axis
from rtenhance.methods.auto.noise import Noise
from rtenhance.methods.auto.tuning import Tuning
from rtenhance.ops import DeviceArray, Ops
from rtenhance.ops.survey import Survey
from rtenhance.ops.temporal import CELL, UNIT, Averaging, History

_LEVELS = 4
# The longest average, in seconds: of grain, of video that a codec has already smoothed, and while
# the camera moves, when whole-pixel shifts never quite line up.
_GRAIN_MEMORY, _CODEC_MEMORY, _PAN_MEMORY = 1.6, 0.3, 0.08
# Blotches that a still gets away with crawl in video, so there the coarse levels reach further.
_CRAWLING = 1.2
_SETTLING = 1.0  # seconds after a pan
# A codec moves whole blocks by a code. In a large picture those blocks are far smaller than any
# subject and can be treated harder, so these pairs are for pictures of this many rows:
_SMALL, _LARGE = 360, 1080
# the floor under the variance of a pixel, a cell's luma and a cell's chroma, in codes²,
_SMALL_FLOORS, _LARGE_FLOORS = np.array([[0.25, 0.08, 0.08], [0.55, 0.25, 0.25]])
# and the reach, in codes, that smooths the steps away at each level.
_SMALL_STEPS, _LARGE_STEPS = np.array([[0.7, 0.6, 0.45, 0.3], [0.7, 0.7, 0.75, 0.7]])
# Where there is grain, the floors are only those of rounding.
_GRAIN_FLOORS = np.array([0.25, 0.012, 0.06])
_CHROMA_STEPS = np.array([0.8, 0.8, 0.7, 0.6])


class Pyramid:
    """A stack at full size, half size and so on, smoothed from the top down.

    That way each level starts from cleaner ground. `pyramid[i]` is the smooth stack, halved i
    times; it is worked out when first asked for, and may be replaced before the finer ones are.
    """

    def __init__(
        self,
        ops: Ops,
        stack: DeviceArray,
        noise: DeviceArray,
        level: int,
        reaches: list[tuple[float, float]],
    ) -> None:
        self._spatial, self._noise, self._level, self._reaches = ops.spatial, noise, level, reaches
        self._raw = [stack]
        self._smooth: dict[int, DeviceArray] = {}

    def raw(self, index: int) -> DeviceArray:
        while len(self._raw) <= index:
            self._raw.append(self._spatial.halve(self._raw[-1]))
        return self._raw[index]

    def smoothing(self, index: int) -> tuple[Any, ...]:
        """The arguments of `spatial.smooth` for a level."""
        stacks = self.raw(index), self.raw(index + 1), self[index + 1]
        return *stacks, self._noise, self._level + index, *self._reaches[index]

    def __getitem__(self, index: int) -> DeviceArray:
        if index >= len(self._reaches):
            return self.raw(index)
        if index not in self._smooth:
            self[index] = self._spatial.smooth(*self.smoothing(index))
        return self._smooth[index]

    def __setitem__(self, index: int, stack: DeviceArray) -> None:
        self._smooth[index] = stack

    def smooth_again(self, share: float) -> None:
        """A second pass at full size, with this share of the first's reach."""
        half, reach = self.raw(1), [share * part for part in self._reaches[0]]
        self[0] = self._spatial.smooth(self[0], half, half, self._noise, self._level, *reach)


class Denoiser:
    """One stream's history."""

    def __init__(self, ops: Ops, tuning: Tuning) -> None:
        self._ops = ops
        self._tuning = tuning
        self._histories: list[History[DeviceArray]] = []
        self._down, self._across = Axis(ops), Axis(ops)
        self._shifts = 0
        self._still_for = math.inf

    def clean(
        self,
        picture: Yuv,
        survey: Survey,
        noise: Noise,
        *,
        light: float,
        elapsed: float,
        afresh: bool,
        amount: float,
    ) -> tuple[Pyramid, Pyramid]:
        """Luma and chroma. `amount` is 0 for none and 1 as tuned; `afresh` forgets the past."""
        history = self._aligned(picture, survey, elapsed, afresh)
        grain = noise.grain
        memory = _CODEC_MEMORY + (_GRAIN_MEMORY - _CODEC_MEMORY) * grain
        memory = amount * min(memory, _PAN_MEMORY + self._still_for)
        if self._still_for < _SETTLING:
            # A pan swells every difference over time, which would pass smear off as noise.
            cell = min(noise.luma_cell, 1.5 * noise.fine)
            noise = noise._replace(pixel=noise.fine, luma_cell=cell, chroma_cell=noise.chroma)
        largeness = min(max((min(picture.shape) - _SMALL) / (_LARGE - _SMALL), 0), 1)
        floors = _SMALL_FLOORS + largeness * (_LARGE_FLOORS - _SMALL_FLOORS)
        pixel, luma_cell, chroma_cell = (floors + grain * (_GRAIN_FLOORS - floors)).tolist()
        plan = Averaging(
            light,
            noise.offset,
            noise.slope,
            pixel=noise.pixel + pixel,
            luma_cell=noise.luma_cell / CELL**2 + luma_cell,
            chroma_cell=noise.chroma_cell / 4 + chroma_cell,
            least=1.0 if afresh else elapsed / (elapsed + memory),
        )
        left = self._ops.temporal.average(picture, history, plan)

        tuning = self._tuning
        coarse = tuning.coarse_reach * math.sqrt(noise.coarse) * (1 if afresh else _CRAWLING)
        # Large video that a codec has flattened has no noise left between single pixels.
        finest = 1 if afresh else 1 - largeness * (1 - grain)
        luma = [finest * tuning.luma_reach * math.sqrt(noise.fine)]
        luma += [coarse * tuning.luma_decay**level for level in range(_LEVELS - 1)]
        colour = tuning.chroma_reach * math.sqrt(noise.chroma)
        chroma = [colour * tuning.chroma_decay**level for level in range(_LEVELS)]
        luma_steps = _SMALL_STEPS + largeness * (_LARGE_STEPS - _SMALL_STEPS)
        luma_steps[0] *= finest

        def reaches(factors: list[float], steps: np.ndarray) -> list[tuple[float, float]]:
            scale = UNIT * amount
            return [
                (scale * f, scale * (1 - grain) * s)
                for f, s in zip(factors, steps.tolist(), strict=True)
            ]

        return (
            Pyramid(self._ops, history.luma, left, 0, reaches(luma, luma_steps)),
            Pyramid(self._ops, history.chroma, left, 1, reaches(chroma, _CHROMA_STEPS)),
        )

    def _aligned(
        self, picture: Yuv, survey: Survey, elapsed: float, afresh: bool
    ) -> History[DeviceArray]:
        """The history, moved to where the camera now points."""
        if not self._histories:
            self._histories.append(self._new_history(picture))
        down = self._down.follow(survey.rows, afresh)
        right = self._across.follow(survey.columns, afresh)
        self._still_for += elapsed
        if down or right:
            if len(self._histories) == 1:
                self._histories.append(self._new_history(picture))
            self._shifts += 1
            old, new = self._histories
            self._ops.temporal.shift(old, new, down, right, self._shifts % 2)
            self._histories.reverse()
            self._still_for = 0.0
        return self._histories[0]

    def _new_history(self, picture: Yuv) -> History[DeviceArray]:
        zeros = self._ops.device.zeros
        height, width = picture.shape
        return History(
            zeros((1, height, width), np.int16),
            zeros((2, (height + 1) // 2, (width + 1) // 2), np.int16),
            zeros((math.ceil(height / CELL), math.ceil(width / CELL))),
        )
