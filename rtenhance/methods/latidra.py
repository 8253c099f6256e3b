"""Two gammas, for the dark and the bright part of a picture, blended by lightness.

Pardhi and Thepade, "Contrast enhancement using adaptive threshold based dynamic range adjustment
in LUV colour space".
"""

from typing import ClassVar, Literal, TypeAlias

import numpy as np
from pydantic import Field

from rtenhance.media.frame import Picture
from rtenhance.methods.base import Method, Parameters
from rtenhance.methods.parts.histogram import Histogram
from rtenhance.methods.steady.normaliser import Normaliser
from rtenhance.ops import Ops
from rtenhance.ops.colour import BINS
from rtenhance.ops.gammas import Gammas, Lightness

Threshold: TypeAlias = Literal["mean", "median", "exposure", "fixed"]

_DARK_GAMMAS = np.arange(10, 101) / 100
_BRIGHT_GAMMAS = np.arange(10, 101) / 10

_SECONDS = 1.0
# The most that a change of settings may move any common tone in a second: 0.7 level a frame.
_TONE_RATE = 21 / 255
_COMMON_TONES = np.linspace(0.03, 0.97, 16)


class LatidraParameters(Parameters):
    threshold: Threshold = Field("mean", description="Where dark ends and bright begins")


def _threshold(lightness: Histogram, kind: Threshold) -> float:
    mean, median = lightness.mean(), float(lightness.quantile(0.5))
    return {"mean": mean, "median": median, "exposure": 1 - mean, "fixed": 0.5}[kind]


def _gamma(part: Histogram, gammas: np.ndarray, aim: float, spread: float) -> float:
    """The gamma that brings the part's median nearest to `aim + spread × its deviation`."""
    if not part.pixels:
        return 1.0
    misses = np.abs(part.quantile(0.5) ** gammas - (aim + spread * part.deviation()))
    return float(gammas[misses.argmin()])


def _tones(lightness: np.ndarray, settings: np.ndarray) -> np.ndarray:
    """What becomes of flat areas."""
    peak, dark, bright = np.exp(settings)
    relative = np.minimum(lightness / peak, 1)
    weight = np.exp(-2 * relative ** (2 * bright))
    return np.asarray(weight * relative**dark + (1 - weight) * relative**bright)


class Latidra(Method[LatidraParameters]):
    """Blends one gamma for the dark parts with another for the bright parts, and sharpens."""

    parameter_record = LatidraParameters
    lightness: ClassVar[Lightness] = "mean"

    def __init__(self, ops: Ops, parameters: LatidraParameters, steady: Normaliser) -> None:
        super().__init__(ops, parameters, steady)
        self._settings: np.ndarray | None = None

    def apply(self, picture: Picture, out: Picture) -> None:
        measured = self.steady.measure("lightness", lambda: self._measure(picture))
        gammas = Gammas(self.lightness, *np.exp(self._steadied(*measured)).tolist())
        self.ops.gammas.enhance(picture, gammas, out)

    def _measure(self, picture: Picture) -> tuple[np.ndarray, np.ndarray]:
        """The logarithms of the peak and of both gammas, and the picture's common tones."""
        absolute = Histogram(self.ops.colour.histogram(picture, self.lightness))
        peak = max(absolute.levels[-1], 1 / BINS)
        lightness = Histogram(absolute.counts, absolute.levels / peak)
        dark, bright = lightness.split(_threshold(lightness, self.parameters.threshold))
        gammas = _gamma(dark, _DARK_GAMMAS, 1 / 3, +1), _gamma(bright, _BRIGHT_GAMMAS, 1, -1)
        return np.log([peak, *gammas]), absolute.quantile(_COMMON_TONES)

    def _steadied(self, measured: np.ndarray, common: np.ndarray) -> np.ndarray:
        """The three offset one another, so they move together, at a pace set by their effect."""
        now = measured if self._settings is None else self._settings
        gap, nudge = measured - now, 0.01
        effect = np.abs(_tones(common, now + nudge * gap) - _tones(common, now)).max() / nudge
        weight = self.steady.adaptive_weight(max(_SECONDS, effect / _TONE_RATE))
        self._settings = np.asarray(now + weight * gap)
        return self._settings
