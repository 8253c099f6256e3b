"""`ops/gammas.py` in plain NumPy."""

from typing import final

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.backends.reference.blur import convolve
from rtenhance.backends.reference.colour import brightness_of, decode, encode
from rtenhance.media.frame import Picture
from rtenhance.ops.blur import gaussian_taps
from rtenhance.ops.colour import EPSILON
from rtenhance.ops.gammas import COARSE_SIGMA, FINE_SIGMA, Gammas, GammasOps


def _sharpened(plane: np.ndarray) -> np.ndarray:
    fine, coarse = (convolve(plane, gaussian_taps(sigma)) for sigma in (FINE_SIGMA, COARSE_SIGMA))
    return np.asarray(plane + fine - coarse)


@final
class Operations(Group[Device], GammasOps):
    def enhance(self, picture: Picture, gammas: Gammas, out: Picture) -> None:
        kind, peak, dark, bright = gammas
        rgb = decode(picture) / peak
        lightness = brightness_of(rgb, kind)
        for_dark, for_bright = (np.minimum(lightness, 1) ** gamma for gamma in (dark, bright))
        weight = np.exp(-(for_bright**2) / (2 * 0.5**2))
        fused = weight * _sharpened(for_dark) + (1 - weight) * _sharpened(for_bright)
        saturation = 1 - np.tanh(for_bright)
        encode(fused * ((rgb + EPSILON) / (lightness + EPSILON)) ** saturation, out)
