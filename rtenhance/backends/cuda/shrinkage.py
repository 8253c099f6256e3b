"""What the wavelet methods do to the detail bands of a DT-CWT."""

from typing import NamedTuple, final

from rtenhance.backends.base import Group
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.backends.cuda.dtcwt import as_plane
from rtenhance.media.frame import Array
from rtenhance.ops.dtcwt import ORIENTATIONS
from rtenhance.ops.shrinkage import (
    FREQUENCY,
    LEAST_DISPERSION,
    LEAST_MAGNITUDE,
    LEAST_PHI,
    ShrinkageOps,
    noise_of,
    sample_step,
)

_CAUCHY_BLOCK = (1, 16, 32)


class _Model(NamedTuple):
    sigma: float
    frequency: float = FREQUENCY
    least_phi: float = LEAST_PHI
    least_dispersion: float = LEAST_DISPERSION


@final
class Operations(Group[CudaDevice], ShrinkageOps[Array]):
    def noise(self, details: list[Array]) -> list[float]:
        taken = []
        for level in details:
            step = sample_step(level)
            samples = self.device.empty((-(-level.size // step),))
            self.device.launch(
                "shrinkage.sample", samples.shape, level, step, samples, samples.size
            )
            taken.append(samples)
        return [noise_of(samples) for samples in self.device.download_all(*taken)]

    def peak_dispersion(self, details: list[Array], sigma: float, peaks: Array) -> None:
        self.device.clear(peaks)
        for index in range(len(details)):
            self._on_level("cauchy.peak_dispersion", details, index, _Model(sigma), peaks[index])

    def cauchy(
        self, details: list[Array], sigma: float, peaks: Array, measured: Array
    ) -> list[Array]:
        self.device.clear(measured)
        shrunk = [self.device.empty(level.shape) for level in details]
        for index, out in enumerate(map(as_plane, shrunk)):
            self._on_level(
                "cauchy.shrink", details, index, _Model(sigma), peaks[index], measured[index], out
            )
        return shrunk

    def edges(self, level: Array, threshold: float, power: float) -> None:
        arguments = as_plane(level), threshold, power, LEAST_MAGNITUDE
        self.device.launch("shrinkage.edges", level.shape[::3], *arguments)

    def scale(self, details: list[Array], before: Array, after: Array, floor: float) -> None:
        for level in details:
            arguments = as_plane(level), before, after, floor
            self.device.launch("shrinkage.scale", level.shape[::3], *arguments)

    def _on_level(self, kernel: str, details: list[Array], index: int, *more: object) -> None:
        level = details[index]
        parents = as_plane(details[index + 1]) if index + 1 < len(details) else None
        extent = ORIENTATIONS, *level.shape[::3]
        self.device.launch(kernel, extent, as_plane(level), parents, *more, block=_CAUCHY_BLOCK)
