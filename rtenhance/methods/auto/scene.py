"""What the light is doing: its flicker, its real changes, and the scene's steadied levels."""

import math
from typing import NamedTuple

import numpy as np

from rtenhance.methods.auto.shadows import DARKEST
from rtenhance.methods.steady.normaliser import Normaliser
from rtenhance.ops import Ops
from rtenhance.ops.picture import THUMBNAIL
from rtenhance.ops.survey import TILES, Survey

# A tile with a pixel this bright holds a lamp or a burnt-in clock, which must not set the gain,
_BLOWN = 0.75
# unless such tiles are this common: then they are the scene.
_FEW_BLOWN, _MANY_BLOWN = 0.12, 0.35
# Flicker is what the light does faster than this, in seconds, and by less than this, in stops.
_FLICKER_SECONDS, _FLICKER_STOPS = 1.2, 0.4
# Levels follow what enters the scene with this time constant, and by at most so many stops in a
# second and in a frame, which keeps a step of the background under one code.
_LEVEL_SECONDS, _STOPS_A_SECOND, _STOPS_A_FRAME = 1.0, 0.3, 0.009
# A smaller change of light waits for up to this many frames to add up, so that noise is no change.
_UNSEEN, _MOST_WAIT = 0.002, 15
_UNSEEN_STOPS = 0.006  # and so does a smaller change in the levels, which saves work
_RANKS = np.array([0.005, DARKEST, 0.1, 0.3, 0.5, 0.7, 0.9, 0.995])
_FLOOR = 0.5  # codes added before a logarithm
_SIDE = TILES // THUMBNAIL


class Levels(NamedTuple):
    """Those of tiles, in codes out of 255, with the flicker taken out."""

    darkest: float
    shadows: float
    dark: float
    dim: float
    median: float
    bright: float
    highlights: float
    brightest: float
    mean: float
    lamps: float  # the level that one tile in a hundred reaches, blown or not

    @property
    def fifths(self) -> tuple[float, ...]:
        """The middle of each fifth of the picture."""
        return self.dark, self.dim, self.median, self.bright, self.highlights


class Scene(NamedTuple):
    levels: Levels  # the same object for as long as no change in them could be seen
    light: float  # this frame's brightness over the previous one's
    steadying: float  # the factor that takes the flicker out of this frame
    afresh: bool  # nothing of the earlier frames applies


def _thumbnail(means: np.ndarray, span: float) -> np.ndarray:
    cells = np.zeros((THUMBNAIL, THUMBNAIL), np.float32)
    for i in range(THUMBNAIL):
        for j in range(THUMBNAIL):
            total = 0.0
            for tile in range(_SIDE * _SIDE):
                total += means[_SIDE * i + tile // _SIDE, _SIDE * j + tile % _SIDE]
            cells[i, j] = max(total, 0.0) / (_SIDE * _SIDE * span)
    return cells


def _common_ratio(now: np.ndarray, before: np.ndarray) -> float:
    """The factor by which most of the picture changed; what moved is left out."""
    ratios, weights, gaps = np.zeros((3, len(now)), np.float32)
    count = 0
    for i in range(len(now)):
        # Flicker does not show where the picture is crushed or clipped.
        if 3 / 255 < min(now[i], before[i]) < _BLOWN - 3 / 255:
            ratios[count], weights[count] = now[i] / before[i], before[i]
            count += 1
    if count < THUMBNAIL:
        return 1.0

    def median(values: np.ndarray) -> float:
        """Each value that is tried narrows the bounds, so few are."""
        low, high = -1.0, math.inf
        for value in values[:count]:
            if low < value < high:
                below = 0
                for j in range(count):
                    below += values[j] < value
                low, high = (value, high) if below <= count // 2 else (low, value)
        return low

    middle = median(ratios)
    for i in range(count):
        gaps[i] = abs(ratios[i] - middle)
    limit, total, weight = 5 * median(gaps) + 0.005, 0.0, 0.0
    for i in range(count):
        if gaps[i] <= limit:
            total, weight = total + ratios[i] * weights[i], weight + weights[i]
    return total / weight


class LightMeter:
    def __init__(self, ops: Ops, steady: Normaliser) -> None:
        self._steady = steady
        self._thumbnail = ops.device.compiled(_thumbnail)
        self._common_ratio = ops.device.compiled(_common_ratio)
        self._before: np.ndarray | None = None
        self._waited = 0
        self._colour = 0.0
        self._stops = 0.0  # the light, summed over its changes
        self._level_stops = np.array(math.inf)

    def advance(self, time: float, survey: Survey, span: float) -> None:
        """Advance the normaliser, with a small picture made from the survey to save a pass."""
        self._steady.advance(time, self._thumbnail(survey.means, span), adaptive=False)

    def measure(self, survey: Survey, span: float) -> Scene:
        steady = self._steady
        light = self._change_of_light(steady.thumbnail.ravel())
        self._stops += math.log2(light)
        lag = steady.follow("light", self._stops, _FLICKER_SECONDS) - self._stops
        if abs(lag) > _FLICKER_STOPS:
            lag = math.copysign(_FLICKER_STOPS, lag)
            steady.follow("light", self._stops + lag, 0)

        # Followed apart from the light, so that a dimmer acts at once while a van acts slowly.
        stops = steady.measure(
            "levels", lambda: np.log2(_levels(survey, span) + _FLOOR) - self._stops
        )
        rate = min(_STOPS_A_SECOND, _STOPS_A_FRAME / steady.elapsed)
        stops = steady.follow("levels", stops, _LEVEL_SECONDS, rate)
        stops = stops + (self._stops + lag)
        if np.abs(stops - self._level_stops).max() > _UNSEEN_STOPS:
            self._level_stops = stops
            self._levels = Levels._make(np.maximum(2**stops - _FLOOR, 0).tolist())

        colour, before = float(np.abs(survey.chroma).sum()) / survey.chroma.size, self._colour
        self._colour = colour
        infrared_switched = max(colour, before) > 2.5 * min(colour, before) + 0.3
        return Scene(self._levels, light, 2**lag, steady.change >= 1 or infrared_switched)

    def _change_of_light(self, cells: np.ndarray) -> float:
        light, is_cut = 1.0, self._steady.change >= 1
        if self._before is not None and not is_cut:
            light = self._common_ratio(cells, self._before)
        if abs(light - 1) < _UNSEEN and not is_cut and self._waited < _MOST_WAIT:
            self._waited += 1
            return 1.0
        self._before, self._waited = cells, 0
        return light


def _levels(survey: Survey, span: float) -> np.ndarray:
    """The fields of `Levels`, from the tiles that count."""

    def of(tiles: np.ndarray) -> np.ndarray:
        ranked = np.sort(tiles)[(_RANKS * len(tiles)).astype(int)]
        return np.array([*ranked.tolist(), tiles.sum() / len(tiles)])

    means = np.maximum(survey.means.ravel(), 0) * np.float32(255 / span)
    blown = survey.peaks.ravel() > _BLOWN * span
    share = np.count_nonzero(blown) / blown.size
    counted = min(max((share - _FEW_BLOWN) / (_MANY_BLOWN - _FEW_BLOWN), 0), 1)
    levels = of(means[~blown] if share and counted < 1 else means)
    if 0 < counted < 1:
        levels += counted * (of(means) - levels)
    peaks, rank = survey.peaks.ravel(), int(0.99 * blown.size)
    return np.append(levels, max(np.partition(peaks, rank)[rank] * 255 / span, 0))
