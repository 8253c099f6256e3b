"""Changes between frames that a method with a gain of fifty would turn into flicker."""

import numpy as np

from rtenhance.methods.steady.normaliser import Normaliser, median
from rtenhance.ops import DeviceArray, Ops

_BLOCKS, _LARGEST_BLOCK = 18, 64  # how many span the shorter side, and their limit in pixels
_OUTLIER = 6.0  # a block that moved by this many times the usual amount holds something that moved
_OFFSET_SECONDS, _MAX_OFFSET = 0.5, 1 / 255
# A halo takes a frame for each such step that its object made in the mean, up to a limit.
_STEP_PER_FRAME, _MOST_FRAMES = 0.015, 5.0


class FrameDifference:
    """Compares the means of a plane's blocks with the previous frame's.

    `dc_offset` is how far the plane has lately shifted as a whole. Noise and a codec's keyframes do
    that by a small part of a level, which a method can take away before it magnifies it.

    `halo_share` is 1, except for a few frames after a large bright object comes or goes at once.
    It is then the share of the way that the object's halo may move.
    """

    def __init__(self, ops: Ops, steady: Normaliser) -> None:
        self.dc_offset = 0.0
        self.halo_share = 1.0
        self._ops = ops
        self._steady = steady
        self._blocks: np.ndarray | None = None

    def update(self, plane: DeviceArray) -> None:
        """Call it once a frame, with a brightness in [0, 1]."""
        side = min(max(min(plane.shape) // _BLOCKS, 1), _LARGEST_BLOCK)
        blocks = self._ops.device.download(self._ops.blur.shrink(plane, side)).flatten()
        previous, self._blocks = self._blocks, blocks
        if previous is None:
            return
        moved = blocks - previous
        distance = np.abs(moved - median(moved))
        shift = float(moved[distance <= _OUTLIER * median(distance)].mean())

        dc_offset = (self.dc_offset + shift) * (1 - self._steady.adaptive_weight(_OFFSET_SECONDS))
        self.dc_offset = min(max(dc_offset, -_MAX_OFFSET), _MAX_OFFSET)

        object_step = abs(float(moved.mean()) - shift)
        frames = max(min(object_step / _STEP_PER_FRAME, _MOST_FRAMES), 1 / self.halo_share - 1, 1)
        self.halo_share = 1 / (1 + (frames - 1) * (1 - self._steady.change))
