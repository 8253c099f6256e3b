"""`ops/relight.py` in plain NumPy. The formulas for a sample serve Torch too."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.media.frame import Array, Yuv
from rtenhance.ops.relight import (
    BRIGHTEST_DETAIL,
    DARKEST_DETAIL,
    DARKEST_LIGHT,
    DETAIL_ROOM,
    GAIN,
    KNEE_WIDTH,
    LEAK,
    MOST_GAIN,
    PALE,
    PALE_SHARE,
    TINY,
    TOE,
    VIVID,
    Lighting,
    RelightOps,
)
from rtenhance.ops.spatial import Smoothing
from rtenhance.ops.temporal import NEUTRAL, UNIT, WHITEST


def luma_of(samples: Array, picture: Yuv) -> Array:
    return (samples / UNIT - picture.black) / picture.luma_span


def curve(luma: Array, plan: Lighting) -> tuple[Array, Array]:
    """Luma after the gain alone, and after the knee too."""
    steadying, gain, toe, ceiling, softness = plan.curve
    light = steadying * luma * (steadying * luma + 2 * TOE)
    light = (light - plan.black.light).clip(min=LEAK * light)
    lift = ((toe**2 + gain**2 * light) ** 0.5 - toe - luma).clip(min=0)
    room = (ceiling * (1 - luma)).clip(min=TINY)
    # The smaller of the two, with the corner rounded; at full softness, half their harmonic mean.
    corner = (KNEE_WIDTH - abs(lift - room)).clip(min=0) ** 2 / (4 * KNEE_WIDTH)
    larger = lift.clip(min=room) + softness * lift.clip(max=room) + (1 - softness) * corner
    return luma + lift, luma + lift * room / larger


def illumination(around: Array, plan: Lighting) -> tuple[Array, Array]:
    """From nine lumas: one over the illumination, and the share that its knee takes."""
    around = around.clip(min=DARKEST_LIGHT)
    light = (around**2).sum(0) / around.sum(0)
    gained, bent = curve(light, plan)
    return 1 / light, 1 - bent / gained


def coloured(stack: Array, light: Array, plan: Lighting, out: Yuv) -> list[Array]:
    """The planes of `colour`, not yet rounded, from a float stack and enlarged illumination."""
    colour, (red_share, blue_share) = plan.colour, out.matrix
    green_share = 1 - red_share - blue_share
    y = luma_of(stack[0], out).clip(min=0)
    u, v = (stack[1:] - NEUTRAL) / (UNIT * out.chroma_span)
    u, v = u - plan.black.u, v - plan.black.v
    signal = (y**2 + 2 * (u**2 + v**2)) ** 2
    believed = signal / (signal + colour.fade**4 + 1e-30)
    red, blue = (2 - 2 * red_share) * believed * v, (2 - 2 * blue_share) * believed * u
    red, green, blue = y + red, y - (red_share * red + blue_share * blue) / green_share, y + blue
    top = red.clip(min=green).clip(min=blue)

    # A gain on linear light leaves the channels in the proportions of its roots.
    levels = (each.clip(min=TINY) for each in (red, green, blue, y))
    red, green, blue, grey = ((each * (each + 2 * colour.toe)) ** 0.5 for each in levels)
    luma = red_share * red + green_share * green + blue_share * blue
    peak = red.clip(min=green).clip(min=blue)

    gained, lit = curve(y.clip(min=TINY), plan)
    # The knee must flatten the pixel as well as what is around it, or a lamp would cast a halo.
    amount = plan.contrast.everywhere + plan.contrast.flattened * light[1] * (1 - lit / gained)
    detail = (y * light[0] - 1).clip(DARKEST_DETAIL, BRIGHTEST_DETAIL)
    raised = (lit - plan.contrast.pivot).clip(min=0) * amount * detail
    result = lit + raised.clip(max=DETAIL_ROOM * (1 - lit))
    too_vivid = (lit * peak / luma - lit.clip(min=VIVID)).clip(min=0)
    # A strong colour then has less luma than a grey of the same level.
    result = result * (luma / grey).clip(max=1)
    result = (result / (1 + colour.protection * too_vivid)).clip(min=y)

    top = (PALE_SHARE + (1 - PALE_SHARE) * top).clip(min=top).clip(min=PALE)
    most = (top - result).clip(min=0) / (peak - luma).clip(min=TINY)
    scale = UNIT * out.chroma_span * (colour.saturation * result / luma).clip(max=most)
    return [
        GAIN * (result / lit - 1).clip(max=MOST_GAIN),
        (NEUTRAL + scale * (blue - luma) / (2 - 2 * blue_share)).clip(0, WHITEST),
        (NEUTRAL + scale * (red - luma) / (2 - 2 * red_share)).clip(0, WHITEST),
    ]


def luma_codes(samples: Array, gain: Array, plan: Lighting, out: Yuv) -> Array:
    """From float samples and their enlarged local gain."""
    luma = luma_of(samples.clip(max=256 * UNIT - 1), out).clip(min=0)
    lit = curve(luma, plan)[1]
    result = lit + (lit * gain / GAIN).clip(max=(DETAIL_ROOM * (1 - lit)).clip(min=0))
    return out.black + out.luma_span * result.clip(min=luma)


def _enlarge(stack: np.ndarray, level: int, shape: tuple[int, ...]) -> np.ndarray:
    for axis, length in enumerate(shape, start=1):
        last = stack.shape[axis] - 1
        position = ((np.arange(length) + 0.5) / 2**level - 0.5).clip(0, last)
        before = position.astype(int)
        share = (position - before).reshape((-1, 1) if axis == 1 else -1)
        after = np.minimum(before + 1, last)
        stack = stack.take(before, axis) * (1 - share) + stack.take(after, axis) * share
    return stack


@final
class Operations(Group[Device], RelightOps[np.ndarray]):
    def colour(self, stack: Array, top: Array, gap: int, plan: Lighting, out: Yuv) -> Array:
        bordered = np.pad(luma_of(top[0], out), 1, mode="edge")
        around = np.lib.stride_tricks.sliding_window_view(bordered, top.shape[1:])
        light = np.array(illumination(around.reshape(9, *top.shape[1:]), plan))
        planes = coloured(stack.astype(float), _enlarge(light, gap, stack.shape[1:]), plan, out)
        return np.rint(planes).astype(np.int16)

    def write(
        self, finest: Smoothing[Array], colour: Array, level: int, plan: Lighting, out: Yuv
    ) -> None:
        gain = _enlarge(colour[:1], level, out.shape)[0]
        luma = luma_codes(self.ops.spatial.smooth(finest)[0], gain, plan, out)
        chroma = _enlarge(colour[1:], level - 1, out.planes[1].shape) / UNIT
        for plane, codes in zip(out.planes, (luma, *chroma), strict=True):
            plane[:] = codes if out.is_deep else np.floor(codes + 0.5).clip(0, 255)
