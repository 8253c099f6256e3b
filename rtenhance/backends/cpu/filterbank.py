"""The DT-CWT's filters, each run on lanes of samples side by side.

Sample i of a filter's window is the lanes at `source[base + at[i]]`. Down the columns they come
from rows; along a row they come from its polyphase parts, shifted. So one filter serves both
directions, every load is contiguous, and borders are a matter of the offsets `at`.

Each function keeps few enough lanes alive to fit in sixteen 256-bit registers.
"""

from typing import Any, TypeAlias

import numpy as np

from rtenhance.backends.cpu.jit import inline
from rtenhance.backends.cpu.lanes import LANES, load, spread
from rtenhance.ops.dtcwt import HIGH_7, HIGH_9, LOW_7, LOW_9, QSHIFT

# The offsets of level 1 are a tuple, which the compiler keeps out of memory.
Offsets: TypeAlias = tuple[int, ...]

_LOW_9, _HIGH_7, _HIGH_9, _LOW_7, _QSHIFT = (
    np.array(taps, np.float32) for taps in (LOW_9, HIGH_7, HIGH_9, LOW_7, QSHIFT)
)


@inline
def along_row(pitch: int) -> Offsets:
    """Ten neighbours, in a row whose odd samples are kept `pitch` after its even ones."""
    return -2, pitch - 2, -1, pitch - 1, 0, pitch, 1, pitch + 1, 2, pitch + 2


@inline
def analyse_finest(source: np.ndarray, base: int, at: Offsets) -> Any:
    """The low and the high band at the middle one of nine samples."""
    centre = load(source, base + at[4], LANES)
    low, high = _LOW_9[0] * centre, _HIGH_7[0] * centre
    pair = load(source, base + at[3], LANES) + load(source, base + at[5], LANES)
    low, high = low + _LOW_9[1] * pair, high + _HIGH_7[1] * pair
    pair = load(source, base + at[2], LANES) + load(source, base + at[6], LANES)
    low, high = low + _LOW_9[2] * pair, high + _HIGH_7[2] * pair
    pair = load(source, base + at[1], LANES) + load(source, base + at[7], LANES)
    low, high = low + _LOW_9[3] * pair, high + _HIGH_7[3] * pair
    pair = load(source, base + at[0], LANES) + load(source, base + at[8], LANES)
    return low + _LOW_9[4] * pair, high


@inline
def _add_tap(state: Any, source: np.ndarray, early: int, late: int, tap: np.float32) -> Any:
    """Widen a symmetric filter's two sums by a sample on each side."""
    even, odd, before, after = state
    earlier, later = load(source, early, LANES), load(source, late, LANES)
    return even + tap * (earlier + after), odd + tap * (before + later), earlier, later


@inline
def synthesise_finest(source: np.ndarray, low: int, high: int, at: Offsets) -> Any:
    """The middle two of ten samples, from both bands."""
    before, after = load(source, low + at[4], LANES), load(source, low + at[5], LANES)
    state = _LOW_7[0] * before, _LOW_7[0] * after, before, after
    state = _add_tap(state, source, low + at[3], low + at[6], _LOW_7[1])
    state = _add_tap(state, source, low + at[2], low + at[7], _LOW_7[2])
    state = _add_tap(state, source, low + at[1], low + at[8], _LOW_7[3])
    before, after = load(source, high + at[4], LANES), load(source, high + at[5], LANES)
    state = state[0] + _HIGH_9[0] * before, state[1] + _HIGH_9[0] * after, before, after
    state = _add_tap(state, source, high + at[3], high + at[6], _HIGH_9[1])
    state = _add_tap(state, source, high + at[2], high + at[7], _HIGH_9[2])
    state = _add_tap(state, source, high + at[1], high + at[8], _HIGH_9[3])
    return _add_tap(state, source, high + at[0], high + at[9], _HIGH_9[4])[:2]


@inline
def analyse(source: np.ndarray, base: int, at: np.ndarray) -> Any:
    """From 28 samples, the low band's two trees and then the high band's.

    The four Q-shift filters are one filter, reversed or with alternating signs.
    """
    low_even = low_odd = high_even = high_odd = spread(0)
    for k in range(0, len(at) // 2, 2):
        forward, backward = _QSHIFT[k], _QSHIFT[np.uintp(13 - k)]
        even, odd = load(source, base + at[2 * k], LANES), load(source, base + at[2 * k + 1], LANES)
        low_even, high_odd = low_even + forward * even, high_odd + backward * even
        low_odd, high_even = low_odd + backward * odd, high_even - forward * odd
        forward, backward = _QSHIFT[k + 1], _QSHIFT[np.uintp(12 - k)]
        even = load(source, base + at[2 * k + 2], LANES)
        odd = load(source, base + at[2 * k + 3], LANES)
        low_even, high_odd = low_even + forward * even, high_odd - backward * even
        low_odd, high_even = low_odd + backward * odd, high_even + forward * odd
    return low_even, low_odd, high_even, high_odd


@inline
def synthesise(source: np.ndarray, low: int, high: int, at: np.ndarray) -> Any:
    """Four samples from 14 of each band."""
    first = second = third = fourth = spread(0)
    for k in range(0, len(at), 2):
        a, b = _QSHIFT[k], _QSHIFT[k + 1]
        c, d = _QSHIFT[np.uintp(12 - k)], _QSHIFT[np.uintp(13 - k)]
        smooth = load(source, low + at[k], LANES)
        first, third = first + c * smooth, third + d * smooth
        rough = load(source, high + at[k + 1], LANES)
        first, third = first + b * rough, third - a * rough
        smooth = load(source, low + at[k + 1], LANES)
        second, fourth = second + b * smooth, fourth + a * smooth
        rough = load(source, high + at[k], LANES)
        second, fourth = second - c * rough, fourth + d * rough
    return first, second, third, fourth
