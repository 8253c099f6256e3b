"""What all fast back ends compute at a lower resolution than the reference does."""

from rtenhance.backends.base import D, Group
from rtenhance.media.frame import Array
from rtenhance.ops.blur import gaussian_taps, shrunk_sigma
from rtenhance.ops.device import Shape


class SubsampledBlur(Group[D]):
    """Wide blurs at a fraction of the resolution."""

    def step(self, sigma: float, shape: Shape) -> int:
        """The largest power of two at which a blur by `sigma` loses nothing that shows."""
        most = min(sigma / 1.4, min(shape) / 48)
        return 1 << max(int(most).bit_length() - 1, 0)

    def gaussian(self, plane: Array, *sigmas: float) -> Array:
        return self.ops.blur.convolve(plane[None], *map(gaussian_taps, sigmas))[0]

    def wide(self, plane: Array, sigma: float) -> Array:
        blur, shape = self.ops.blur, tuple(plane.shape)
        step = self.step(sigma / 2, shape)
        if step == 1:
            return blur.gaussian(plane, sigma)
        small = blur.gaussian(blur.shrink(plane, step), shrunk_sigma(sigma, step))
        return blur.enlarge(small, step, shape)


class SubsampledFusion(Group[D]):
    """Large pictures are fused at half size."""

    def step(self, shape: Shape) -> int:
        return 2 if shape[0] * shape[1] >= 1280 * 720 else 1
