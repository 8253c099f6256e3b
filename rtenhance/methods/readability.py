"""Sun and Jung, "Readability enhancement of low light images based on dual-tree complex wavelet
transform".

Logarithms compress the contrast of luma's detail layer. In the wavelet domain, edges are told from
noise by how many orientations they stand out in, and CLAHE lifts the low-pass.
"""

from pydantic import Field

from rtenhance.media.frame import Picture
from rtenhance.methods.parts.wavelet import MOST_LEVELS, WHITE, WaveletMethod, WaveletParameters
from rtenhance.methods.steady.equaliser import ClipLimit, Tiles


class ReadabilityParameters(WaveletParameters):
    diameter: int = Field(
        default=9, ge=1, le=25, description="The bilateral filter's width in pixels; 1 is off."
    )
    range_sigma: float = Field(
        default=0.1,
        ge=0.001,
        le=10,
        description="The bilateral filter's σ in luma, from 0 to 1. Smaller steps count as detail.",
    )
    space_sigma: float = Field(
        default=3.0, ge=0.1, le=100, description="The bilateral filter's σ in pixels."
    )
    levels: int = Field(
        default=2,
        ge=1,
        le=MOST_LEVELS,
        description="Levels of the transform. More remove coarser noise, and real structure too.",
    )
    threshold: float = Field(
        default=5.0,
        ge=0,
        le=100,
        description="The paper's k: detail below k times the noise σ is dropped. 0 keeps it all.",
    )
    power: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="The paper's p: how far a weak edge is lifted toward the threshold. 0 leaves "
        "it as it is.",
    )
    tiles: Tiles = 8
    clip: ClipLimit = 0.01


class Readability(WaveletMethod[ReadabilityParameters]):
    """Brings out edges and text by wavelet thresholding and CLAHE."""

    parameter_record = ReadabilityParameters

    def apply(self, picture: Picture, out: Picture) -> None:
        ops, given = self.ops, self.parameters

        luma = ops.colour.brightness(picture, "luma")
        # At most an eighth of a change in the base layer reaches the next step's result, so video
        # makes do with the four neighbours that spread as widely as the whole window.
        radius = given.diameter // 2
        step = max(3 * radius // 4, 1) if self.steady.age > 0 else 1
        base = ops.bilateral.filter(luma, radius, given.range_sigma, given.space_sigma, step)
        compressed = ops.levels.log_detail(luma, base)

        low, details = ops.dtcwt.forward(self.stretch(compressed, compressed), given.levels)
        for level, sigma in zip(details, self.noise(details), strict=True):
            ops.shrinkage.edges(level, given.threshold * sigma, given.power)

        pyramid = self.equalise(low, details, (given.tiles, given.tiles), given.clip)
        enhanced = ops.dtcwt.inverse(pyramid, picture.shape)
        ops.colour.recolour(picture, luma, ops.levels.stretch(enhanced, 0, WHITE, 1, enhanced), out)
