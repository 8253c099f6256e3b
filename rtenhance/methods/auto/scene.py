"""What the light is doing: its flicker, its real changes, and the scene's steadied levels."""

import math
from typing import NamedTuple

import numpy as np

from rtenhance.methods.steady.normaliser import Normaliser, median
from rtenhance.ops.survey import TILES, Survey

# A tile with a pixel this bright holds a lamp or a burnt-in clock, which must not set the gain,
_BLOWN = 0.75
# unless such tiles are this common: then they are the scene. A pair for each of its levels.
_FEW_BLOWN, _MANY_BLOWN = np.array([[0.12, 0.12, 0.12, 0.05], [0.35, 0.35, 0.35, 0.1]])
# Flicker is what the light does faster than this, in seconds, and by less than this, in stops.
_FLICKER_SECONDS, _FLICKER_STOPS = 1.2, 0.4
# Levels follow what enters the scene with this time constant, and by at most so many stops in a
# second and in a frame, which keeps a step of the background under one code.
_LEVEL_SECONDS, _STOPS_A_SECOND, _STOPS_A_FRAME = 1.0, 0.33, 0.011
# A smaller change of light waits for up to this many frames to add up, which saves work.
_UNSEEN, _MOST_WAIT = 0.002, 15
_CAST_SECONDS, _TINT_LEVEL = 3.0, 20
_RANKS = np.array([0.05, 0.97])
_FLOOR = 0.5  # codes added before a logarithm


class Scene(NamedTuple):
    """Levels are in codes out of 255, with the flicker taken out."""

    shadows: float  # the middle of the darkest tenth
    highlights: float
    mean: float
    brightest: float  # of the lit patches, if they are too large to be a lamp or a clock
    cast: np.ndarray  # mean U and V, over mean luma
    light: float  # this frame's brightness over the previous one's
    steadying: float  # the factor that takes the flicker out of this frame
    afresh: bool  # nothing of the earlier frames applies


def thumbnail(survey: Survey, span: float) -> np.ndarray:
    """The normaliser's small picture, made from the survey to save a pass."""
    thirds = survey.means[::3] + survey.means[1::3] + survey.means[2::3]
    return np.asarray(
        np.maximum(thirds[:, ::3] + thirds[:, 1::3] + thirds[:, 2::3], 0) / (9 * span)
    )


def _common_ratio(now: np.ndarray, before: np.ndarray) -> float:
    """The factor by which most of the picture changed; what moved is left out."""
    if len(now) < TILES:
        return 1.0
    ratios = now / before
    gaps = np.abs(ratios - median(ratios))
    agreeing = (gaps <= 5 * median(gaps) + 0.005).astype(np.float32)
    return float(now @ agreeing) / float(before @ agreeing)


class LightMeter:
    def __init__(self, steady: Normaliser) -> None:
        self._steady = steady
        self._before: np.ndarray | None = None
        self._waited = 0
        self._colour = 0.0
        self._stops = 0.0  # the light, summed over its changes

    def measure(self, survey: Survey, span: float) -> Scene:
        steady = self._steady
        means = np.maximum(survey.means.ravel(), 0) * np.float32(255 / span)
        blown = survey.peaks.ravel() > _BLOWN * span

        # Where a codec has crushed the picture, or a lamp has clipped it, flicker does not show.
        telling = np.where(blown | (means < 3), np.float32(0), means)
        light = 1.0
        if self._before is not None and steady.change < 1:
            both = telling * self._before > 0
            light = _common_ratio(telling[both], self._before[both])
        if abs(light - 1) < _UNSEEN and steady.change < 1 and self._waited < _MOST_WAIT:
            light, self._waited = 1.0, self._waited + 1
        else:
            self._before, self._waited = telling, 0
        self._stops += math.log2(light)
        lag = steady.follow("light", self._stops, _FLICKER_SECONDS) - self._stops
        if abs(lag) > _FLICKER_STOPS:
            lag = math.copysign(_FLICKER_STOPS, lag)
            steady.follow("light", self._stops + lag, 0)

        # Followed apart from the light, so that a dimmer acts at once while a van acts slowly.
        stops = steady.measure(
            "levels", lambda: np.log2(_levels(means, blown) + _FLOOR) - self._stops
        )
        rate = min(_STOPS_A_SECOND, _STOPS_A_FRAME / steady.elapsed)
        stops = steady.follow("levels", stops, _LEVEL_SECONDS, rate) + (self._stops + lag)
        shadows, highlights, mean, brightest = np.maximum(2**stops - _FLOOR, 0).tolist()

        tint = steady.measure("cast", lambda: _tint(survey.chroma, means, telling))
        cast = steady.follow("cast", tint, _CAST_SECONDS)
        colour, before = float(np.abs(survey.chroma).sum()) / survey.chroma.size, self._colour
        self._colour = colour
        infrared_switched = max(colour, before) > 2.5 * min(colour, before) + 0.3
        afresh = steady.change >= 1 or infrared_switched
        return Scene(shadows, highlights, mean, brightest, cast, light, 2**lag, afresh)


def _tint(chroma: np.ndarray, means: np.ndarray, telling: np.ndarray) -> np.ndarray:
    """Near black, chroma is mostly rounding, so brighter tiles count for more."""
    weights = np.minimum(telling, _TINT_LEVEL)
    return np.asarray(chroma.reshape(2, -1) @ weights / (means @ weights + means.size))


def _levels(means: np.ndarray, blown: np.ndarray) -> np.ndarray:
    """The four levels of `Scene`, from the tiles that count."""

    def of(tiles: np.ndarray) -> np.ndarray:
        shadows, highlights = np.sort(tiles)[(_RANKS * len(tiles)).astype(int)]
        return np.array([shadows, highlights, tiles.sum() / len(tiles), highlights], np.float64)

    share = np.count_nonzero(blown) / blown.size
    if share in (0, 1):
        return of(means)
    counted = ((share - _FEW_BLOWN) / (_MANY_BLOWN - _FEW_BLOWN)).clip(0, 1)
    return np.asarray(counted * of(means) + (1 - counted) * of(means[~blown]))
