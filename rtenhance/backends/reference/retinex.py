"""The logarithms of multi-scale Retinex (Jobson, Rahman and Woodell, 1997)."""

import math
from collections.abc import Sequence

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.media.frame import Array

FLOOR = 1 / 255  # added before a logarithm
SPAN = 16  # no reflectance is further than half of this from 0
# The paper restores colour by ln(125 c / (R + G + B)). It is taken here relative to grey's.
PER_RESTORATION = 1 / math.log(125 / 3)


class Operations(Group[Device]):
    def reflectance(self, plane: Array, surrounds: Sequence[Array], grey: Array | None) -> Array:
        """The mean log ratio of a channel to its three surrounds, scaled into [0, 1] about 0.5.

        With `grey`, the mean of R, G and B, it is weighted by the colour restoration.
        """
        lit = np.log(plane.astype(np.float64) + FLOOR)
        ratio = np.mean([lit - np.log(surround + FLOOR) for surround in surrounds], axis=0)
        if grey is not None:
            ratio *= 1 + PER_RESTORATION * (lit - np.log(grey + FLOOR))
        return (0.5 + ratio / SPAN).astype(np.float32)
