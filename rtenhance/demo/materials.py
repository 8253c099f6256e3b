"""What surfaces are made of. A material gives linear RGB for places on a surface, in metres."""

from collections.abc import Callable
from functools import cache

import cv2
import numpy as np

Material = Callable[[np.ndarray, np.ndarray], np.ndarray]

_TILE = 256


def colour(code: str) -> np.ndarray:
    """Linear RGB for a display colour written as "rrggbb"."""
    return (np.frombuffer(bytes.fromhex(code), np.uint8) / np.float32(255)) ** np.float32(2.2)


@cache
def _noise_tile(roughness: float) -> np.ndarray:
    """Seamless noise of unit variance, whose amplitude falls as frequency ** -roughness."""
    white = np.random.default_rng(7).standard_normal((_TILE, _TILE))
    frequency = np.hypot(np.fft.fftfreq(_TILE)[:, None], np.fft.rfftfreq(_TILE))
    frequency[0, 0] = np.inf
    tile = np.fft.irfft2(np.fft.rfft2(white) * frequency**-roughness)
    return np.asarray(tile / tile.std(), np.float32)


def noise(u: np.ndarray, v: np.ndarray, size: float, roughness: float = 1.0) -> np.ndarray:
    """Fractal noise of unit variance whose finest specks are `size` metres across."""
    x, y = (np.ascontiguousarray(w, np.float32) for w in np.broadcast_arrays(u / size, v / size))
    return cv2.remap(_noise_tile(roughness), x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)


def tinted(shade: np.ndarray, rgb: np.ndarray) -> np.ndarray:
    return np.asarray(cv2.merge([shade * part for part in rgb]))


def mottled(code: str, depth: float = 0.08, size: float = 0.02, roughness: float = 1.0) -> Material:
    """Paint, plaster, asphalt or grass: one colour, varied by `depth` of itself."""
    rgb = colour(code)
    return lambda u, v: tinted(np.exp(depth * noise(u, v, size, roughness)), rgb)


def courses(code: str, joint: str, width: float, height: float, gap: float) -> Material:
    """Bricks, slates or slabs in staggered rows, no two of quite the same shade."""
    rgb, joint_rgb = colour(code), colour(joint)

    def material(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        up = v / height
        row = np.floor(up)
        along = u / width + row / 2
        column = np.floor(along)
        to_edge = np.minimum(
            (0.5 - np.abs(along - column - 0.5)) * width, (0.5 - np.abs(up - row - 0.5)) * height
        )
        shade = np.exp(0.2 * noise(column * 37, row * 53, 1, 0.2) + 0.13 * noise(u, v, 0.03, 1.2))
        block = np.minimum(to_edge / gap, 1)
        return np.asarray(tinted(shade * block, rgb) + tinted(1 - block, joint_rgb))

    return material


def stripes(first: str, second: str, period: float, share: float = 0.5) -> Material:
    """Upright stripes, `share` of each period in the first colour."""
    one, other = colour(first), colour(second)

    def material(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        phase = np.abs(u / period - np.floor(u / period) - 0.5) * 2
        mix = np.clip((share - phase) * period / 0.04 + 0.5, 0, 1)
        wear = np.exp(0.06 * noise(u, v, 0.02))
        return np.asarray(tinted(mix * wear, one) + tinted((1 - mix) * wear, other))

    return material
