"""Operations on whole pictures that every method needs."""

from typing import Protocol

import numpy as np

from rtenhance.media.frame import Picture

THUMBNAIL = 16  # cells along each side
SAMPLES = 8  # samples along each side of a cell


def sample_positions(length: int) -> np.ndarray:
    """Evenly spread rows or columns, each in the middle of its stretch."""
    count = THUMBNAIL * SAMPLES
    return (2 * np.arange(count) + 1) * length // (2 * count)


class PictureOps(Protocol):
    def thumbnail(self, picture: Picture) -> np.ndarray:
        """Mean luma in [0, 1] of 16 x 16 cells, from 8 x 8 samples of each. A host array."""

    def mix(self, picture: Picture, out: Picture, share: float) -> None:
        """`out = picture + share * (out - picture)`, clipped to what the planes can hold."""

    def copy(self, picture: Picture, out: Picture) -> None:
        """Write the picture as it is. Deep codes are rounded where `out` has 8 bits."""
