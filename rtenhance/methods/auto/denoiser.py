"""Noise is averaged over time where nothing moves, and what is left, over space."""

import math
from functools import lru_cache

import numpy as np

from rtenhance.media.frame import Yuv
from rtenhance.methods.auto.camera import Axis
from rtenhance.methods.auto.noise import Noise
from rtenhance.methods.auto.scene import Scene
from rtenhance.ops import DeviceArray, Ops
from rtenhance.ops.spatial import THRESHOLD, Edges, Smoothing
from rtenhance.ops.survey import Survey
from rtenhance.ops.temporal import CELL, WHOLE, Averaging, History

# The longest average, in seconds: at rest, and while the camera moves, when whole-pixel shifts
# never quite line up.
_MEMORY, _PAN_MEMORY = 1.2, 0.08
_SETTLING = 1.0  # seconds after a pan
_RESTING_FRAMES = 4  # a camera that stands still is checked for motion on one frame in this many
_TOP_SIZE = 24  # the pyramid ends at about this many rows or columns, and has at least five levels

# The shares of a codec's error that differ from frame to frame: in a pixel, and in the means of a
# cell's luma and chroma. It repeats most of the rest, so no averaging over time removes that.
_CODEC_PIXEL, _CODEC_LUMA_CELL, _CODEC_CHROMA_CELL, _CODEC_LASTING = 0.4, 0.08, 0.17, 0.3
_MEAN_GAP = 0.45  # a pixel's squared mean difference that counts as one variance, in variances
_OUTLIER = 28.0  # in variances

# The square of an edge threshold, as a sum of the noise's fine, coarse, chroma and codec variances
# and of the banding. Each level of the pyramid has one for luma, one for chroma, and one for the
# luma that guides chroma.
_EDGES = np.array(
    [
        [[10, 0, 0, 45, 8], [0, 0, 0, 0, 0], [0, 0, 0, 1, 0]],
        [[0, 0.3, 0, 2, 4], [0, 0, 45, 110, 0], [10, 0, 0, 40, 0]],
        [[0, 0.5, 0, 0.3, 3], [0, 0, 7, 28, 0], [2.5, 0, 0, 16, 0]],
        [[0, 0, 0, 0.5, 3], [0, 0, 1, 12, 0], [0, 0, 0, 16, 0]],
        [[0, 0, 0, 0, 1], [0, 0, 0, 6, 0], [0, 0, 0, 40, 0]],
    ]
)
_BANDING_GRAIN = 0.1  # a codec's bands show where there is less coarse noise than this to hide them
_LEAST_GRAIN = 0.1  # large video with less fine noise than this needs no smoothing at full size


class Denoiser:
    """One stream's history."""

    def __init__(self, ops: Ops) -> None:
        self._ops = ops
        self._histories: list[History[DeviceArray]] = []
        self._down, self._across = Axis(ops), Axis(ops)
        self._edges = lru_cache(maxsize=1)(_edges)
        self._shifts = self._frames = 0
        self._still_for = math.inf

    def clean(
        self,
        picture: Yuv,
        survey: Survey,
        scene: Scene,
        noise: Noise,
        elapsed: float,
        amount: float,
        colour_level: int,
    ) -> tuple[Smoothing[DeviceArray], list[DeviceArray]]:
        """What is left to do at full size, and the smooth stacks from `colour_level` up.

        `amount` is 0 for no denoising, and 1 as tuned.
        """
        history = self._aligned(picture, survey, elapsed, scene.afresh)
        memory = amount * min(_MEMORY, _PAN_MEMORY + self._still_for)
        if self._still_for < _SETTLING:
            # A pan swells every difference over time, which would pass smear off as noise.
            cell = min(noise.luma_cell, 1.5 * noise.fine)
            noise = noise._replace(pixel=noise.fine, luma_cell=cell, chroma_cell=noise.chroma)
        least = 1.0 if scene.afresh else elapsed / (elapsed + memory)
        plan = _averaging(noise, scene.light, least)
        deviation = self._ops.temporal.average(picture, history, plan)

        # From the top down, so that each level starts from cleaner ground.
        spatial, edges = self._ops.spatial, self._edges(noise, amount)
        top = max(round(math.log2(min(picture.shape) / _TOP_SIZE)), len(edges) - 1)
        raw = [history.luma, history.half]
        while len(raw) <= top:
            raw.append(spatial.halve(raw[-1]))
        smooth = dict(enumerate(raw))
        highest = min(top, len(edges))  # a large picture repeats the table's last row once
        above = smooth_above = raw[highest]
        for level in range(highest, 0, -1):
            stack = raw[level] if level >= colour_level else raw[level][:1]
            job = Smoothing(stack, above, smooth_above, deviation, level, edges[: level + 1][-1])
            above, smooth_above = raw[level], spatial.smooth(job)
            smooth[level] = smooth_above
        fine = Edges(0, 0, 0) if colour_level > 1 and noise.fine < _LEAST_GRAIN else edges[0]
        finest = Smoothing(history.luma, above, smooth_above, deviation, 0, fine)
        return finest, [smooth[level] for level in range(colour_level, top + 1)]

    def _aligned(
        self, picture: Yuv, survey: Survey, elapsed: float, afresh: bool
    ) -> History[DeviceArray]:
        """The history, moved to where the camera now points."""
        if not self._histories:
            self._histories.append(self._new_history(picture))
        self._still_for += elapsed
        self._frames = 0 if afresh else self._frames + 1
        resting = self._still_for > _SETTLING
        if resting and self._frames > 1 and self._frames % _RESTING_FRAMES:
            return self._histories[0]
        down = self._down.follow(survey.rows, afresh)
        right = self._across.follow(survey.columns, afresh)
        if down or right:
            self._still_for = 0.0
        if (down or right) and not resting:  # else the history has moved on since it was compared
            if len(self._histories) == 1:
                self._histories.append(self._new_history(picture))
            self._shifts += 1
            old, new = self._histories
            self._ops.temporal.shift(old, new, down, right, self._shifts % 2)
            self._histories.reverse()
        return self._histories[0]

    def _new_history(self, picture: Yuv) -> History[DeviceArray]:
        zeros = self._ops.device.zeros
        height, width = picture.shape
        return History(
            zeros((1, height, width), np.int16),
            zeros((3, (height + 1) // 2, (width + 1) // 2), np.int16),
            zeros((math.ceil(height / CELL), math.ceil(width / CELL))),
        )


def _averaging(noise: Noise, light: float, least: float) -> Averaging:
    """The sensor's noise grows with the level, and the codec's does not."""
    pixel = noise.pixel + noise.codec
    sensor = noise.pixel / pixel
    return Averaging(
        light,
        offset=1 + sensor * (noise.offset - 1),
        slope=sensor * noise.slope,
        pixel=_MEAN_GAP * (noise.pixel + _CODEC_PIXEL * noise.codec),
        luma_cell=noise.luma_cell / CELL**2 + _CODEC_LUMA_CELL * noise.codec,
        chroma_cell=2 * (noise.chroma_cell / 4 + _CODEC_CHROMA_CELL * noise.codec),
        outlier=_OUTLIER * pixel,
        least=least,
        lasting=_CODEC_LASTING * (1 - sensor),
    )


def _edges(noise: Noise, amount: float) -> list[Edges]:
    banding = _BANDING_GRAIN / (_BANDING_GRAIN + noise.coarse)
    variances = noise.fine, noise.coarse, noise.chroma, noise.codec, banding
    return [
        Edges(
            min(int(amount * THRESHOLD * luma), WHOLE),
            min(int(amount * THRESHOLD * chroma), WHOLE),
            min(int(16384 * chroma / guide), WHOLE),
        )
        for luma, chroma, guide in np.sqrt(_EDGES.dot(variances)).tolist()
    ]
