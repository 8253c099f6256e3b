"""The range of a contrast stretch that clips a share of the samples."""

import numpy as np
from pydantic import Field

from rtenhance.methods.base import Parameters
from rtenhance.ops import DeviceArray, Ops

_FINE_BINS = 4096


class StretchParameters(Parameters):
    clipped: float = Field(
        default=0.02,
        ge=0,
        le=0.5,
        description="The share of samples that the stretch clips, half at each end. 0 keeps all.",
    )


def clipped_range(ops: Ops, planes: list[DeviceArray], clipped: float) -> tuple[float, float]:
    """The values that leave the share `clipped` beyond them. They are equal for a flat picture."""
    shares = np.mean([ops.statistics.histogram(plane, _FINE_BINS) for plane in planes], axis=0)
    below, above = (
        int(np.searchsorted(np.cumsum(from_end), clipped / 2, side="right"))
        for from_end in (shares, shares[::-1])
    )
    top = _FINE_BINS - 1
    flat = top - above - below <= 1  # rounding may spread one value over two bins
    return below / top, (below if flat else top - above) / top
