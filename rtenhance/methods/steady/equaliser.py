"""CLAHE for a stream: its maps are statistics of the whole frame, so they are steadied too."""

from typing import Annotated

from pydantic import Field

from rtenhance.methods.steady.normaliser import Normaliser
from rtenhance.ops import DeviceArray, Ops
from rtenhance.ops.clahe import BINS

_MAP_SECONDS = 1.0
# The first frame takes each bin's entry, as a still does. Interpolation between bins fades in.
_SMOOTHING_SECONDS = 0.5

# The types of a method's parameters for CLAHE.
Tiles = Annotated[
    int, Field(ge=1, le=64, description="CLAHE's tiles along each side. More give flatter lighting")
]
ClipLimit = Annotated[
    float,
    Field(
        ge=0,
        le=1,
        description="CLAHE's limit, as a share of a tile's samples. More is brighter and harsher; "
        "0 turns CLAHE off",
    ),
]


class Equaliser:
    """Call it once a frame, with planes of one size."""

    def __init__(self, ops: Ops, steady: Normaliser, name: str = "maps") -> None:
        self._ops = ops
        self._steady = steady
        self._name = name
        self._maps: DeviceArray | None = None  # those in use, then those last measured
        self._range = (0.0, 1.0)

    def note_stretch(self, low: float, high: float) -> None:
        """Say that this frame's plane was stretched from this range.

        The maps are steep, and would magnify a drift of the range. So they move with it, and what
        was one brightness before the stretch keeps its entry.
        """
        (start, end), self._range = self._range, (low, high)
        if self._maps is not None and (start, end) != (low, high):
            shares = ((edge - start) / (end - start) for edge in (low, high))
            self._ops.clahe.regrid(self._maps, *shares)

    def __call__(
        self,
        plane: DeviceArray,
        tiles: tuple[int, int],
        clip: float,
        span: tuple[float, float] = (0, 1),
    ) -> DeviceArray:
        """CLAHE of a float32 plane whose values cover `span`, in (rows, columns) of tiles."""
        ops, steady = self._ops, self._steady
        weight = steady.adaptive_weight(_MAP_SECONDS)
        if self._maps is None:
            self._maps, weight = ops.device.zeros((2, *map(min, tiles, plane.shape), BINS)), 1.0
        kept, measured = self._maps[0], self._maps[1]
        steady.measure(self._name, lambda: ops.clahe.measure(plane, measured, clip, span))
        ops.statistics.approach(kept, measured, weight)
        return ops.clahe.apply(plane, kept, min(steady.age / _SMOOTHING_SECONDS, 1.0), span)
