"""The coefficients that convert between a picture's YUV codes and RGB."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rtenhance.media.frame import Yuv


class Coding(NamedTuple):
    """The factors between a picture's YUV codes and RGB in [0, 1]."""

    black: np.float32
    per_luma: np.float32
    red_per_v: np.float32
    green_per_u: np.float32
    green_per_v: np.float32
    blue_per_u: np.float32
    luma_span: np.float32
    red_share: np.float32
    green_share: np.float32
    blue_share: np.float32
    u_per_blue: np.float32
    v_per_red: np.float32


def coding_of(picture: Yuv) -> Coding:
    return _coding(picture.black, picture.luma_span, picture.chroma_span, *picture.matrix)


@lru_cache
def _coding(black: float, luma_span: float, chroma_span: float, kr: float, kb: float) -> Coding:
    kg = 1 - kr - kb
    red, blue = (2 - 2 * kr) / chroma_span, (2 - 2 * kb) / chroma_span
    decoding = black, 1 / luma_span, red, -blue * kb / kg, -red * kr / kg, blue
    return Coding(*map(np.float32, (*decoding, luma_span, kr, kg, kb, 1 / blue, 1 / red)))
