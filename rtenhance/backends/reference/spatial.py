"""`ops/spatial.py` in plain NumPy. `pulled` serves Torch too."""

from collections.abc import Callable
from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.media.frame import Array
from rtenhance.ops.spatial import MOST_CHANGE, PULL, Edges, Smoothing, SpatialOps


def pulled(
    raw: Array, own: Array, deviation: Array, edges: Edges, following: Callable[[Array, int], Array]
) -> Array:
    """Int32 samples, moved toward their neighbours.

    `following(stack, axis)` is each sample's next one along an axis, with the edge repeated.
    """
    net = own * 0
    for axis in (1, 2):
        gap = following(own, axis) - own
        luma_gap = abs(following(raw[:1], axis) - raw[:1]).clip(max=8191)
        threshold = net * 0
        threshold[:1] = deviation * edges.luma >> 16
        threshold[1:] = (deviation * edges.chroma >> 16) - (4 * luma_gap * edges.guide >> 16)
        room = (threshold - abs(gap)).clip(min=0)
        flow = gap.clip(-room, room)
        net += flow
        if axis == 1:
            net[:, 1:] -= flow[:, :-1]
        else:
            net[:, :, 1:] -= flow[:, :, :-1]
    return own + ((net * (2 * PULL) >> 16) + 1 >> 1)


def _following(stack: np.ndarray, axis: int) -> np.ndarray:
    return stack.take(np.arange(stack.shape[axis]) + 1, axis, mode="clip")


def _double(values: np.ndarray, axis: int) -> np.ndarray:
    """Linear interpolation at twice the rate, times 4."""
    length = values.shape[axis]
    positions = np.arange(2 * length)
    neighbours = (positions // 2 + positions % 2 * 2 - 1).clip(0, length - 1)
    return np.asarray(3 * values.take(positions // 2, axis) + values.take(neighbours, axis))


@final
class Operations(Group[Device], SpatialOps[np.ndarray]):
    def halve(self, stack: Array) -> Array:
        count, height, width = stack.shape
        even = np.pad(stack, ((0, 0), (0, height % 2), (0, width % 2)), mode="edge")
        blocks = even.reshape(count, (height + 1) // 2, 2, (width + 1) // 2, 2)
        return ((blocks.sum(axis=(2, 4)) + 2) >> 2).astype(np.int16)

    def smooth(self, job: Smoothing[Array]) -> Array:
        raw = job.stack.astype(np.int32)
        count, height, width = raw.shape
        change = job.smooth_above[:count].astype(np.int32) - job.above[:count]
        change = _double(_double(change.clip(-MOST_CHANGE, MOST_CHANGE), 1), 2)
        own = raw + (change[:, :height, :width] + 8 >> 4)
        rows, columns = (np.arange(length) << job.level >> 2 for length in (height, width))
        deviation = job.deviation[rows[:, None], columns].astype(np.int32)
        return pulled(raw, own, deviation, job.edges, _following).astype(np.int16)
