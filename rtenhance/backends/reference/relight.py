"""From the denoised stacks of `temporal` and `spatial` to the bright picture."""

from typing import Any, NamedTuple

import numpy as np

from rtenhance.backends.base import Backend, Device, Group
from rtenhance.backends.reference.temporal import UNIT
from rtenhance.media.frame import Array, Yuv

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


def _neighbours(plane: np.ndarray, step: int) -> np.ndarray:
    height, width = plane.shape
    bordered = np.pad(plane, step, mode="edge")
    return np.array(
        [bordered[y * step :, x * step :][:height, :width] for y, x in np.ndindex(3, 3)]
    )


def _enlarge(stack: np.ndarray, level: int, shape: tuple[int, int]) -> np.ndarray:
    for axis, length in enumerate(shape, start=1):
        last = stack.shape[axis] - 1
        position = ((np.arange(length) + 0.5) / 2**level - 0.5).clip(0, last)
        before = position.astype(int)
        share = (position - before).reshape((-1, 1) if axis == 1 else -1)
        after = np.minimum(before + 1, last)
        stack = stack.take(before, axis) * (1 - share) + stack.take(after, axis) * share
    return stack


def _store(plane: np.ndarray, codes: np.ndarray) -> None:
    plane[:] = np.floor(codes + 0.5).clip(0, 255) if plane.dtype == np.uint8 else codes


class InTurn:
    """For back ends that gain nothing by fusing these two."""

    ops: Backend

    def smooth_luma(self, smoothing: tuple[Any, ...], plan: Lighting, out: Yuv) -> None:
        """`luma` of `spatial.smooth(*smoothing)`."""
        self.ops.relight.luma(self.ops.spatial.smooth(*smoothing), plan, out)


class Operations(InTurn, Group[Device]):
    def illumination(self, small: Array) -> Array:
        """Float32 (2, height, width), in codes: the least and the most light about each pixel.

        The light is an edge-stopping blur of the luma stack `small`. Beside an edge the two
        bounds take in both sides, so neither side counts as detail, and there is no halo.
        """
        light = np.maximum(small[0] / np.float32(UNIT), 0)
        for step in STEPS:
            around = _neighbours(light, step)
            weights = np.maximum(
                1 - np.abs(around - light) / (SAME_LIGHT * (around + light) + 1), 0
            )
            light = (weights * around).sum(axis=0) / weights.sum(axis=0)
        around = _neighbours(light, 1)
        return np.array([around.min(axis=0), around.max(axis=0)], np.float32)

    def contrast(self, half: Array, light: Array, level: int, amount: float, gain: float) -> Array:
        """The luma stack `half`, with the detail raised that a curve of this `gain` will flatten.

        A pixel of `light` is 2^level pixels of `half`, and level is at least 1.
        """
        least, most = _enlarge(light, level, half.shape[1:])
        value = half / np.float32(UNIT)
        base = np.minimum(np.maximum(value, least), most)
        detail = (value - base).clip(-LARGEST_DETAIL * base, LARGEST_DETAIL * base)
        flattened = np.minimum((gain - 1) / 255 * base, 1)
        headroom = np.maximum(1 - value / 255, 0)
        return half + (UNIT * amount * flattened * headroom * detail).astype(np.int16)

    def luma(self, luma: Array, plan: Lighting, out: Yuv) -> None:
        """Write the luma plane."""
        after = curve(_level(luma[0] / (UNIT * out.luma_span), plan), plan)
        _store(out.planes[0], out.black + out.luma_span * after)

    def chroma(self, chroma: Array, luma: Array, plan: Lighting, out: Yuv) -> None:
        """Write the chroma planes: colour rises with luma as far as the signal carries it.

        The two stacks have the size of those planes, or half of it, and are then interpolated.
        """
        tiny = 1e-6
        before = (luma[0] / (UNIT * out.luma_span)).clip(tiny, 1)
        after = curve(_level(before, plan), plan)
        u, v = chroma / (UNIT * out.chroma_span)
        gain = plan.saturation * after / (before + plan.pedestal)
        gain *= np.maximum(1 - plan.coring**2 / (u * u + v * v + tiny**2), 0)
        gain *= np.minimum(before / (plan.grey_below + tiny), 1) ** 2
        gain *= np.minimum(after / (plan.shadow_below + tiny), 1)
        along = (u * plan.cast_u + v * plan.cast_v) / (plan.cast_u**2 + plan.cast_v**2 + tiny**2)
        u, v = u - plan.cast_u * along.clip(0, before), v - plan.cast_v * along.clip(0, before)
        # A channel that passed white would turn the hue, so colour gives way first.
        red, blue = out.matrix
        excess = np.maximum(np.maximum(2 * (1 - red) * v, 2 * (1 - blue) * u), tiny)
        gain = np.minimum(gain, np.maximum((1.1 - after) / excess, 1))
        codes, shape = 128 + out.chroma_span * gain * np.array([u, v]), out.planes[1].shape
        codes = codes.clip(0, 255)
        if codes.shape[1:] != shape:
            codes = _enlarge(codes, 1, shape)
        for plane, values in zip(out.planes[1:], codes, strict=True):
            _store(plane, values)


def _level(luma: np.ndarray, plan: Lighting) -> np.ndarray:
    return np.asarray((luma * plan.scale - plan.black).clip(0, 1))
