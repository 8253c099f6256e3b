import numpy as np
import pytest

from rtenhance.media.frame import Rgb
from tests.support.harness import SHAPES, call, check

pytestmark = [
    pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32]),
    pytest.mark.parametrize("channels", [1, 3, 4]),
]


def every_size(channels, dtype):
    """Pixels, with floats that overshoot a little, and planes of the same size."""
    random = np.random.default_rng(3)
    for shape in SHAPES:
        low, high = (-0.1, 1.1) if dtype == np.float32 else (0, np.iinfo(dtype).max + 1)
        pixels = random.uniform(low, high, (*shape, channels)).astype(dtype)
        yield pixels, Rgb(tuple(random.uniform(-0.1, 1.1, (3, *shape)).astype(np.float32)))


def test_unpack(ops, channels, dtype):
    for pixels, planes in every_size(channels, dtype):
        check(ops, "packed.unpack", pixels, planes)


def test_pack(ops, channels, dtype):
    for pixels, planes in every_size(channels, dtype):
        check(ops, "packed.pack", planes, pixels, np.zeros_like(pixels))


def test_pack_undoes_unpack_exactly(ops, channels, dtype):
    for pixels, blank in every_size(channels, dtype):
        pixels = pixels.clip(0, 1) if dtype == np.float32 else pixels
        _, (_, planes) = call(ops, "packed.unpack", pixels, blank)
        _, (*_, again) = call(ops, "packed.pack", planes, pixels, np.zeros_like(pixels))
        np.testing.assert_array_equal(again, pixels)
