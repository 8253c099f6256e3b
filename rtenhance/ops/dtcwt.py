"""Kingsbury's dual-tree complex wavelet transform.

Level 1 uses the Antonini 9/7 pair without decimation, and later levels the 14-tap Q-shift "b"
filters. The two trees are interleaved: even rows and columns belong to one, odd ones to the other.
"""

from typing import Any, Generic, NamedTuple, Protocol

import numpy as np

from rtenhance.ops.device import A

# Level 1. Both are symmetric, so each is given from its centre outwards.
LOW_9 = (
    0.6029490182363593,
    0.2668641184428749,
    -0.0782232665289895,
    -0.016864118442875,
    0.0267487574108099,
)
LOW_7 = (0.5575435262285023, 0.2956358815571257, -0.0287717631142512, -0.0456358815571256)
HIGH_9 = tuple(tap * (-1) ** k for k, tap in enumerate(LOW_9))
HIGH_7 = tuple(tap * (-1) ** k for k, tap in enumerate(LOW_7))

# Later levels. The other tree's filter is this one reversed.
QSHIFT = (
    0.003253142763653182,
    -0.00388321199915849,
    0.03466034684485349,
    -0.03887280126882779,
    -0.11720388769911527,
    0.27529538466888204,
    0.7561456438925225,
    0.5688104207121227,
    0.011866092033797,
    -0.1067118046866654,
    0.023825384794920298,
    0.01702522388155399,
    -0.005439475937274115,
    -0.004556895628475491,
)
QSHIFT_HIGH = tuple(-tap * (-1) ** k for k, tap in enumerate(QSHIFT))

ORIENTATIONS = 6


class Pyramid(NamedTuple, Generic[A]):
    """A plane's transform. The low-pass of J levels has a gain of 2^(J - 1).

    `details` runs from fine to coarse. Each level has the shape (rows, 6, 2, columns): the
    orientations 15°, 45° … 165°, then real and imaginary. All of one row lie together in memory.
    """

    low: A
    details: list[A]


def mirrored(index: np.ndarray, length: int) -> np.ndarray:
    """Indices folded into `range(length)`, repeating the sample at each end."""
    index = index % (2 * length)
    return np.asarray(np.minimum(index, 2 * length - 1 - index))


def level_size(length: int, finest: bool) -> int:
    """How many rows or columns of coefficients a level has, from a plane with `length`."""
    return -(-length // (2 if finest else 4))


def sizes_before(pyramid: Pyramid[Any], shape: tuple[int, int]) -> list[tuple[int, int]]:
    """The size of the plane that each level was taken from."""
    return [shape, *((2 * len(level), 2 * level.shape[3]) for level in pyramid.details[:-1])]


class DtcwtOps(Protocol[A]):
    def forward(self, plane: A, levels: int) -> Pyramid[A]:
        """The transform of a plane of any size, to one level or more."""

    def inverse(self, pyramid: Pyramid[A], shape: tuple[int, int]) -> A:
        """The plane of this `shape` whose transform is `pyramid`."""
