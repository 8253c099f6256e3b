"""The logarithms of multi-scale Retinex (Jobson, Rahman and Woodell, 1997)."""

import math
from collections.abc import Sequence
from typing import Protocol

from rtenhance.ops.device import A

FLOOR = 1 / 255  # added before a logarithm
SPAN = 16  # no reflectance is further than half of this from 0
# The paper restores colour by ln(125 c / (R + G + B)). It is taken here relative to grey's.
PER_RESTORATION = 1 / math.log(125 / 3)


class RetinexOps(Protocol[A]):
    def reflectance(self, plane: A, surrounds: Sequence[A], grey: A | None) -> A:
        """The mean log ratio of a channel to its three surrounds, scaled into [0, 1] about 0.5.

        With `grey`, the mean of R, G and B, it is weighted by the colour restoration.
        """
