"""Contrast-limited adaptive histogram equalisation of luma (Zuiderveld, 1994)."""

from rtenhance.media.frame import Picture
from rtenhance.methods.base import Method, Parameters
from rtenhance.methods.steady.equaliser import ClipLimit, Equaliser, Tiles
from rtenhance.methods.steady.normaliser import Normaliser
from rtenhance.ops import Ops


class ClaheParameters(Parameters):
    tiles: Tiles = 8
    clip: ClipLimit = 0.01


class Clahe(Method[ClaheParameters]):
    """Contrast-limited adaptive histogram equalisation: a curve for each tile of the picture."""

    parameter_record = ClaheParameters

    def __init__(self, ops: Ops, parameters: ClaheParameters, steady: Normaliser) -> None:
        super().__init__(ops, parameters, steady)
        self._equalise = Equaliser(ops, steady)

    def apply(self, picture: Picture, out: Picture) -> None:
        given = self.parameters
        luma = self.ops.colour.brightness(picture, "luma")
        equalised = self._equalise(luma, (given.tiles, given.tiles), given.clip)
        self.ops.colour.recolour(picture, luma, equalised, out)
