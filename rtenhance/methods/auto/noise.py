"""How much noise a stream has, and how it depends on level."""

import math
from typing import NamedTuple

import numpy as np

from rtenhance.media.frame import Yuv
from rtenhance.methods.steady.normaliser import Normaliser
from rtenhance.ops import Ops

_REFERENCE_LEVEL = 20.0
# Variance is proportional to level + knee: from photon noise alone to the same at every level.
_KNEES = np.array([3.0, 6.0, 12.0, 30.0, 100.0, 1000.0], np.float32)
_BINS = 4
# Texture only adds to a patch's energy, so we read its lower quartile. For noise alone that is
# this share of the variance (the quartile of χ²/n), by the number n of values in the energy.
_QUARTILE = {4: 0.481, 6: 0.576, 8: 0.634, 10: 0.674, 16: 0.745, 64: 0.875}
_REFRESH_FRAMES = 20
# The deviation, in codes, of the darker half of a picture with no grain, and with enough.
_FLAT, _GRAINY = 0.33, 0.62


class Noise(NamedTuple):
    """Variances, in codes², of the white noise that would look the same at each scale.

    They hold at a level of 20 codes; elsewhere, multiply by `offset + slope × level`.
    """

    offset: float
    slope: float
    fine: float  # between neighbouring luma pixels
    coarse: float  # between 2 x 2 blocks: cameras and codecs smear their noise
    chroma: float
    pixel: float  # of a luma pixel, over time
    luma_cell: float  # of 4 x 4 blocks, over time
    chroma_cell: float
    grain: float  # 1 where noise carries detail finer than a code; 0 where a codec flattened both


def _haar(patches: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The orthonormal smooth, across, down and diagonal parts of (…, rows, columns, N)."""
    upper, lower = patches[..., ::2, :, :], patches[..., 1::2, :, :]
    total, gap = (upper + lower) / 2, (upper - lower) / 2
    a, b, c, d = total[..., ::2, :], total[..., 1::2, :], gap[..., ::2, :], gap[..., 1::2, :]
    return a + b, a - b, c + d, c - d


def _energy(values: np.ndarray) -> np.ndarray:
    """Each patch's mean square, scaled so that its lower quartile is the variance."""
    flat = values.reshape(-1, values.shape[-1])
    return np.asarray(np.einsum("ij,ij->j", flat, flat) / (len(flat) * _QUARTILE[len(flat)]))


def _coarse_energy(smooth: np.ndarray) -> np.ndarray:
    _, across, down, diagonal = _haar(smooth)
    slopes = np.array([across, down])
    slopes -= slopes.mean(axis=(1, 2), keepdims=True)  # a gradient is not noise
    squares = np.square(slopes).sum(axis=(0, 1, 2)) + np.square(diagonal).sum(axis=(0, 1))
    return np.asarray(squares / (10 * _QUARTILE[10]))


def _coarse_chroma(chroma: np.ndarray) -> np.ndarray:
    """Cameras smooth colour, so its noise is in blotches and not between pixels."""
    return np.array(_haar(_haar(chroma)[0])[1:])


def _quartile(values: np.ndarray) -> np.ndarray:
    rank = values.shape[-1] // 4
    return np.partition(values, rank)[..., rank]


def _knee(levels: np.ndarray, energies: np.ndarray) -> float:
    """The knee that fits best, for patches in order of level."""
    size = len(levels) // _BINS
    centres = levels[size // 2 :: size][:_BINS]
    variances = _quartile(energies[: size * _BINS].reshape(_BINS, size)) + 0.05
    misfit = np.log(variances / (centres + _KNEES[:, None])).var(axis=1)
    # With little range of level to go by, prefer a typical sensor's.
    return float(_KNEES[np.argmin(misfit + 2e-4 * np.log(_KNEES / 12) ** 2)])


def estimate(
    luma: np.ndarray, chroma: np.ndarray, earlier: tuple[np.ndarray, np.ndarray] | None, span: float
) -> Noise:
    """Noise from patches, and from the same patches of the previous frame if there was one."""
    levels = luma.mean(axis=(0, 1))
    order = np.argsort(levels)
    # Crushed blacks, black bars and clipped whites have lost their noise.
    usable = order[(levels[order] > 0.5) & (levels[order] < 0.96 * span)]
    if len(usable) < 8 * _BINS:
        usable = order
    smooth, _, _, diagonal = _haar(luma)
    energies = [_energy(diagonal), _coarse_energy(smooth), _energy(_coarse_chroma(chroma))]
    if earlier is not None:
        gap = luma - earlier[0]
        energies += [
            _energy(gap) / 2,
            _energy(_haar(_haar(gap)[0])[0]) / 2,
            _energy(_haar(chroma - earlier[1])[0]) / 2,
        ]
    table, levels = np.array(energies)[:, usable], np.maximum(levels[usable], 0)
    knee = _knee(levels, table[0])
    slope = 1 / (_REFERENCE_LEVEL + knee)
    fine, coarse, colour, *over_time = _quartile(table / ((levels + knee) * slope)).tolist()
    if not over_time:
        over_time = [fine, coarse, colour]
    # Motion only adds to differences over time, and texture only to those over space.
    pixel = min(max(over_time[0], fine), fine + coarse)
    coarse = min(coarse, 12 * fine + 0.3)
    luma_cell = min(max(over_time[1], fine), 2.5 * coarse)
    chroma_cell = min(max(over_time[2], colour), 4 * colour + coarse)
    darker = table[0, : max(len(levels) // 2, 1)]
    grain = min(max((math.sqrt(_quartile(darker)) - _FLAT) / (_GRAINY - _FLAT), 0.0), 1.0)
    return Noise(knee * slope, slope, fine, coarse, colour, pixel, luma_cell, chroma_cell, grain)


class NoiseMeter:
    """Measures now and then, as noise changes slowly, and at once after a cut."""

    def __init__(self, ops: Ops, steady: Normaliser) -> None:
        self._ops = ops
        self._steady = steady
        self._frames = 0
        self._earlier: tuple[np.ndarray, np.ndarray] | None = None

    def measure(self, picture: Yuv, light: float, afresh: bool) -> Noise:
        """`light` is this frame's brightness over the previous one's."""
        self._frames = 0 if afresh else self._frames + 1
        if afresh or self._frames % _REFRESH_FRAMES == 1:
            luma, chroma = self._ops.survey.patches(picture)
            earlier = None
            if not afresh and self._earlier is not None:
                earlier = self._earlier[0] * light, self._earlier[1] * light
            self._latest = np.array(estimate(luma, chroma, earlier, picture.luma_span))
            self._earlier = luma, chroma
        elif self._frames % _REFRESH_FRAMES == 0:
            self._earlier = self._ops.survey.patches(picture)
        seconds = 0.0 if self._frames < 2 else 0.7
        return Noise(*self._steady.follow("noise", self._latest, seconds).tolist())
