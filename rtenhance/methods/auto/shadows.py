"""What the darkest parts of the picture tell of the camera's black."""

import math
from typing import NamedTuple

import numpy as np

from rtenhance.media.frame import Yuv
from rtenhance.methods.auto.noise import Noise, Patches
from rtenhance.ops.survey import TILES

# Patches are sorted by luma, and grouped at these shares, so that the darkest count for most.
_GROUPS = np.array([0, 0.03, 0.08, 0.16, 0.28, 0.42, 0.6, 0.8])
# White balance multiplies the noise floor of red and blue, so a camera's offset is mostly toward
# purple, while scenes and lamps differ mostly between blue and orange. These are the two axes.
_AXES = np.array([[0.8, 0.6], [-0.6, 0.8]])
# Deviations to expect along each: of the offset in codes, and of the lamps' tint for each code.
_PRIORS = np.array([[1.2, 0.025], [0.24, 0.15]])
# The same for a group's own colour: in codes at black, and for each code of luma.
_OWN_AT_BLACK, _OWN = 0.6, 0.07
_GREEN = 0.35  # the share of a green offset that is believed, since it is more often foliage
DARKEST = 0.05  # the share of the picture that lies below its shadows' level


class Shadows(NamedTuple):
    u: float  # chroma at black, from -0.5 to 0.5
    v: float
    weakest: float  # the shadows' darkest channel, as a share of their luma
    unrest: float  # the deviation that noise gives a tile's mean, in codes


def _offset(luma: np.ndarray, chroma: np.ndarray) -> np.ndarray:
    """Chroma is an offset plus a part that grows with luma: a line, fitted by ridge regression."""
    order = np.argsort(luma)
    starts = (_GROUPS * len(luma)).astype(int)
    groups = np.add.reduceat(np.vstack([luma, chroma])[:, order], starts, axis=1)
    levels, *colours = groups / np.diff(starts, append=len(luma))
    line = np.array([np.ones_like(levels), levels])
    # A colour that is too strong for an offset is the scene's, such as a lawn's, and tells little.
    vivid = np.maximum(np.hypot(*colours) - _PRIORS[0, 0], 0)
    weighted = line / (_OWN_AT_BLACK + _OWN * levels + vivid) ** 2
    purple, orange = (
        np.linalg.solve(weighted @ line.T + np.diag(prior**-2), weighted @ colour)[0]
        for prior, colour in zip(_PRIORS, _AXES @ colours, strict=True)
    )
    return np.asarray([max(purple, _GREEN * purple), orange] @ _AXES)


def estimate(patches: Patches, noise: Noise, picture: Yuv) -> Shadows:
    luma, chroma = np.maximum(patches[0].mean(axis=(0, 1)), 0), patches[1].mean(axis=(1, 2))
    # Black bars are drawn, not filmed: they would pass for a camera with no offset.
    filmed = (patches[0] != 0).any(axis=(0, 1)) | (chroma != 0).any(axis=0)
    if np.count_nonzero(filmed) * _GROUPS[1] >= 1:
        luma, chroma = luma[filmed], chroma[:, filmed]
    offset = _offset(luma, chroma)
    (red_share, blue_share), (u, v) = picture.matrix, chroma - offset[:, None]
    red, blue = (2 - 2 * red_share) * v, (2 - 2 * blue_share) * u
    green = (red_share * red + blue_share * blue) / (red_share + blue_share - 1)
    weakest = np.maximum(luma + np.minimum(np.minimum(red, green), blue), 0)
    darkest, level = np.sort([weakest, luma])[:, int(DARKEST * len(luma))]
    tile = max(math.prod(picture.shape) / TILES**2, 1)
    u, v = offset / picture.chroma_span
    return Shadows(u, v, (darkest + 0.1) / (level + 0.1), math.sqrt(noise.coarse / tile))
