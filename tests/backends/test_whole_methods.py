"""Each method, over several frames, on each GPU back end beside the CPU."""

import numpy as np
import pytest

from rtenhance import Enhancer, methods
from rtenhance.enhancer.backend_selection import AGREEMENT
from tests.support.dark import dark_frame, dark_rgb, levels
from tests.support.harness import GPU_BACKENDS, enhancer_on, open_for_test

# The light rises slowly, then jumps as at a cut.
LIGHTS = (1.0, 1.0, 1.05, 1.1, 1.15, 2.5, 2.5)
# Their blurs are far wider than these pictures, which makes them slow to emulate.
RETINEX = ("msr", "msrcr")
SIZES = {"auto": (107, 75), "msr": (107, 19), "msrcr": (107, 19)}
NARROW = {"near": 3, "middle": 8, "far": 15}

pytestmark = pytest.mark.parametrize("method", methods.names())


@pytest.mark.parametrize("make", [dark_frame, dark_rgb])
@pytest.mark.parametrize("backend", GPU_BACKENDS)
def test_method_agrees_with_the_cpu(method, backend, make):
    ops = open_for_test(backend)
    ours, on_cpu = enhancer_on(ops, method), Enhancer(method, "cpu")
    for seed, light in enumerate(LIGHTS[:2] if method in RETINEX else LIGHTS):
        if backend == "emulated":
            ops.device.cupy.reverse = seed % 2 == 1
        picture = make(*SIZES.get(method, (75, 43)), seed, light)
        difference = levels(ours.process(picture)) - levels(on_cpu.process(picture))
        assert np.abs(difference).mean() <= AGREEMENT, f"frame {seed}"
    assert ours.backend == ops.name


@pytest.mark.parametrize("size", [(1, 1), (2, 9), (33, 7)])
@pytest.mark.parametrize("backend", GPU_BACKENDS)
def test_method_takes_a_tiny_picture(method, backend, size):
    ops = open_for_test(backend)
    enhancer = enhancer_on(ops, method, **(NARROW if method == "msrcr" else {}))
    for seed in range(2):
        out = enhancer.process(dark_rgb(*size, seed) / np.float32(255))
        assert 0 <= out.min() <= out.max() <= 1
    enhancer.process(dark_frame(*size))
    assert enhancer.backend == ops.name


def test_method_on_cuda_allocates_nothing_once_it_is_running(method):
    ops = open_for_test("emulated")
    enhancer = enhancer_on(ops, method, **(NARROW if method in RETINEX else {}))
    counts = ops.device.cupy.counts
    frames = [dark_frame(48, 4 if method in RETINEX else 32, seed % 3) for seed in range(14)]
    for frame in frames[:6]:
        enhancer.process(frame)
    counts.clear()
    for frame in frames[6:]:
        enhancer.process(frame)
    assert counts["launches"] > 0
    assert counts["allocations"] == 0


@pytest.mark.parametrize("make", [dark_frame, dark_rgb])
def test_method_on_torch_does_nothing_that_only_the_cpu_allows(method, make):
    enhancer = enhancer_on(open_for_test("torch"), method)
    from tests.support.strict_torch import AsOnAGpu

    with AsOnAGpu():
        for seed in range(3):
            out = enhancer.process(make(seed=seed))
    assert levels(out).mean() > levels(make()).mean()
