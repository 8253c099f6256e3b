"""The pointwise steps of Fu et al.'s fusion of illuminations."""

from typing import Any, final

import numpy as np

from rtenhance.backends.colour_matrix import Coding
from rtenhance.backends.cpu import pixels as px
from rtenhance.backends.cpu.blur import rows_around, widen
from rtenhance.backends.cpu.cubics import bell, unit_arctangent
from rtenhance.backends.cpu.device import CpuDevice
from rtenhance.backends.cpu.jit import f32, inline, kernel
from rtenhance.backends.cpu.pixels import Planes
from rtenhance.backends.subsampled import SubsampledFusion
from rtenhance.media.frame import Picture
from rtenhance.ops.exposure import ARCTANGENT_DETAIL, LEAST_WEIGHT, LINEAR_DETAIL, ExposureOps


@inline
def _curve(value: Any, steepness: np.float32) -> Any:
    return unit_arctangent(steepness * value, f32(1) / abs(steepness * value))


@inline
def _model(value: Any, curved: Any) -> Any:
    return f32(LINEAR_DETAIL) * value + f32(ARCTANGENT_DETAIL) * curved


@kernel
def _arctangent(
    first: int, last: int, plane: np.ndarray, steepness: np.float32, out: np.ndarray
) -> None:
    for y in range(first, last):
        values, row = plane[y], out[y]
        for x in range(len(row)):
            row[x] = _curve(values[x], steepness)


@kernel
def _weights(first: int, last: int, stack: np.ndarray, out: np.ndarray) -> None:
    planes, _, width = stack.shape
    total = np.empty(width, np.float32)
    for y in range(first, last):
        for x in range(width):
            total[x] = 0
        for index in range(planes):
            values, row = stack[index, y], out[index, y]
            for x in range(width):
                weight = values[x] * bell(f32(2) * values[x] - f32(1)) + f32(LEAST_WEIGHT)
                row[x] = weight
                total[x] += weight
        for x in range(width):
            total[x] = f32(1) / total[x]
        for index in range(planes):
            row = out[index, y]
            for x in range(width):
                row[x] *= total[x]


@kernel
def _residue(
    first: int,
    last: int,
    fused: np.ndarray,
    light: np.ndarray,
    steepness: np.float32,
    out: np.ndarray,
) -> None:
    for y in range(first, last):
        after, before, row = fused[y], light[y], out[y]
        for x in range(len(row)):
            row[x] = after[x] - _model(before[x], _curve(before[x], steepness))


@kernel
def _relight(
    first: int,
    last: int,
    source: Planes,
    target: Planes,
    width: int,
    coding: Coding | None,
    light: np.ndarray,
    rest: np.ndarray,
    step: int,
    steepness: np.float32,
) -> None:
    chroma, sums, gains = px.chroma_rows(width), px.chroma_sums(width), np.empty(width, np.float32)
    per_steepness = f32(1) / steepness
    for y in px.rows_of(first, last, source):
        upper, lower, share = rows_around(rest, y, step)
        before = light[y]
        for x in range(width):
            reciprocal = f32(1) / before[x]
            curved = unit_arctangent(steepness * before[x], per_steepness * reciprocal)
            after = _model(before[x], curved) + upper[x] + share * (lower[x] - upper[x])
            gains[x] = max(after, f32(0)) * reciprocal
        a, b, c = px.source_row(source, y, coding, chroma)
        p, q, r = px.target_row(target, y, coding, sums)
        for x in range(width):
            p[x], q[x], r[x] = px.multiply(a[x], b[x], c[x], gains[x], coding)
        px.finish_row(target, y, width, coding, sums)


@final
class Operations(SubsampledFusion[CpuDevice], ExposureOps[np.ndarray]):
    def arctangent(self, plane: np.ndarray, steepness: float) -> np.ndarray:
        out: np.ndarray = self.device.empty(plane.shape)
        self.device.run(_arctangent, len(out), plane, f32(steepness), out, least=256)
        return out

    def weights(self, stack: np.ndarray) -> np.ndarray:
        out: np.ndarray = self.device.empty(stack.shape)
        self.device.run(_weights, stack.shape[1], stack, out)
        return out

    def residue(self, fused: np.ndarray, light: np.ndarray, steepness: float) -> np.ndarray:
        out: np.ndarray = self.device.empty(fused.shape)
        self.device.run(_residue, len(out), fused, light, f32(steepness), out, least=256)
        return out

    def relight(
        self,
        picture: Picture,
        light: np.ndarray,
        rest: np.ndarray,
        step: int,
        steepness: float,
        out: Picture,
    ) -> None:
        wide = widen(self.device, rest, step)
        px.repaint(self.device, _relight, picture, out, light, wide, step, f32(steepness))
