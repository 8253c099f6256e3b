"""The short cuts that all fast back ends take alike, written against their own operations."""

from rtenhance.backends.base import D, Group, Shape
from rtenhance.backends.tones import coarsest_step, gaussian_taps, shrunk_sigma
from rtenhance.media.frame import Array


class SmallBlurs(Group[D]):
    """Wide blurs at a fraction of the resolution."""

    def step(self, sigma: float, shape: Shape) -> int:
        return coarsest_step(sigma, shape)

    def gaussian(self, plane: Array, *sigmas: float) -> Array:
        return self.ops.blur.convolve(plane[None], *map(gaussian_taps, sigmas))[0]

    def wide(self, plane: Array, sigma: float) -> Array:
        blur, shape = self.ops.blur, tuple(plane.shape)
        step = self.step(sigma / 2, shape)
        if step == 1:
            return blur.gaussian(plane, sigma)
        small = blur.gaussian(blur.shrink(plane, step), shrunk_sigma(sigma, step))
        return blur.enlarge(small, step, shape)


class SmallFusion(Group[D]):
    """Large pictures are fused at half size."""

    def step(self, shape: Shape) -> int:
        return 2 if shape[0] * shape[1] >= 1280 * 720 else 1
