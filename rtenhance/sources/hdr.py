"""HLG and PQ video as SDR, after ITU-R BT.2100 and BT.2408.

Diffuse white (203 cd/m²) lands just under SDR white, shadows keep their proportion, and highlights
roll off into the rest. The curve is fixed, so it cannot flicker.
"""

from functools import cache
from typing import Any

import av
import numpy as np
from av.video.reformatter import ColorPrimaries, ColorRange, ColorTrc

from rtenhance.backends.cpu.bands import run_bands, usable_cores
from rtenhance.backends.cpu.jit import f32, inline, kernel, padded
from rtenhance.media.colour_tags import BT709_TAG
from rtenhance.media.depth import DEEP_FORMAT, samples
from rtenhance.media.frame import BT709, BT2020, copy_tags, is_full_range, matrix_of

_WHITE_NITS = 203.0
_HLG_PEAK_NITS, _HLG_GAMMA = 1000.0, 1.2
_DISPLAY_GAMMA = 2.4
# As a share of diffuse white: below it, light is left as it is.
_KNEE = 0.5
_STEPS = 4096
_CODES = 1024
_MAX_BANDS = 8
_BT2020_TO_BT709 = np.array(
    [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]], np.float32
)


@cache
def _light_table(transfer: int) -> np.ndarray:
    """Signal to light: of the display in diffuse whites for PQ, of the scene up to 1 for HLG."""
    signal = np.linspace(0, 1, _STEPS)
    if transfer == ColorTrc.SMPTE2084:
        root = signal ** (1 / 78.84375)
        light = (np.maximum(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)) ** (16384 / 2610)
        light *= 10000 / _WHITE_NITS
    else:
        upper = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
        light = np.where(signal <= 0.5, signal**2 / 3, upper)
    return light.astype(np.float32)


@cache
def _gain_table(transfer: int) -> np.ndarray:
    """By the square root of luminance: HLG's step from scene light to display light."""
    if transfer == ColorTrc.SMPTE2084:
        return np.ones(_STEPS, np.float32)
    luminance = np.linspace(0, 1, _STEPS) ** 2
    return (_HLG_PEAK_NITS / _WHITE_NITS * luminance ** (_HLG_GAMMA - 1)).astype(np.float32)


# By the square root of light, which spends the entries on the shadows.
_SIGNAL_TABLE = (np.linspace(0, 1, _STEPS) ** (2 / _DISPLAY_GAMMA)).astype(np.float32)


@inline
def _look_up(table: np.ndarray, position: Any) -> Any:
    index = min(max(position, f32(0)), f32(1)) * f32(_STEPS - 1) + f32(0.5)
    return table[np.uint32(index)]


@inline
def _sdr_pixel(
    rgb: tuple[Any, Any, Any], light: np.ndarray, gain: np.ndarray, gamut: np.ndarray
) -> tuple[Any, Any, Any]:
    r, g, b = _look_up(light, rgb[0]), _look_up(light, rgb[1]), _look_up(light, rgb[2])
    luminance = g + f32(BT2020[0]) * (r - g) + f32(BT2020[1]) * (b - g)
    scale = _look_up(gain, np.sqrt(max(luminance, f32(0))))
    red = max(gamut[0, 0] * r + gamut[0, 1] * g + gamut[0, 2] * b, f32(0))
    green = max(gamut[1, 0] * r + gamut[1, 1] * g + gamut[1, 2] * b, f32(0))
    blue = max(gamut[2, 0] * r + gamut[2, 1] * g + gamut[2, 2] * b, f32(0))
    # One factor for all three channels keeps the hue.
    peak = max(red, green, blue) * scale
    if peak > f32(_KNEE):
        scale *= (f32(1) - f32((1 - _KNEE) ** 2) / (peak + f32(1 - 2 * _KNEE))) / peak
    return (
        _look_up(_SIGNAL_TABLE, np.sqrt(red * scale)),
        _look_up(_SIGNAL_TABLE, np.sqrt(green * scale)),
        _look_up(_SIGNAL_TABLE, np.sqrt(blue * scale)),
    )


@inline
def _luma(rgb: tuple[Any, Any, Any]) -> Any:
    red, green, blue = rgb
    return green + f32(BT709[0]) * (red - green) + f32(BT709[1]) * (blue - green)


@kernel
def _tone_map(
    first: int,
    last: int,
    source: tuple[np.ndarray, ...],
    target: tuple[np.ndarray, ...],
    shape: tuple[int, int],
    coding: np.ndarray,
    light: np.ndarray,
    gain: np.ndarray,
    gamut: np.ndarray,
) -> None:
    """Colour is worked out once for each 2×2 block; its pixels differ as greys would."""
    black, luma_span, chroma_span, kr, kb = coding
    height, width = shape
    greys = np.empty(_CODES, np.float32)
    for code in range(_CODES):
        grey = (f32(code) - black) / luma_span
        greys[code] = f32(219) * _luma(_sdr_pixel((grey, grey, grey), light, gain, gamut))
    for row in range(first, last):
        top, bottom = 2 * row, min(2 * row + 1, height - 1)
        above, below, blues, reds = (
            source[0][top],
            source[0][bottom],
            source[1][row],
            source[2][row],
        )
        out_above, out_below = target[0][top], target[0][bottom]
        out_blues, out_reds = target[1][row], target[2][row]
        for column in range((width + 1) // 2):
            left, right = 2 * column, min(2 * column + 1, width - 1)
            a, b = above[left] & (_CODES - 1), above[right] & (_CODES - 1)
            c, d = below[left] & (_CODES - 1), below[right] & (_CODES - 1)
            mean = (a + b + c + d + 2) >> 2
            luma = (f32(mean) - black) / luma_span
            to_b = (f32(blues[column]) - f32(512)) / chroma_span * f32(2) * (f32(1) - kb)
            to_r = (f32(reds[column]) - f32(512)) / chroma_span * f32(2) * (f32(1) - kr)
            to_g = -(kr * to_r + kb * to_b) / (f32(1) - kr - kb)
            rgb = _sdr_pixel((luma + to_r, luma + to_g, luma + to_b), light, gain, gamut)
            luma = _luma(rgb)
            offset = f32(16) + f32(219) * luma - greys[mean]
            out_above[left], out_above[right] = _code(offset + greys[a]), _code(offset + greys[b])
            out_below[left], out_below[right] = _code(offset + greys[c]), _code(offset + greys[d])
            out_blues[column] = _code(f32(128) + f32(112 / (1 - BT709[1])) * (rgb[2] - luma))
            out_reds[column] = _code(f32(128) + f32(112 / (1 - BT709[0])) * (rgb[0] - luma))


@inline
def _code(level: Any) -> np.uint16:
    return np.uint16(min(max(f32(4) * level + f32(0.5), f32(64)), f32(960)))


def to_sdr(frame: av.VideoFrame) -> av.VideoFrame:
    """An HDR frame as limited-range BT.709, both in DEEP_FORMAT."""
    result = copy_tags(frame, av.VideoFrame(frame.width, frame.height, DEEP_FORMAT))
    result.color_range, result.colorspace = ColorRange.MPEG, BT709_TAG
    result.color_primaries, result.color_trc = ColorPrimaries.BT709, ColorTrc.BT709
    source, target = (tuple(map(padded, samples(each))) for each in (frame, result))
    codes = (0, 1023, 1023) if is_full_range(frame) else (64, 876, 896)
    narrow = frame.color_primaries == ColorPrimaries.BT709
    arguments = (
        source,
        target,
        (frame.height, frame.width),
        np.array([*codes, *matrix_of(frame)], np.float32),
        _light_table(frame.color_trc),
        _gain_table(frame.color_trc),
        np.eye(3, dtype=np.float32) if narrow else _BT2020_TO_BT709,
    )
    rows = (frame.height + 1) // 2
    run_bands(_tone_map, rows, min(usable_cores(), _MAX_BANDS, rows), arguments)
    return result
