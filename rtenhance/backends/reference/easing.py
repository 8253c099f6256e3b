"""Holding back a field whose change would make the untouched part of a picture flicker."""

from typing import NamedTuple

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.media.frame import Array

# A sample is untouched if its guide moved by no more than this share of itself and this amount.
TOUCH = 0.5, 0.02
ROW_STRIDE = 4  # a smooth field's mean needs only one row in this many


class Held(NamedTuple):
    planes: Array  # the field and its guide, as a stack of two
    frames: Array  # one number: how many frames it takes to catch up


class Operations(Group[Device]):
    def ease(
        self, held: Held, field: np.ndarray, guide: np.ndarray, most: float, longest: float
    ) -> None:
        """Move what is `held` toward `field` and `guide`, by one part in so many frames.

        That number is 1, unless the field's mean over the untouched samples would then move by
        more than `most`. It is at most `longest`, and else falls by at most 1 a call: gains and
        losses that happen to cancel must not let go all that was held back.
        """
        kept, frames = held
        now, before = guide[::ROW_STRIDE], kept[1, ::ROW_STRIDE]
        untouched = np.abs(now - before) <= TOUCH[0] * np.minimum(now, before) + TOUCH[1]
        wanted = abs((field - kept[0])[::ROW_STRIDE][untouched].sum(dtype=np.float64))
        needed = wanted / (most * max(untouched.sum(), 1))
        frames[0] = min(max(needed, frames[0] - 1, 1), longest)
        kept += (np.stack([field, guide]) - kept) / frames[0]
