"""Tone curves on float32 planes."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.cubics import exp2, log2
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, inline, kernel
from rtenhance.backends.cpu.pixels import unit
from rtenhance.ops.colour import EPSILON
from rtenhance.ops.curves import CurvesOps


@inline
def _locate(
    row: np.ndarray, size: int, near_black: bool, entries: np.ndarray, shares: np.ndarray
) -> None:
    """Each value's table entry, and its share of the next. Apart from the reads, it vectorises."""
    for x in range(len(row)):
        value = unit(row[x])
        position = (np.sqrt(np.sqrt(value)) if near_black else value) * f32(size - 1)
        entry = np.int32(min(position, f32(size - 2)))
        entries[x], shares[x] = entry, position - f32(entry)


@kernel
def _apply(
    first: int, last: int, plane: np.ndarray, table: np.ndarray, near_black: bool, out: np.ndarray
) -> None:
    width = plane.shape[1]
    entries, shares, following = np.empty(width, np.uint32), np.empty(width, np.float32), table[1:]
    for y in range(first, last):
        _locate(plane[y], len(table), near_black, entries, shares)
        row = out[y]
        for x in range(width):
            below = table[entries[x]]
            row[x] = below + shares[x] * (following[entries[x]] - below)


@kernel
def _look_up(
    first: int, last: int, down: np.ndarray, across: np.ndarray, table: np.ndarray, out: np.ndarray
) -> None:
    width, one = down.shape[1], np.uint32(1)
    entries, shares = np.empty((2, width), np.uint32), np.empty((2, width), np.float32)
    for y in range(first, last):
        _locate(down[y], len(table), False, entries[0], shares[0])
        _locate(across[y], len(table), False, entries[1], shares[1])
        for x in range(width):
            i, j, right = entries[0, x], entries[1, x], shares[1, x]
            upper = table[i, j] + right * (table[i, j + one] - table[i, j])
            lower = table[i + one, j] + right * (table[i + one, j + one] - table[i + one, j])
            out[y, x] = upper + shares[0, x] * (lower - upper)


@kernel
def _contrast(
    first: int,
    last: int,
    toned: np.ndarray,
    surround: np.ndarray,
    luma: np.ndarray,
    power: np.float32,
    out: np.ndarray,
) -> None:
    for y in range(first, last):
        tones, around, own, row = toned[y], surround[y], luma[y], out[y]
        for x in range(len(row)):
            exponent = exp2(power * log2((around[x] + f32(EPSILON)) / (own[x] + f32(EPSILON))))
            row[x] = exp2(exponent * log2(min(max(tones[x], f32(EPSILON)), f32(1))))


@final
class Operations(Group[CpuDevice], CurvesOps[np.ndarray]):
    def apply(self, plane: np.ndarray, table: np.ndarray, near_black: bool = False) -> np.ndarray:
        out: np.ndarray = self.device.empty(plane.shape)
        self.device.run(_apply, len(out), plane, table.astype(f32), near_black, out, least=128)
        return out

    def look_up(self, down: np.ndarray, across: np.ndarray, table: np.ndarray) -> np.ndarray:
        out: np.ndarray = self.device.empty(down.shape)
        self.device.run(_look_up, len(out), down, across, np.ascontiguousarray(table, f32), out)
        return out

    def contrast(
        self, toned: np.ndarray, surround: np.ndarray, luma: np.ndarray, power: float
    ) -> np.ndarray:
        out: np.ndarray = self.device.empty(luma.shape)
        self.device.run(_contrast, len(out), toned, surround, luma, f32(power), out)
        return out
