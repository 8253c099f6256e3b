"""The DT-CWT's filters, each run on lanes of samples side by side.

Sample i of a filter's window is the lanes at `source[base + at[i]]`. Down the columns they come
from rows; along a row they come from its polyphase parts, shifted. So one filter serves both
directions, every load is contiguous, and borders are a matter of the table `at`.
"""

from typing import Any

import numpy as np

from rtenhance.backends.cpu.jit import inline
from rtenhance.backends.cpu.lanes import LANES, load, spread
from rtenhance.ops.dtcwt import HIGH_7, HIGH_9, LOW_7, LOW_9, QSHIFT, QSHIFT_HIGH

# As a NumPy number, or Numba would compile each filter again for this very value.
WHOLE = np.intp(LANES)

# Level 1: the nine-tap filter and then the seven-tap one, each from its centre outwards.
_ANALYSIS, _SYNTHESIS = np.array(LOW_9 + HIGH_7, np.float32), np.array(HIGH_9 + LOW_7, np.float32)
# Tap k of the low-pass and the high-pass filter on even samples, and then of those on odd ones.
_QSHIFT = np.ascontiguousarray(
    np.transpose([QSHIFT, QSHIFT_HIGH[::-1], QSHIFT[::-1], QSHIFT_HIGH]), np.float32
)


@inline
def _symmetric(source: np.ndarray, base: int, at: np.ndarray, left: int, taps: np.ndarray) -> Any:
    """Two symmetric filters, of nine taps and of seven, centred on samples 4 and 5 of ten."""
    before, after = load(source, base + at[4], left), load(source, base + at[5], left)
    even, odd, more_even, more_odd = (
        taps[0] * before,
        taps[0] * after,
        taps[5] * before,
        taps[5] * after,
    )
    for k in range(1, 5):
        earlier, later = load(source, base + at[4 - k], left), load(source, base + at[5 + k], left)
        even_pair, odd_pair = earlier + after, before + later
        even += taps[k] * even_pair
        odd += taps[k] * odd_pair
        if k < 4:
            more_even += taps[5 + k] * even_pair
            more_odd += taps[5 + k] * odd_pair
        before, after = earlier, later
    return even, odd, more_even, more_odd


@inline
def analyse(finest: bool, source: np.ndarray, base: int, at: np.ndarray, left: int) -> Any:
    """From 10 samples at level 1, or else 28: the low band's two trees, then the high band's."""
    if finest:
        return _symmetric(source, base, at, left, _ANALYSIS)
    low_even = low_odd = high_even = high_odd = spread(0)
    for k in range(14):
        even, odd = load(source, base + at[2 * k], left), load(source, base + at[2 * k + 1], left)
        low_even += _QSHIFT[k, 0] * even
        high_odd += _QSHIFT[k, 1] * even
        low_odd += _QSHIFT[k, 2] * odd
        high_even += _QSHIFT[k, 3] * odd
    return low_even, low_odd, high_even, high_odd


@inline
def synthesise(finest: bool, source: np.ndarray, low: int, high: int, at: np.ndarray) -> Any:
    """Four samples from 14 of each band; at level 1, two from 10, and then the same two again."""
    if finest:
        smooth = _symmetric(source, low, at, WHOLE, _SYNTHESIS)[2:]
        rough = _symmetric(source, high, at, WHOLE, _SYNTHESIS)[:2]
        first, second = smooth[0] + rough[0], smooth[1] + rough[1]
        return first, second, first, second
    first = second = third = fourth = spread(0)
    for k in range(0, 14, 2):
        even, odd = at[12 - k], at[13 - k]
        smooth_even, rough_odd = load(source, low + even, LANES), load(source, high + odd, LANES)
        first = first + _QSHIFT[k, 0] * smooth_even + _QSHIFT[k, 1] * rough_odd
        third = third + _QSHIFT[k + 1, 0] * smooth_even + _QSHIFT[k + 1, 1] * rough_odd
        smooth_odd, rough_even = load(source, low + odd, LANES), load(source, high + even, LANES)
        second = second + _QSHIFT[k, 2] * smooth_odd + _QSHIFT[k, 3] * rough_even
        fourth = fourth + _QSHIFT[k + 1, 2] * smooth_odd + _QSHIFT[k + 1, 3] * rough_even
    return first, second, third, fourth
