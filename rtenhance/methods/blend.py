"""The blend of `fusion`, applied to the results of other methods, as Fu et al. suggest."""

import re
from typing import Any

from pydantic import Field, field_validator

from rtenhance.media.frame import Picture, Rgb
from rtenhance.methods import method_class
from rtenhance.methods.base import Method, Parameters
from rtenhance.methods.steady.normaliser import Normaliser
from rtenhance.ops import Ops


class BlendParameters(Parameters):
    methods: tuple[str, ...] = Field(
        ("fusion", "latidra"), description="Two or more methods, with commas between"
    )
    levels: int = Field(6, ge=1, le=12, description="Pyramid levels; too few leave halos")

    @field_validator("methods", mode="before")
    @classmethod
    def _from_text(cls, methods: Any) -> Any:
        return re.findall(r"[^\s,+]+", methods) if isinstance(methods, str) else methods

    @field_validator("methods")
    @classmethod
    def _blendable(cls, methods: tuple[str, ...]) -> tuple[str, ...]:
        for name in methods:
            method_class(name)
        if len(methods) < 2 or len(set(methods)) < len(methods) or "blend" in methods:
            raise ValueError("it must name two or more other methods, each once")
        return methods


class Blend(Method[BlendParameters]):
    """Runs several methods and takes each area mostly from the one that exposed it best."""

    parameter_record = BlendParameters

    def __init__(self, ops: Ops, parameters: BlendParameters, steady: Normaliser) -> None:
        super().__init__(ops, parameters, steady)
        self._members = [
            member(ops, member.checked({}), Normaliser(steady.enabled))
            for member in map(method_class, parameters.methods)
        ]
        self._results: list[Rgb] = []

    def process(self, picture: Picture, out: Picture, time: float, strength: float) -> None:
        self._results = []
        for member in self._members:
            result = self.ops.device.picture_like(picture)
            member.process(picture, result, time, 1.0)
            self._results.append(self.ops.colour.to_rgb(result))
        super().process(picture, out, time, strength)

    def apply(self, picture: Picture, out: Picture) -> None:
        ops, results = self.ops, self._results
        values = [ops.colour.brightness(result, "value") for result in results]
        weights = ops.exposure.weights(ops.pyramid.stack(values))
        channels = [
            ops.pyramid.blend(ops.pyramid.stack(planes), weights, self.parameters.levels)
            for planes in zip(*(result.planes for result in results), strict=True)
        ]
        ops.colour.from_rgb(results[0].with_planes(channels), out)
