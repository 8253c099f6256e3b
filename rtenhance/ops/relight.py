"""From the denoised planes of `spatial` to the bright picture.

Luma runs from 0 to 1, and chroma from -0.5 to 0.5. Linear light is modelled as x (x + 2 × toe),
which is straight near black and a square above it, as the sRGB and BT.709 curves nearly are.
Every record's defaults change nothing.
"""

from typing import NamedTuple, Protocol

from rtenhance.media.frame import Yuv
from rtenhance.ops.device import A
from rtenhance.ops.spatial import Smoothing

TOE = 0.17
# Below the black level this share of the light is kept, so that nothing there is lost.
LEAK = 0.08
KNEE_WIDTH = 0.4
# Local contrast acts on luma between these shares below and above the illumination,
DARKEST_DETAIL, BRIGHTEST_DETAIL = -0.7, 0.3
# and uses at most this share of the room that is left below white.
DETAIL_ROOM = 0.5
# A strong colour's gain falls once a channel passes the first level. It pales at the second,
VIVID, PALE = 1.0, 0.93
# or at this share of the way from the channel's own level to white, if that is higher.
PALE_SHARE = 0.8
DARKEST_LIGHT, TINY = 1e-3, 1e-6
GAIN, MOST_GAIN = 16384, 0.75  # the unit of local gain, and the most that it adds


class BlackLevel(NamedTuple):
    """What the camera sends for no light at all."""

    light: float = 0.0  # linear light to take away; more makes shadows deeper
    u: float = 0.0  # chroma to take away, which would tint the shadows
    v: float = 0.0


class ToneCurve(NamedTuple):
    """A gain in linear light, and a knee that keeps the result below white and above the input."""

    steadying: float = 1.0  # luma is first multiplied by this, which undoes flicker
    gain: float = 1.0  # the factor on mid-tones; linear light gets its square
    toe: float = TOE  # of the curve back from linear light; less opens the shadows more
    ceiling: float = 0.85  # the most of its way to white that a level is lifted
    softness: float = 0.0  # at 1 the knee starts at black, which keeps lit areas apart


class LocalContrast(NamedTuple):
    """Where the knee flattens the picture, the gain follows the illumination and not the pixel."""

    flattened: float = 0.0  # how much of the detail is given back there; about 1 is all of it
    everywhere: float = 0.0  # the same, wherever the curve stands
    pivot: float = 1.0  # results below this level are left alone, so a lamp gets no dark halo


class Colour(NamedTuple):
    saturation: float = 1.0
    toe: float = 0.0  # of the camera's curve, which exaggerates dark colours; more is paler
    fade: float = 0.0  # colour is halved at this level, where it is mostly rounding
    protection: float = 0.0  # how much gain a strong colour gives up to keep its saturation


class Lighting(NamedTuple):
    black: BlackLevel = BlackLevel()
    curve: ToneCurve = ToneCurve()
    contrast: LocalContrast = LocalContrast()
    colour: Colour = Colour()


class RelightOps(Protocol[A]):
    def colour(self, stack: A, top: A, gap: int, plan: Lighting, out: Yuv) -> A:
        """An int16 stack like `stack`: the local gain, and the result's U and V.

        The gain is a factor on the curve's result, less 1, in 1/GAIN. Illumination is the mean of
        3 x 3 lumas of `top`, which is `gap` levels higher, each weighted by itself.
        """

    def write(self, finest: Smoothing[A], colour: A, level: int, plan: Lighting, out: Yuv) -> None:
        """Smooth the luma plane, light it, and write the picture.

        `colour` is from level 1 or 2 of the pyramid, and is interpolated.
        """
