"""From the denoised stacks of `temporal` and `spatial` to the bright picture."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from rtenhance.media.frame import Array, Yuv
from rtenhance.ops.device import A

STEPS = (1, 2, 4)
# Neighbours share their light while they differ by less than this share of their sum, plus a code.
SAME_LIGHT = 0.3
# Local contrast is raised for details up to this share of the illumination.
LARGEST_DETAIL = 0.4


class Lighting(NamedTuple):
    """Luma is from 0 to 1, and chroma from -0.5 to 0.5. The defaults change nothing."""

    scale: float = 1.0  # luma is first multiplied by this, which undoes flicker,
    black: float = 0.0  # and this is taken away
    gain: float = 1.0  # the main curve multiplies the odds, x / (1 - x), by this,
    bend: float = 0.0  # and squares this share of them, which makes an S
    toe_gain: float = 1.0  # the gain of a steeper curve,
    toe: float = 0.0  # which has this share of the result;
    straight: float = 0.0  # the untouched luma has this share, which keeps highlights apart
    saturation: float = 1.0
    pedestal: float = 0.0  # the luma that the camera took away at black, leaving colour too strong
    coring: float = 0.0  # chroma this small is not believed
    grey_below: float = 0.0  # colour fades out toward black from this luma of the input,
    shadow_below: float = 0.0  # and from this luma of the result
    cast_u: float = 0.0  # a tint to take away, for each unit of luma; never past neutral
    cast_v: float = 0.0


def curve(luma: Array, plan: Lighting) -> Array:
    """Two of Reinhard's curves and a line, mixed. Each rises from 0 to 1, so nothing clips."""
    lit, rest = plan.gain * luma, np.maximum(1 - luma, 1e-6)
    bent = lit * (rest + plan.bend * (lit - rest))
    main = bent / (bent + rest * rest)
    toe = plan.toe_gain * luma / (plan.toe_gain * luma + rest)
    return main + plan.toe * (toe - main) + plan.straight * (luma - main)


class RelightOps(Protocol[A]):
    def illumination(self, small: A) -> A:
        """Float32 (2, height, width), in codes: the least and the most light about each pixel.

        The light is an edge-stopping blur of the luma stack `small`. Beside an edge the two
        bounds take in both sides, so neither side counts as detail, and there is no halo.
        """

    def contrast(self, half: A, light: A, level: int, amount: float, gain: float) -> A:
        """The luma stack `half`, with the detail raised that a curve of this `gain` will flatten.

        A pixel of `light` is 2^level pixels of `half`, and level is at least 1.
        """

    def luma(self, luma: A, plan: Lighting, out: Yuv) -> None:
        """Write the luma plane."""

    def smooth_luma(self, smoothing: tuple[Any, ...], plan: Lighting, out: Yuv) -> None:
        """`luma` of `spatial.smooth(*smoothing)`."""

    def chroma(self, chroma: A, luma: A, plan: Lighting, out: Yuv) -> None:
        """Write the chroma planes: colour rises with luma as far as the signal carries it.

        The two stacks have the size of those planes, or half of it, and are then interpolated.
        """
