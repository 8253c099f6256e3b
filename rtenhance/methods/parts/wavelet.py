"""The steps that `cauchy` and `readability` have in common."""

from typing import TypeVar

from pydantic import Field

from rtenhance.methods.base import Method, Parameters
from rtenhance.methods.steady.equaliser import Equaliser
from rtenhance.methods.steady.frame_difference import FrameDifference
from rtenhance.methods.steady.normaliser import Normaliser
from rtenhance.ops import DeviceArray, Ops
from rtenhance.ops.dtcwt import Pyramid

WHITE = 255.0  # both papers transform a picture on this scale
MOST_LEVELS = 10
SLOW_SECONDS = 0.5  # the time constant of statistics that act on detail alone
_GAIN_FLOOR = 2 / 255  # keeps the low-pass gain finite at black


class WaveletParameters(Parameters):
    scale_detail: bool = Field(
        default=False,
        description="Multiply detail by the gain that CLAHE gave the low-pass around it. The "
        "published method does not, so a very dark picture comes out soft; this is sharper, and "
        "shows more of the noise that is left.",
    )


W = TypeVar("W", bound=WaveletParameters)


class WaveletMethod(Method[W]):
    def __init__(self, ops: Ops, parameters: W, steady: Normaliser) -> None:
        super().__init__(ops, parameters, steady)
        self.difference = FrameDifference(ops, steady)
        self._equaliser = Equaliser(ops, steady)

    def stretch(self, plane: DeviceArray, out: DeviceArray) -> DeviceArray:
        """The least value to 0 and the greatest to 255. On video, that range is steadied."""
        extent = self.steady.measure("range", lambda: self.ops.statistics.extent(plane))
        low, high = self.steady.follow_range("range", *extent)
        self._equaliser.note_stretch(low, high)
        self.difference.update(plane)
        dc_offset = self.difference.dc_offset
        return self.ops.levels.stretch(plane, low + dc_offset, high + dc_offset, WHITE, out)

    def noise(self, details: list[DeviceArray]) -> list[float]:
        """The MAD noise σ of each level."""
        sigmas = self.steady.measure("noise", lambda: self.ops.shrinkage.noise(details))
        return [self.steady.follow(f"noise {i}", s, SLOW_SECONDS) for i, s in enumerate(sigmas)]

    def equalise(
        self, low: DeviceArray, details: list[DeviceArray], tiles: tuple[int, int], clip: float
    ) -> Pyramid[DeviceArray]:
        """The pyramid with CLAHE on its low-pass."""
        white = WHITE * 2 ** (len(details) - 1)
        lifted = self._equaliser(low, tiles, clip, (0.0, white))
        if self.parameters.scale_detail:
            self.ops.shrinkage.scale(details, low, lifted, _GAIN_FLOOR * white)
        return Pyramid(lifted, details)
