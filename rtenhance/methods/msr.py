"""Multi-scale Retinex (Jobson, Rahman and Woodell, 1997), with one stretch for all channels."""

import math

from pydantic import Field

from rtenhance.media.frame import Picture
from rtenhance.methods.base import Method
from rtenhance.methods.parts.stretch import StretchParameters, clipped_range


class RetinexParameters(StretchParameters):
    near: float = Field(default=15, ge=1, le=1000, description="The finest surround, in pixels.")
    middle: float = Field(default=80, ge=1, le=1000, description="The middle surround, in pixels.")
    far: float = Field(default=250, ge=1, le=1000, description="The widest surround, in pixels.")


class Msr(Method[RetinexParameters]):
    """Multi-scale Retinex: evens out the lighting, and tends to wash out colour."""

    parameter_record = RetinexParameters
    restores_colour = False

    def apply(self, picture: Picture, out: Picture) -> None:
        ops, given = self.ops, self.parameters
        rgb = ops.colour.to_rgb(picture)
        grey = ops.colour.brightness(picture, "mean") if self.restores_colour else None
        # A surround of scale c is exp(-r² / c²).
        sigmas = [scale / math.sqrt(2) for scale in (given.near, given.middle, given.far)]
        planes = [
            ops.retinex.reflectance(plane, [ops.blur.wide(plane, sigma) for sigma in sigmas], grey)
            for plane in rgb.planes
        ]
        low, high = self.steady.measure("range", lambda: clipped_range(ops, planes, given.clipped))
        if low < high:  # a flat picture has no reflectance to show, and would turn grey
            low, high = self.steady.follow_range("stretch", low, high)
            rgb = rgb.with_planes([ops.levels.stretch(each, low, high, 1, each) for each in planes])
        ops.colour.from_rgb(rgb, out)
