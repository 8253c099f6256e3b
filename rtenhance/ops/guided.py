"""The guided filter (He, Sun and Tang, 2013), and its fast form (He and Sun, 2015)."""

import math
from functools import lru_cache
from typing import Protocol

import numpy as np

from rtenhance.ops.device import A


@lru_cache
def box_taps(radius: int, step: int) -> np.ndarray:
    """A box of `2 * radius + 1` pixels, in samples `step` apart; the outer ones count in part."""
    half = (radius + 0.5) / step
    reach = math.ceil(half - 0.5)
    taps = (half + 0.5 - np.abs(np.arange(-reach, reach + 1))).clip(0, 1)
    return np.asarray(taps / taps.sum(), np.float32)


class GuidedOps(Protocol[A]):
    def filter(
        self,
        guide: A,
        source: A,
        radius: int,
        eps: float,
        step: int,
        floor: float,
    ) -> A:
        """`source`, smoothed in boxes of `2 * radius + 1` but for the edges of `guide`.

        Edges whose variance is below `eps` are smoothed too. The linear model is fitted once for
        each `step` x `step` block; 1 is the exact filter. The result is clipped to [`floor`, 1].
        """
