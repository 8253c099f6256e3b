"""`ops/relight.py` in plain NumPy."""

from typing import Any, final

import numpy as np

from rtenhance.backends.base import Backend, Device, Group
from rtenhance.media.frame import Array, Yuv
from rtenhance.ops.relight import LARGEST_DETAIL, SAME_LIGHT, STEPS, Lighting, RelightOps, curve
from rtenhance.ops.temporal import UNIT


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
        self.ops.relight.luma(self.ops.spatial.smooth(*smoothing), plan, out)


@final
class Operations(InTurn, Group[Device], RelightOps[np.ndarray]):
    def illumination(self, small: Array) -> Array:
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
        least, most = _enlarge(light, level, half.shape[1:])
        value = half / np.float32(UNIT)
        base = np.minimum(np.maximum(value, least), most)
        detail = (value - base).clip(-LARGEST_DETAIL * base, LARGEST_DETAIL * base)
        flattened = np.minimum((gain - 1) / 255 * base, 1)
        headroom = np.maximum(1 - value / 255, 0)
        return half + (UNIT * amount * flattened * headroom * detail).astype(np.int16)

    def luma(self, luma: Array, plan: Lighting, out: Yuv) -> None:
        after = curve(_level(luma[0] / (UNIT * out.luma_span), plan), plan)
        _store(out.planes[0], out.black + out.luma_span * after)

    def chroma(self, chroma: Array, luma: Array, plan: Lighting, out: Yuv) -> None:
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
