"""The Cauchy dispersion γ of a subband and the gains that follow from it, a row at a time.

With v the window's mean of the versine 1 - cos(kωx), γ is the mean over k of -ln(1 - v) / kω, less
the share of the noise. Its first-order term is the window's mean of one number for each sample,
here called its load. Small samples have versines in proportion to their load, so most windows need
only that one sum. What a large sample's versines have beyond that proportion is their excess.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from rtenhance.backends.cpu.jit import f32, inline, kernel
from rtenhance.backends.cpu.lanes import (
    LANES,
    absolute,
    any_below,
    interleave,
    least,
    load,
    most,
    pitch_for,
    prefetch,
    scratch,
    spread,
    store,
)
from rtenhance.backends.cpu.polynomials import decay_unit, log2, sin_pi_squared
from rtenhance.backends.reference.shrinkage import denoising_gain
from rtenhance.ops.shrinkage import FREQUENCY, HARMONICS, LEAST_DISPERSION, LEAST_PHI

# Each φ is carried times 2^9, so that a product of thirteen stays within float32.
_LIFT_STOPS = 9
_LIFT = 2.0**_LIFT_STOPS
_SLOPE = math.log(2) / (36 * FREQUENCY)

_ENERGY_STEPS, _SIGNAL_STEPS = 507, 128  # the table's size fits in 16 bits
_WHOLE = 2.0**23  # adding it leaves the nearest whole number in the low bits

# Most fine coefficients are below this, where three terms of the cosine's series are within 1e-4.
_SMALL = 24.0
_PER_VERSINE = tuple(1 / (3 * k * FREQUENCY) for k in HARMONICS)
_VERSINE_PER_LOAD = tuple(FREQUENCY * k * k / 3 for k in HARMONICS)
_SERIES = tuple(
    sum(-((-((k * FREQUENCY) ** 2)) ** n) / (3 * k * FREQUENCY) for k in HARMONICS)
    / math.factorial(2 * n)
    for n in (1, 2, 3)
)
# Up to this mean load, two terms of the logarithm's series give γ to a quarter of a per cent.
_LIGHT_LOAD = 1.0
_SECOND_ORDER = FREQUENCY * sum(k**3 for k in HARMONICS) / 54

# Rows of scratch, after a ring of three pooled rows. Each is four: load, energy and two excesses.
_PARENTS, _COLUMNS, _GAMMA, _GAIN, _GREATEST, _ROWS = 12, 16, 17, 18, 19, 20
_LAG = 2 * LANES


@cache
def gain_table() -> np.ndarray:
    """A_d by the signal's share of γ² + 3σ², and then by r²'s share of r² + γ² + 3σ²."""
    signal = np.linspace(0, 1, _SIGNAL_STEPS + 1)[:, None]
    energy = np.linspace(0, 1, _ENERGY_STEPS + 1).clip(max=1 - 1e-9)
    gains = denoising_gain(energy / (1 - energy), np.sqrt(signal), np.sqrt((1 - signal) / 3))
    return np.resize(gains.astype(np.float32), 1 << 16)


@inline
def _pooled(level: np.ndarray, y: int, band: int, x: int) -> Any:
    """Over both parts: the load, the energy, the excess for k = 2 and 3, and if there is any."""
    width = level.shape[3]
    at = (12 * y + 2 * band) * width + x
    real, imaginary = load(level, at, width - x), load(level, at + width, width - x)
    p, q = real * real, imaginary * imaginary
    energy = p + q
    if not any_below(_SMALL**2, energy):
        total = p * (_SERIES[0] + p * (_SERIES[1] + p * _SERIES[2]))
        total += q * (_SERIES[0] + q * (_SERIES[1] + q * _SERIES[2]))
        return total, energy, spread(0), spread(0), False
    p = sin_pi_squared(real * (FREQUENCY / (2 * math.pi)))  # one sine gives all three versines
    q = sin_pi_squared(imaginary * (FREQUENCY / (2 * math.pi)))
    p2, q2, p3, q3 = p - p * p, q - q * q, 3 - 4 * p, 3 - 4 * q
    second, third = 8 * (p2 + q2), 2 * (p * p3 * p3 + q * q3 * q3)
    fourth = p2 * (32 - 128 * p2) + q2 * (32 - 128 * q2)
    total = _PER_VERSINE[0] * second + _PER_VERSINE[1] * third + _PER_VERSINE[2] * fourth
    second, third = second - _VERSINE_PER_LOAD[0] * total, third - _VERSINE_PER_LOAD[1] * total
    return total, energy, second, third, True


@inline
def _put_twice(memory: np.ndarray, at: int, values: Any) -> None:
    early, late = interleave(values, values)
    store(memory, at, early, LANES)
    store(memory, at + LANES, late, LANES)


@inline
def _across(memory: np.ndarray, at: int) -> Any:
    return load(memory, at - 1, LANES) + load(memory, at, LANES) + load(memory, at + 1, LANES)


@inline
def _window(memory: np.ndarray, at: int, pitch: int) -> Any:
    return _across(memory, at) + _across(memory, at + 4 * pitch) + _across(memory, at + 8 * pitch)


@inline
def _phi(versines: Any, share: np.float32) -> Any:
    return most(absolute(_LIFT - f32(_LIFT) * share * versines), _LIFT * LEAST_PHI)


@inline
def _heavy_dispersion(memory: np.ndarray, x: int, pitch: int, loads: Any, share: Any) -> Any:
    """The mean over k of -ln|φ| / kω is one logarithm: of φ₂⁶ φ₃⁴ φ₄³, over -36ω."""
    a, b = _window(memory, 2 * pitch + x, pitch), _window(memory, 3 * pitch + x, pitch)
    second = _phi(_VERSINE_PER_LOAD[0] * loads + a, share)
    third = _phi(_VERSINE_PER_LOAD[1] * loads + b, share)
    fourth = _phi(_VERSINE_PER_LOAD[2] * loads - 2 * a - (4 / 3) * b, share)  # excess has no load
    common = second * second * (third * fourth)
    return 13 * _LIFT_STOPS * _SLOPE - _SLOPE * log2(
        most(common * common * (common * third), 1e-37)
    )


@inline
def _table_entry(gamma: Any, energy: Any, noise: np.float32) -> Any:
    """Where A_d is in `gain_table`, in the low bits of each number."""
    signal = gamma * gamma
    variance = signal + noise
    total = energy + variance
    per_both = _SIGNAL_STEPS / (variance * total)  # one division is much quicker than two
    row = signal * total * per_both + _WHOLE - _WHOLE
    column = energy * (variance * (_ENERGY_STEPS / _SIGNAL_STEPS)) * per_both + _WHOLE
    return row * (_ENERGY_STEPS + 1) + column


@inline
def _shrink_row(
    level: np.ndarray,
    parents: np.ndarray,
    y: int,
    band: int,
    memory: np.ndarray,
    energies: int,
    pitch: int,
    noise: np.float32,
    per_peak: np.float32,
    table: np.ndarray,
) -> None:
    """Three steps run one behind another, so the table is read while the vector units work."""
    width, gammas, gains = level.shape[3], _GAMMA * pitch, _GAIN * pitch
    entries = memory.view(np.uint32)
    for ahead in range(0, width + 2 * _LAG, LANES):
        if ahead < width:
            gamma = load(memory, gammas + ahead, LANES)
            energy = load(memory, energies + ahead, LANES)
            store(memory, gains + ahead, _table_entry(gamma, energy, noise), LANES)
        if _LAG <= ahead < width + _LAG:
            for lane in range(LANES):
                place = np.uintp(gains + ahead - _LAG + lane)
                memory[place] = table[np.uint16(entries[place])]
        x = ahead - 2 * _LAG
        if x >= 0:
            prefetch(level, (12 * (y + 2) + 2 * band) * width + x)
            prefetch(level, (12 * (y + 2) + 2 * band + 1) * width + x)
            prefetch(parents, (12 * ((y + 3) // 2) + 2 * band) * parents.shape[3] + x)
            relative = least(load(memory, gammas + x, LANES) * per_peak, 1)
            gain = (decay_unit(relative) + (1 - 1 / math.e)) * load(memory, gains + x, LANES)
            for part in range(2):
                at = (12 * y + 2 * band + part) * width + x
                store(level, at, load(level, at, width - x) * gain, width - x)


@kernel
def visit_subband(
    level: np.ndarray,
    parents: np.ndarray,
    band: int,
    sigma: np.float32,
    peak: np.float32,
    table: np.ndarray,
) -> np.float32:
    """The greatest γ of one orientation, which is shrunk and boosted in place unless `peak` is 0.

    At the last level `parents` has no rows.
    """
    rows, width = level.shape[0], level.shape[3]
    pitch = pitch_for(width + 2 * LANES)
    memory = scratch(_ROWS * pitch)
    # Whether the excess is other than zero, for each run of lanes in the ring and in the parents.
    marks = np.zeros((4, pitch // LANES), np.bool_)
    above, columns, gammas = _PARENTS * pitch, _COLUMNS * pitch, _GAMMA * pitch
    share, floor = f32(1 / (36 if len(parents) else 18)), f32(1.5 * FREQUENCY * sigma * sigma)
    noise, per_peak, greatest = f32(3) * sigma * sigma, f32(1) / peak, _GREATEST * pitch

    for y in range(-2, rows):
        ahead, slot = min(max(y + 1, 0), rows - 1), (y + 1) % 3
        if len(parents) and ahead % 2 == 0:
            for x in range(0, parents.shape[3], LANES):
                loads, energy, second, third, large = _pooled(parents, ahead // 2, band, x)
                _put_twice(memory, above + 2 * x, loads)
                _put_twice(memory, above + pitch + 2 * x, energy)
                if large or marks[3, x // LANES]:
                    _put_twice(memory, above + 2 * pitch + 2 * x, second)
                    _put_twice(memory, above + 3 * pitch + 2 * x, third)
                    marks[3, x // LANES] = large
        before, here, below = (y - 1) % 3 * 4 * pitch, y % 3 * 4 * pitch, slot * 4 * pitch
        for x in range(0, width, LANES):
            loads, energy, second, third, large = _pooled(level, ahead, band, x)
            loads += load(memory, above + x, LANES)
            store(memory, below + x, loads, LANES)
            store(memory, below + pitch + x, energy + load(memory, above + pitch + x, LANES), LANES)
            loads += load(memory, before + x, LANES) + load(memory, here + x, LANES)
            store(memory, columns + x, loads, LANES)
            large |= marks[3, x // (2 * LANES)]
            if large or marks[slot, x // LANES]:
                at = 2 * pitch + x
                store(memory, below + at, second + load(memory, above + at, LANES), LANES)
                at += pitch
                store(memory, below + at, third + load(memory, above + at, LANES), LANES)
                marks[slot, x // LANES] = large
        for at in (below + 2 * pitch, below + 3 * pitch, columns):
            memory[at - 1], memory[at + width] = memory[at], memory[at + width - 1]
        if y < 0:
            continue

        for x in range(0, width, LANES):
            loads = _across(memory, columns + x)
            if any_below(f32(_LIGHT_LOAD) / share, loads):
                gamma = _heavy_dispersion(memory, x, pitch, loads, share) - floor
            else:
                gamma = loads * (share + f32(_SECOND_ORDER) * share * share * loads) - floor
            gamma = most(gamma, LEAST_DISPERSION)
            store(memory, gammas + x, gamma, LANES)
            store(memory, greatest + x, most(gamma, load(memory, greatest + x, LANES)), LANES)
        if peak > 0:
            _shrink_row(
                level, parents, y, band, memory, here + pitch, pitch, noise, per_peak, table
            )

    result = f32(0)
    for x in range(width):
        result = max(result, memory[greatest + x])
    return result
