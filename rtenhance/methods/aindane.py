"""Tao and Asari's AINDANE, which `fdrclcp` set out to improve.

It applies the curve T1, then raises contrast against the surround: `T1(Y) ^ ((M / Y) ^ P)`.
"""

from rtenhance.media.frame import Picture
from rtenhance.methods.parts.surround import SurroundMethod, SurroundParameters
from rtenhance.methods.parts.tone_curves import t1
from rtenhance.ops.curves import NEAR_BLACK_POINTS

_POWER_SECONDS = 1.0
_POWER_RATE = 0.12  # the most that P may move in a second: about 0.3 level of the result in a frame
_SENSITIVITY = 4.0  # see `SurroundMethod.surround`


class Aindane(SurroundMethod[SurroundParameters]):
    """A tone curve followed by strong local contrast; the forerunner of fdrclcp."""

    parameter_record = SurroundParameters

    def apply(self, picture: Picture, out: Picture) -> None:
        ops = self.ops
        z, deviation = self.statistics(picture)
        power = min(max((27 - 2 * deviation) / 7, 1.0), 3.0)
        power = self.steady.follow_adaptive("power", power, _POWER_SECONDS, _POWER_RATE)
        surround = self.full_surround(picture, _SENSITIVITY * power)
        luma = ops.colour.brightness(picture, "luma")
        toned = ops.curves.apply(luma, t1(NEAR_BLACK_POINTS, z), True)
        ops.colour.recolour(picture, luma, ops.curves.contrast(toned, surround, luma, power), out)
