"""The classic methods that the five papers compare themselves with."""

import math
from abc import abstractmethod
from typing import ClassVar

import numpy as np
from pydantic import Field

from rtenhance.backends.base import Backend
from rtenhance.backends.tones import Brightness
from rtenhance.media.frame import Array, Picture
from rtenhance.methods.base import Method, P, Parameters
from rtenhance.methods.equaliser import Equaliser
from rtenhance.methods.normaliser import Normaliser

_LEVELS = np.linspace(0, 1, 256)
_FINE_BINS = 4096
_CURVE_SECONDS, _CURVE_RATE = 1.0, 0.1  # a curve moves by under a level a frame at 30 fps


class HistogramMethod(Method[P]):
    """One curve for the whole picture, made from the 256-bin histogram of its brightness."""

    brightness: ClassVar[Brightness]

    @abstractmethod
    def curve(self, shares: np.ndarray) -> np.ndarray:
        """What each of the 256 levels becomes, given the share of the pixels at each."""

    def apply(self, picture: Picture, out: Picture) -> None:
        ops = self.ops
        measured = self.steady.measure("curve", lambda: self._measure(picture))
        curve = self.steady.follow("curve", measured, _CURVE_SECONDS, _CURVE_RATE)
        before = ops.colour.brightness(picture, self.brightness)
        ops.colour.recolour(picture, before, ops.curves.apply(before, curve), out)

    def _measure(self, picture: Picture) -> np.ndarray:
        counts = self.ops.colour.histogram(picture, self.brightness)
        nearest = np.floor(np.linspace(0, 255, len(counts)) + 0.5).astype(np.intp)
        shares = np.bincount(nearest, counts) / counts.sum()
        return _LEVELS if np.count_nonzero(shares) == 1 else self.curve(shares)


class Histeq(HistogramMethod[Parameters]):
    """Histogram equalisation of luma."""

    parameter_record = Parameters
    brightness = "luma"

    def curve(self, shares: np.ndarray) -> np.ndarray:
        darkest = shares[np.flatnonzero(shares)[0]]
        return np.asarray(((np.cumsum(shares) - darkest) / (1 - darkest)).clip(0, 1))


class AgcParameters(Parameters):
    alpha: float = Field(
        default=0.5,
        gt=0,
        le=1,
        description="The power that flattens the histogram. More is brighter and harsher.",
    )


class Agc(HistogramMethod[AgcParameters]):
    """Adaptive gamma correction with weighting distribution (Huang, Cheng and Chiu, 2013)."""

    parameter_record = AgcParameters
    brightness = "value"

    def curve(self, shares: np.ndarray) -> np.ndarray:
        weights = (shares - shares.min()) ** self.parameters.alpha
        cumulative = np.cumsum(weights if weights.any() else shares)
        gamma = 1 - cumulative / cumulative[-1]
        return np.where(_LEVELS > 0, _LEVELS**gamma, 0)


class ClaheParameters(Parameters):
    tiles: int = Field(
        default=8,
        ge=1,
        le=64,
        description="Tiles along each side. More even out the lighting more.",
    )
    clip: float = Field(
        default=0.01,
        ge=0,
        le=1,
        description="The most of a tile's samples that a bin may hold. More is brighter and "
        "harsher; 0 turns it off.",
    )


class Clahe(Method[ClaheParameters]):
    """Contrast-limited adaptive histogram equalisation of luma (Zuiderveld, 1994)."""

    parameter_record = ClaheParameters

    def __init__(self, ops: Backend, parameters: ClaheParameters, steady: Normaliser) -> None:
        super().__init__(ops, parameters, steady)
        self._equalise = Equaliser(ops, steady)

    def apply(self, picture: Picture, out: Picture) -> None:
        given = self.parameters
        luma = self.ops.colour.brightness(picture, "luma")
        equalised = self._equalise(luma, (given.tiles, given.tiles), given.clip)
        self.ops.colour.recolour(picture, luma, equalised, out)


class StretchParameters(Parameters):
    clipped: float = Field(
        default=0.02,
        ge=0,
        le=0.5,
        description="The share of samples that the stretch clips, half at each end. 0 keeps all.",
    )


def _range(ops: Backend, planes: list[Array], clipped: float) -> tuple[float, float]:
    """The values that leave the share `clipped` beyond them. They are equal for a flat picture."""
    shares = np.mean([ops.statistics.histogram(plane, _FINE_BINS) for plane in planes], axis=0)
    below, above = (
        int(np.searchsorted(np.cumsum(from_end), clipped / 2, side="right"))
        for from_end in (shares, shares[::-1])
    )
    top = _FINE_BINS - 1
    flat = top - above - below <= 1  # rounding may spread one value over two bins
    return below / top, (below if flat else top - above) / top


class GammaParameters(StretchParameters):
    gamma: float = Field(
        default=0.85, ge=0.1, le=10, description="The power after the stretch. Less is brighter."
    )


class Gamma(Method[GammaParameters]):
    """A stretch of luma that clips 2%, then a gamma of 0.85."""

    parameter_record = GammaParameters

    def apply(self, picture: Picture, out: Picture) -> None:
        ops, given = self.ops, self.parameters
        luma = ops.colour.brightness(picture, "luma")
        measured = self.steady.measure("range", lambda: _range(ops, [luma], given.clipped))
        low, high = self.steady.follow_range("stretch", *measured)
        stretched = ops.levels.stretch(luma, low, high, 1, ops.device.empty(picture.shape))
        curve = np.linspace(0, 1, 1024) ** given.gamma
        ops.colour.recolour(picture, luma, ops.curves.apply(stretched, curve), out)


class RetinexParameters(StretchParameters):
    near: float = Field(default=15, ge=1, le=1000, description="The finest surround, in pixels.")
    middle: float = Field(default=80, ge=1, le=1000, description="The middle surround, in pixels.")
    far: float = Field(default=250, ge=1, le=1000, description="The widest surround, in pixels.")


class Msr(Method[RetinexParameters]):
    """Multi-scale Retinex (Jobson, Rahman and Woodell, 1997), with one stretch for all channels."""

    parameter_record = RetinexParameters
    restores_colour = False

    def apply(self, picture: Picture, out: Picture) -> None:
        ops, given = self.ops, self.parameters
        rgb = ops.colour.to_rgb(picture)
        grey = ops.colour.brightness(picture, "mean") if self.restores_colour else None
        # A surround of scale c is exp(-r² / c²).
        sigmas = [scale / math.sqrt(2) for scale in (given.near, given.middle, given.far)]
        planes = [
            ops.retinex.reflectance(plane, [ops.blur.wide(plane, sigma) for sigma in sigmas], grey)
            for plane in rgb.planes
        ]
        low, high = self.steady.measure("range", lambda: _range(ops, planes, given.clipped))
        if low < high:  # a flat picture has no reflectance to show, and would turn grey
            low, high = self.steady.follow_range("stretch", low, high)
            rgb = rgb.with_planes([ops.levels.stretch(each, low, high, 1, each) for each in planes])
        ops.colour.from_rgb(rgb, out)


class Msrcr(Msr):
    """Multi-scale Retinex with colour restoration."""

    restores_colour = True
