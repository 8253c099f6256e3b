"""Changes between frames that a method with a gain of fifty would turn into flicker."""

import numpy as np

from rtenhance.backends.base import Backend
from rtenhance.media.frame import Array
from rtenhance.methods.normaliser import Normaliser, median

_BLOCKS, _LARGEST_BLOCK = 18, 64  # how many span the shorter side, and their limit in pixels
_OUTLIER = 6.0  # a block that moved by this many times the usual amount holds something that moved
_WOBBLE_SECONDS, _MOST_WOBBLE = 0.5, 1 / 255
# A halo takes a frame for each such step that its object made in the mean, up to a limit.
_JOLT_A_FRAME, _MOST_FRAMES = 0.015, 5.0


class Watcher:
    """Compares the means of a plane's blocks with the previous frame's.

    `wobble` is how far the plane has lately shifted as a whole. Noise and a codec's keyframes do
    that by a small part of a level, which a method can take away before it magnifies it.

    `halo_share` is 1, except for a few frames after a large bright object comes or goes at once.
    It is then the share of the way that the object's halo may move.
    """

    def __init__(self, ops: Backend, steady: Normaliser) -> None:
        self.wobble = 0.0
        self.halo_share = 1.0
        self._ops = ops
        self._steady = steady
        self._blocks: np.ndarray | None = None

    def watch(self, plane: Array) -> None:
        """Call it once a frame, with a brightness in [0, 1]."""
        side = min(max(min(plane.shape) // _BLOCKS, 1), _LARGEST_BLOCK)
        blocks = self._ops.device.download(self._ops.blur.shrink(plane, side)).flatten()
        previous, self._blocks = self._blocks, blocks
        if previous is None:
            return
        moved = blocks - previous
        distance = np.abs(moved - median(moved))
        shift = float(moved[distance <= _OUTLIER * median(distance)].mean())

        wobble = (self.wobble + shift) * (1 - self._steady.creep_weight(_WOBBLE_SECONDS))
        self.wobble = min(max(wobble, -_MOST_WOBBLE), _MOST_WOBBLE)

        jolt = abs(float(moved.mean()) - shift)
        frames = max(min(jolt / _JOLT_A_FRAME, _MOST_FRAMES), 1 / self.halo_share - 1, 1)
        self.halo_share = 1 / (1 + (frames - 1) * (1 - self._steady.change))
