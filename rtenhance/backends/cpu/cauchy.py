"""The Cauchy dispersion γ of a subband and the gains that follow from it, a row at a time.

A row passes through several short loops: in one long one, each step would wait for the last.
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
    look_up,
    most,
    nearest_whole,
    pitch_for,
    prefetch,
    scratch,
    store,
)
from rtenhance.backends.cpu.polynomials import decay_unit, log2, sin_pi_squared
from rtenhance.backends.reference.shrinkage import denoising_gain
from rtenhance.ops.shrinkage import FREQUENCY, HARMONICS, LEAST_DISPERSION, LEAST_PHI

# Each φ is carried times 2^9, so that a product of thirteen stays within float32.
_LIFT_STOPS = 9
_LIFT = 2.0**_LIFT_STOPS
_ENERGY_STEPS, _SIGNAL_STEPS = 512, 128

# Most fine coefficients are below this, where three terms of the cosine's series are within 1e-4.
_SMALL = 24.0
_SERIES = np.array(
    [
        [-((-((k * FREQUENCY) ** 2)) ** n) / math.factorial(2 * n) for n in (1, 2, 3)]
        for k in HARMONICS
    ],
    np.float32,
)
_NOT_DENORMAL = 1e-6  # keeps the powers of a flat area out of the range where processors crawl

# Rows of scratch, after a ring of three pooled rows. Each is four: three versines and the energy.
_PARENTS, _COLUMNS, _GAMMA, _GAIN, _GREATEST, _ROWS = 12, 16, 19, 20, 21, 22


@cache
def gain_table() -> np.ndarray:
    """A_d by the signal's share of γ² + 3σ², and then by r²'s share of r² + γ² + 3σ²."""
    signal = np.linspace(0, 1, _SIGNAL_STEPS + 1)[:, None]
    energy = np.linspace(0, 1, _ENERGY_STEPS + 1).clip(max=1 - 1e-9)
    gains = denoising_gain(energy / (1 - energy), np.sqrt(signal), np.sqrt((1 - signal) / 3))
    return gains.astype(np.float32).ravel()


@inline
def _pooled(level: np.ndarray, y: int, band: int, x: int) -> Any:
    """Over both parts: 1 - cos(kωx) for k = 2, 3, 4, and the energy."""
    width = level.shape[3]
    at = (12 * y + 2 * band) * width + x
    real, imaginary = load(level, at, width - x), load(level, at + width, width - x)
    p, q = real * real, imaginary * imaginary
    energy = p + q
    if any_below(_SMALL**2, energy):
        p = sin_pi_squared(real * (FREQUENCY / (2 * math.pi)))  # one sine gives all three
        q = sin_pi_squared(imaginary * (FREQUENCY / (2 * math.pi)))
        p2, q2, p3, q3 = p - p * p, q - q * q, 3 - 4 * p, 3 - 4 * q
        third, fourth = p * p3 * p3 + q * q3 * q3, p2 * (32 - 128 * p2) + q2 * (32 - 128 * q2)
        return 8 * (p2 + q2), 2 * third, fourth, energy
    p, q = p + _NOT_DENORMAL, q + _NOT_DENORMAL
    p2, q2 = p * p, q * q
    fourths, sixths = p2 + q2, p2 * p + q2 * q
    return (
        _SERIES[0, 0] * energy + _SERIES[0, 1] * fourths + _SERIES[0, 2] * sixths,
        _SERIES[1, 0] * energy + _SERIES[1, 1] * fourths + _SERIES[1, 2] * sixths,
        _SERIES[2, 0] * energy + _SERIES[2, 1] * fourths + _SERIES[2, 2] * sixths,
        energy,
    )


@inline
def _phi(memory: np.ndarray, at: int, share: Any) -> Any:
    total = load(memory, at - 1, LANES) + load(memory, at, LANES) + load(memory, at + 1, LANES)
    return most(absolute(_LIFT - share * total), _LIFT * LEAST_PHI)


@inline
def _shrink_row(
    level: np.ndarray,
    y: int,
    band: int,
    memory: np.ndarray,
    energies: int,
    pitch: int,
    noise: np.float32,
    per_peak: np.float32,
    table: np.ndarray,
) -> None:
    width, gammas, gains = level.shape[3], _GAMMA * pitch, _GAIN * pitch
    for x in range(0, width, LANES):
        gamma, energy = load(memory, gammas + x, LANES), load(memory, energies + x, LANES)
        spread = gamma * gamma + noise
        row = nearest_whole(least(gamma * gamma / spread, 1) * _SIGNAL_STEPS)
        column = least(energy / (energy + spread), 1) * _ENERGY_STEPS + 0.5
        store(memory, gains + x, row * (_ENERGY_STEPS + 1) + column, LANES)
    for x in range(0, width, LANES):
        boost = decay_unit(least(load(memory, gammas + x, LANES) * per_peak, 1)) + (1 - 1 / math.e)
        gain = boost * look_up(table, load(memory, gains + x, LANES))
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
    gammas, greatest = _GAMMA * pitch, _GREATEST * pitch
    # The mean over k of -ln|φ| / kω is one logarithm: of φ₂⁶ φ₃⁴ φ₄³, over -36ω.
    share, slope = f32(_LIFT / (36 if len(parents) else 18)), math.log(2) / (36 * FREQUENCY)
    offset = f32(13 * _LIFT_STOPS * slope - 1.5 * FREQUENCY * sigma * sigma)
    noise, per_peak = f32(3) * sigma * sigma, f32(1) / peak

    for y in range(-2, rows):
        ahead = min(max(y + 1, 0), rows - 1)
        if len(parents) and ahead % 2 == 0:
            for x in range(0, parents.shape[3], LANES):
                pooled = _pooled(parents, ahead // 2, band, x)
                for k in range(4):
                    early, late = interleave(pooled[k], pooled[k])
                    store(memory, (_PARENTS + k) * pitch + 2 * x, early, LANES)
                    store(memory, (_PARENTS + k) * pitch + 2 * x + LANES, late, LANES)
        above, here, below = (y - 1) % 3 * 4 * pitch, y % 3 * 4 * pitch, (y + 1) % 3 * 4 * pitch
        for x in range(0, width, LANES):
            pooled = _pooled(level, ahead, band, x)
            for k in range(4):
                at = k * pitch + x
                total = pooled[k] + load(memory, _PARENTS * pitch + at, LANES)
                store(memory, below + at, total, LANES)
                if k < 3:
                    total += load(memory, above + at, LANES) + load(memory, here + at, LANES)
                    store(memory, _COLUMNS * pitch + at, total, LANES)
        if y < 0:
            continue

        for at in range(_COLUMNS * pitch, gammas, pitch):
            memory[at - 1], memory[at + width] = memory[at], memory[at + width - 1]
        for x in range(0, width, LANES):
            at = _COLUMNS * pitch + x
            second, third = _phi(memory, at, share), _phi(memory, at + pitch, share)
            common = second * second * (third * _phi(memory, at + 2 * pitch, share))
            store(memory, gammas + x, most(common * common * (common * third), 1e-37), LANES)
        for x in range(0, width, LANES):
            prefetch(level, (12 * (y + 2) + 2 * band) * width + x)
            prefetch(level, (12 * (y + 2) + 2 * band + 1) * width + x)
            prefetch(parents, (12 * ((y + 3) // 2) + 2 * band) * parents.shape[3] + x)
            gamma = most(offset - slope * log2(load(memory, gammas + x, LANES)), LEAST_DISPERSION)
            store(memory, gammas + x, gamma, LANES)
            store(memory, greatest + x, most(gamma, load(memory, greatest + x, LANES)), LANES)
        if peak > 0:
            _shrink_row(level, y, band, memory, here + 3 * pitch, pitch, noise, per_peak, table)

    result = f32(0)
    for x in range(width):
        result = max(result, memory[greatest + x])
    return result
