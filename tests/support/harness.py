"""The one harness: every fast operation gets the same input as its reference, and must agree."""

import copy
import dataclasses
import os
from operator import attrgetter
from unittest import mock

import numpy as np
import pytest

from rtenhance.backends import open_backend
from rtenhance.backends.base import Backend
from rtenhance.backends.cuda.device import CudaDevice
from rtenhance.enhancer import Enhancer
from rtenhance.media.frame import BT601, BT709, Rgb, Yuv
from tests.support.host_cuda import build
from tests.support.host_cuda.card import HostCard
from tests.support.needs import need, need_module

# `emulated` is the cuda back end with its kernels run on the host; `card` is the real thing.
GPU_BACKENDS = [
    "emulated",
    "torch",
    pytest.param("card", marks=pytest.mark.gpu),
    pytest.param("torch-card", marks=pytest.mark.gpu),
]
FAST_BACKENDS = ["cpu", *GPU_BACKENDS]

# Single pixels, single rows, odd sizes, and one that is split between threads.
SHAPES = [(1, 1), (1, 9), (7, 2), (16, 32), (37, 53), (134, 83)]
LEVELS = {"any": (0.0, 1.0), "near-black": (0.0, 0.04), "near-white": (0.96, 1.0)}


def open_for_test(name):
    if name == "emulated":
        need(build.available(), "g++ on Linux")
        return Backend("cuda", CudaDevice(HostCard()))
    if name.startswith("torch"):
        torch = need_module("torch", "torch")
        need_module("pytorch_wavelets", "torch")
        from rtenhance.backends.torch.device import TorchDevice

        if name == "torch-card" and not torch.cuda.is_available():
            pytest.skip("needs a CUDA build of Torch")
        place = torch.device("cuda:0" if name == "torch-card" else "cpu")
        return Backend("torch", TorchDevice(place, threads=1))
    return open_backend("cuda" if name == "card" else name, threads=2)


def enhancer_on(ops, method, **settings):
    """An `Enhancer` that runs on a back end from `open_for_test`."""
    with mock.patch("rtenhance.enhancer.choose_backend", return_value=ops):
        return Enhancer(method, ops.name, **settings)


def planes(shapes=SHAPES):
    """Seeded float32 planes in [0, 1] of every shape and level."""
    random = np.random.default_rng(1)
    for shape in shapes:
        for low, high in LEVELS.values():
            yield random.uniform(low, high, shape).astype(np.float32)


def pictures(shapes=SHAPES):
    """Seeded `Rgb` and `Yuv` pictures of every shape and level; YUV rows are padded."""
    random = np.random.default_rng(2)

    def codes(height, width, low, high):
        rows = random.integers(round(low), round(high) + 1, (height, width + 11), np.uint8)
        return rows[:, :width]

    for index, (height, width) in enumerate(shapes):
        for low, high in LEVELS.values():
            yield Rgb(tuple(random.uniform(low, high, (3, height, width)).astype(np.float32)))
            full = index % 2 == 0
            black, span = (0, 255) if full else (16, 219)
            swing = 60 * (high - low)
            luma = codes(height, width, black + span * low, black + span * high)
            half = (height + 1) // 2, (width + 1) // 2
            u, v = (codes(*half, 128 - swing, 128 + swing) for _ in range(2))
            yield Yuv((luma, u, v), full, BT601 if full else BT709)


def blank(picture):
    return picture.with_planes([np.zeros(plane.shape, plane.dtype) for plane in picture.planes])


@dataclasses.dataclass
class Host:
    """Marks an argument that the operation takes as a host array."""

    value: object


def _convert(value, convert_array):
    if isinstance(value, Host):
        return value.value
    if isinstance(value, Rgb | Yuv):
        return value.with_planes([convert_array(plane) for plane in value.planes])
    if isinstance(value, list | tuple):
        items = [_convert(item, convert_array) for item in value]
        return value._make(items) if hasattr(value, "_make") else type(value)(items)
    return convert_array(value) if getattr(value, "ndim", 0) > 0 else value


def _private_copy(array):
    """A copy that keeps the row padding."""
    if array.flags.c_contiguous or array.ndim != 2:
        return copy.deepcopy(np.ascontiguousarray(array))
    rows = np.zeros((array.shape[0], array.shape[1] + 11), array.dtype)
    rows[:, : array.shape[1]] = array
    return rows[:, : array.shape[1]]


def call(ops, name, *arguments):
    """Run operation `name`, such as "blur.gaussian". Returns its result and its arguments after."""
    device = ops.device
    device.begin_frame()
    given = _convert(arguments, lambda array: device.upload(_private_copy(array)))
    result = attrgetter(name)(ops)(*given)

    def fetch(array):
        return np.array(array if isinstance(array, np.ndarray) else device.download(array))

    return _convert(result, fetch), _convert(given, fetch)


def _leaves(value):
    if isinstance(value, Rgb | Yuv):
        value = value.planes
    if isinstance(value, list | tuple):
        return [leaf for item in value for leaf in _leaves(item)]
    return [np.asarray(value)] if isinstance(value, np.ndarray | np.number | int | float) else []


def check(ops, name, *arguments, atol=1e-5, rtol=1e-4, codes=1):
    """Compare the result, and what was written to the arguments, with the reference's.

    Floats may differ by `atol` and `rtol`, and integer arrays by `codes`.
    """
    if os.environ.get(build.SANITIZE):  # this run looks for bad accesses; the usual one compares
        call(ops, name, *arguments)
        return
    limits = atol, rtol, codes
    expected = _leaves(call(open_backend("reference"), name, *arguments))
    _compare(_leaves(call(ops, name, *arguments)), expected, f"{name} on {ops.name}", *limits)
    card = getattr(ops.device, "cupy", None)
    if isinstance(card, HostCard):
        with mock.patch.object(card, "reverse", True):
            actual = _leaves(call(ops, name, *arguments))
        _compare(actual, expected, f"{name} with its threads in reverse order", *limits)


def _compare(actual, expected, label, atol, rtol, codes):
    assert [leaf.shape for leaf in actual] == [leaf.shape for leaf in expected]
    for got, wanted in zip(actual, expected, strict=True):
        whole = wanted.dtype.kind in "iu" and wanted.ndim > 0
        np.testing.assert_allclose(
            got.astype(np.float64),
            wanted.astype(np.float64),
            atol=codes if whole else atol,
            rtol=0 if whole else rtol,
            equal_nan=False,
            err_msg=label,
        )
