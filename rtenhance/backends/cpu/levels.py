"""The wavelet methods' steps that work on one pixel at a time."""

from typing import final

import numpy as np

from rtenhance.backends.base import Group
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, kernel
from rtenhance.backends.cpu.lanes import LANES, least, load, most, prefetch, store
from rtenhance.backends.cpu.polynomials import log1p_unit, log2
from rtenhance.ops.levels import LevelsOps

_AHEAD = 1024  # samples that are asked for before they are needed


@kernel
def _stretch(
    first: int,
    last: int,
    plane: np.ndarray,
    low: np.float32,
    gain: np.float32,
    white: np.float32,
    out: np.ndarray,
) -> None:
    end = last * plane.shape[1]
    for at in range(first * plane.shape[1], end, LANES):
        prefetch(plane, at + _AHEAD)
        prefetch(out, at + _AHEAD)
        store(out, at, least(most((load(plane, at, end - at) - low) * gain, 0), white), end - at)


@kernel
def _log_curve(
    first: int, last: int, plane: np.ndarray, scale: np.float32, gain: np.float32
) -> None:
    end = last * plane.shape[1]
    for at in range(first * plane.shape[1], end, LANES):
        prefetch(plane, at + _AHEAD)
        stops = log2(1 + most(load(plane, at, end - at), 0) * scale)
        store(plane, at, least(gain * stops, 1), end - at)


@kernel
def _log_detail(first: int, last: int, luma: np.ndarray, base: np.ndarray) -> None:
    end = last * base.shape[1]
    for at in range(first * base.shape[1], end, LANES):
        prefetch(luma, at + _AHEAD)
        prefetch(base, at + _AHEAD)
        whole, smooth = load(luma, at, end - at), load(base, at, end - at)
        detail = (1 + whole - smooth) * log1p_unit(whole) - log1p_unit(log1p_unit(smooth))
        store(base, at, smooth + detail, end - at)


@final
class Operations(Group[CpuDevice], LevelsOps[np.ndarray]):
    def stretch(
        self, plane: np.ndarray, low: float, high: float, white: float, out: np.ndarray
    ) -> np.ndarray:
        gain = f32(white / (high - low))
        self.device.run(_stretch, len(plane), plane, f32(low), gain, f32(white), out)
        return out

    def log_curve(self, plane: np.ndarray, white: float, gain: float) -> np.ndarray:
        self.device.run(_log_curve, len(plane), plane, f32(1 / white), f32(gain * np.log(2)))
        return plane

    def log_detail(self, luma: np.ndarray, base: np.ndarray) -> np.ndarray:
        self.device.run(_log_detail, len(base), luma, base)
        return base

    def smooth_lift(
        self, low: np.ndarray, lifted: np.ndarray, held: np.ndarray, share: float
    ) -> None:
        lifted -= low
        self.ops.statistics.approach(held, lifted, share)
        np.add(low, held, out=lifted)
