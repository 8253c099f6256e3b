import warnings

import numpy as np
import pytest

from rtenhance.backends import open_backend
from rtenhance.ops.dtcwt import Pyramid
from tests.support.harness import SHAPES, call, check, planes
from tests.support.needs import need_module

# Every remainder that the padding meets, and one that is split between threads.
SIZES = [*SHAPES, (3, 5), (26, 12), (70, 650)]


def noise(shape):
    return np.random.default_rng(shape).random(shape, np.float32)


@pytest.mark.parametrize("levels", [1, 4])
def test_forward(ops, levels):
    for shape in SIZES:
        check(ops, "dtcwt.forward", noise(shape), levels)


@pytest.mark.parametrize("levels", [1, 4])
def test_inverse_of_altered_coefficients(ops, levels):
    for shape in SIZES:
        low, details = open_backend("reference").dtcwt.forward(noise(shape), levels)
        altered = Pyramid(noise(low.shape), [noise(level.shape) for level in details])
        check(ops, "dtcwt.inverse", altered, shape)


def test_inverse_undoes_forward(ops):
    for plane in planes([(1, 1), (37, 53)]):
        pyramid, _ = call(ops, "dtcwt.forward", plane, 3)
        restored, _ = call(ops, "dtcwt.inverse", pyramid, plane.shape)
        np.testing.assert_allclose(restored, plane, atol=2e-6)


@pytest.mark.parametrize("backend", ["reference", "cpu"])
@pytest.mark.parametrize("shape", [(64, 96), (37, 53), (50, 70), (7, 2)])
def test_transform_equals_pytorch_wavelets(backend, shape):
    torch = need_module("torch", "torch")
    with warnings.catch_warnings(action="ignore"):
        oracle = need_module("pytorch_wavelets", "torch")
    filters = {"biort": "antonini", "qshift": "qshift_b"}
    dtcwt, plane = open_backend(backend).dtcwt, noise(shape)

    ours = dtcwt.forward(plane, 4)
    low, details = oracle.DTCWTForward(J=4, **filters)(torch.from_numpy(plane)[None, None])
    np.testing.assert_allclose(ours.low, low[0, 0], atol=5e-6)
    for level, theirs in zip(ours.details, details, strict=True):
        np.testing.assert_allclose(level, theirs[0, 0].permute(1, 0, 3, 2), atol=3e-6)

    squared = dtcwt.inverse(Pyramid(ours.low, [level**2 for level in ours.details]), shape)
    theirs = oracle.DTCWTInverse(**filters)((low, [level**2 for level in details]))
    np.testing.assert_allclose(squared, theirs[0, 0, : shape[0], : shape[1]], atol=3e-6)
