"""A contrast stretch of luma, then a gamma curve."""

import numpy as np
from pydantic import Field

from rtenhance.media.frame import Picture
from rtenhance.methods.base import Method
from rtenhance.methods.parts.stretch import StretchParameters, clipped_range


class GammaParameters(StretchParameters):
    gamma: float = Field(
        default=0.85, ge=0.1, le=10, description="The power after the stretch. Less is brighter."
    )


class Gamma(Method[GammaParameters]):
    """A contrast stretch of luma, followed by a fixed gamma."""

    parameter_record = GammaParameters

    def apply(self, picture: Picture, out: Picture) -> None:
        ops, given = self.ops, self.parameters
        luma = ops.colour.brightness(picture, "luma")
        measured = self.steady.measure("range", lambda: clipped_range(ops, [luma], given.clipped))
        low, high = self.steady.follow_range("stretch", *measured)
        stretched = ops.levels.stretch(luma, low, high, 1, ops.device.empty(picture.shape))
        curve = np.linspace(0, 1, 1024) ** given.gamma
        ops.colour.recolour(picture, luma, ops.curves.apply(stretched, curve), out)
