from itertools import islice

import pytest

from rtenhance.errors import BadInput
from rtenhance.evaluation import throughput
from rtenhance.methods import PUBLISHED
from tests.support.needs import need_module


def test_plan_by_default():
    cases = throughput.plan([], ["cpu"], [], {})
    assert [case.size[1] for case in cases if case.method == "auto"] == [480, 720, 1080, 2160]
    assert [(case.method, case.size[1]) for case in cases[4:]] == [(m, 1080) for m in PUBLISHED]


def test_plan_crosses_what_is_named_once():
    cases = throughput.plan(["auto", "auto"], ["cpu", "reference"], ["4K", "3840x2160", "9x7"], {})
    assert [(case.backend, case.size) for case in cases] == [
        (backend, size) for backend in ("cpu", "reference") for size in ((3840, 2160), (9, 7))
    ]


@pytest.mark.parametrize("text", ["", "huge", "0x5", "9000x10", "-4x4", "10x"])
def test_parse_size_refuses(text):
    with pytest.raises(BadInput, match="WIDTHxHEIGHT"):
        throughput.parse_size(text)


def test_ping_pong_never_jumps():
    frames, times = zip(*islice(throughput.ping_pong("abc"), 7), strict=True)
    assert "".join(frames) == "abcbabc"
    assert times[3] == pytest.approx(0.1)


@pytest.mark.parametrize("backend", ["cpu", "torch"])
def test_run_times_transfers_apart_only_on_a_device(backend):
    if backend == "torch":
        need_module("torch", "torch")
    cases = throughput.plan(["clahe"], [backend], ["64x48", "32x32"], {})
    first, second = throughput.run(cases, 0.01, 1, lambda: None)
    assert (first.backend, first.width, second.width) == (backend, 64, 32)
    assert 0 < first.median_ms <= first.p99_ms
    assert first.frames >= 8
    assert (first.device_median_ms is None) == (backend == "cpu")
