"""How much noise a stream has, and how it depends on level."""

from typing import NamedTuple

import numpy as np

Patches = tuple[np.ndarray, np.ndarray]  # from `survey.patches`

_REFERENCE_LEVEL = 20.0
# Variance is proportional to level + knee: from photon noise alone to the same at every level.
_KNEES = np.array([3.0, 6.0, 12.0, 30.0, 100.0, 1000.0], np.float32)
_BINS = 4
# Texture only adds to a patch's energy, so we read its lower quartile. For noise alone that is
# this share of the variance (the quartile of χ²/n), by the number n of values in the energy.
_QUARTILE = {4: 0.481, 6: 0.576, 8: 0.634, 10: 0.674, 16: 0.745, 64: 0.875}
# A codec's error, as a variance in codes²: that of rounding and of dropped detail, at 8 bits and at
# more; and what is added for each code² by which the steps between its blocks exceed those within.
_ROUNDING, _DEEP_ROUNDING, _BLOCKING = 0.55, 0.15, 0.5
_LARGEST_STEP = 3.0  # a step of more codes is taken for an edge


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
    codec: float  # what compression adds to a pixel, at any level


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


def _blocking(luma: np.ndarray) -> float:
    """By how much the squared step across a patch's middle exceeds the others, in flat patches."""
    steps = np.diff(luma, axis=0), np.diff(luma, axis=1).swapaxes(0, 1)
    squares = np.minimum(np.square(steps), _LARGEST_STEP**2).mean(axis=(0, 2))
    middle = squares[len(squares) // 2]
    others = (squares.sum(axis=0) - middle) / (len(squares) - 1)
    flat = others <= np.partition(others, len(others) * 3 // 4)[len(others) * 3 // 4]
    return max(float((middle - others)[flat].mean()), 0.0)


def estimate(patches: Patches, earlier: Patches | None, span: float, deep: bool) -> Noise:
    """Noise from patches, and from the same patches of the previous frame if there was one."""
    luma, chroma = patches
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
    codec = (_DEEP_ROUNDING if deep else _ROUNDING) + _BLOCKING * _blocking(luma[..., usable])
    return Noise(knee * slope, slope, fine, coarse, colour, pixel, luma_cell, chroma_cell, codec)
