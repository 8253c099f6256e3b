"""LATIDRA's two passes."""

import numpy as np

from rtenhance.backends.base import Device, Group
from rtenhance.backends.reference.blur import convolve
from rtenhance.backends.reference.colour import brightness_of, decode, encode
from rtenhance.backends.tones import COARSE_SIGMA, EPSILON, FINE_SIGMA, Gammas, gaussian_taps
from rtenhance.media.frame import Picture


def _sharpened(plane: np.ndarray) -> np.ndarray:
    fine, coarse = (convolve(plane, gaussian_taps(sigma)) for sigma in (FINE_SIGMA, COARSE_SIGMA))
    return np.asarray(plane + fine - coarse)


class Operations(Group[Device]):
    def fuse(self, picture: Picture, gammas: Gammas) -> np.ndarray:
        """Lightness to the powers `dark` and `bright`, each sharpened, and blended.

        Sharpening adds the difference of Gaussians. The first has the weight
        `exp(-second² / (2 × 0.5²))`, taken before sharpening.
        """
        kind, peak, dark, bright = gammas
        lightness = np.minimum(brightness_of(decode(picture), kind) / peak, 1)
        for_dark, for_bright = lightness**dark, lightness**bright
        weight = np.exp(-(for_bright**2) / (2 * 0.5**2))
        fused = weight * _sharpened(for_dark) + (1 - weight) * _sharpened(for_bright)
        return np.ascontiguousarray(fused, np.float32)

    def restore_colour(
        self, picture: Picture, gammas: Gammas, fused: np.ndarray, out: Picture
    ) -> None:
        """Each channel is `fused * (channel / lightness) ^ (1 - tanh(lightness ^ bright))`."""
        kind, peak, _, bright = gammas
        rgb = decode(picture) / peak
        lightness = brightness_of(rgb, kind)
        saturation = 1 - np.tanh(np.minimum(lightness, 1) ** bright)
        encode(fused * ((rgb + EPSILON) / (lightness + EPSILON)) ** saturation, out)
