import gc
import logging
import weakref
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import av
import numpy as np
import pytest
from av.video.reformatter import ColorRange

from rtenhance import Enhancer, RtenhanceError, enhance
from rtenhance.errors import BadInput
from tests.support.dark import dark_frame, dark_rgb, levels
from tests.support.harness import enhancer_on, open_for_test


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "fusoin"}, "did you mean 'fusion'"),
        ({"backend": "cdua"}, "did you mean 'cuda'"),
        ({"backend": None}, "unknown back end None"),
        ({"strength": 2.1}, "strength is 2.1"),
        ({"strength": float("nan")}, "strength is nan"),
        ({"strength": "1"}, "strength is '1'"),
        ({"threads": 0}, "threads is 0"),
        ({"threads": 1.5}, "threads is 1.5"),
        ({"sharpness_": 1}, "unknown auto parameter 'sharpness_'"),
    ],
)
def test_enhancer_refuses_bad_settings(settings, message):
    with pytest.raises(BadInput, match=message):
        Enhancer(**settings)


@pytest.mark.parametrize("time", [float("nan"), float("inf"), "now"])
def test_process_refuses_a_bad_time(time):
    with pytest.raises(BadInput, match="finite number of seconds"):
        Enhancer().process(dark_rgb(), time)


@pytest.mark.parametrize("size", [(1, 1), (2, 1), (3, 5), (161, 121), (322, 30)])
@pytest.mark.parametrize("full", [False, True])
def test_process_keeps_a_frames_size_time_and_tags(ops, size, full):
    frame = dark_frame(*size, full=full)
    frame.pts, frame.time_base, frame.colorspace = 77, Fraction(1, 25), 1
    before = levels(frame)
    out = enhancer_on(ops, "auto").process(frame)
    assert (out.width, out.height, out.format.name) == (*size, "yuv420p")
    assert (out.pts, out.time_base, out.colorspace) == (77, Fraction(1, 25), 1)
    assert out.color_range == (ColorRange.JPEG if full else ColorRange.MPEG)
    np.testing.assert_array_equal(levels(frame), before)
    assert levels(out).mean() > before.mean()


def test_process_gives_one_picture_for_both_ranges():
    limited, full = (enhance(dark_frame(full=full)) for full in (False, True))
    shown = [frame.to_ndarray(format="rgb24").astype(int) for frame in (limited, full)]
    assert abs(shown[0].mean() - shown[1].mean()) < 4


@pytest.mark.parametrize("make", [dark_frame, dark_rgb])
def test_process_at_no_strength_changes_nothing(ops, make):
    picture = make()
    out = enhancer_on(ops, "auto", strength=0).process(picture)
    assert out is not picture
    np.testing.assert_array_equal(levels(out), levels(picture))


@pytest.mark.parametrize("make", [dark_frame, dark_rgb])
def test_process_result_survives_later_frames(ops, make):
    enhancer = enhancer_on(ops, "auto")
    first = enhancer.process(make())
    kept = levels(first)
    enhancer.process(make(seed=1))
    np.testing.assert_array_equal(levels(first), kept)


def test_strength_may_change_between_frames():
    enhancer, means = Enhancer(), []
    for enhancer.strength in (0, 0.5, 1, 2):
        means.append(enhancer.process(dark_rgb()).mean())
    assert means == sorted(set(means))
    with pytest.raises(BadInput):
        enhancer.strength = -1
    assert enhancer.strength == 2


@pytest.mark.parametrize("make", [dark_frame, dark_rgb])
def test_reset_and_a_new_size_both_start_afresh(ops, make):
    enhancer = enhancer_on(ops, "auto")
    first = levels(enhancer.process(make()))
    enhancer.process(make(seed=1))
    enhancer.reset()
    np.testing.assert_allclose(levels(enhancer.process(make())), first, atol=1)
    enhancer.process(make(40, 30))
    np.testing.assert_allclose(levels(enhancer.process(make())), first, atol=1)


def test_process_takes_the_time_from_the_frame_or_assumes_30_a_second():
    def last_of_three(pts=lambda index: None, time=lambda index: None):
        enhancer = Enhancer()
        for index in range(3):
            frame = dark_frame(seed=index, light=1 + 0.1 * index)
            frame.pts, frame.time_base = pts(index), Fraction(1, 30)
            out = enhancer.process(frame, time(index))
        return levels(out).tolist()

    assert last_of_three() == last_of_three(pts=lambda index: index)
    slow = last_of_three(pts=lambda index: 30 * index)
    assert slow == last_of_three(pts=lambda index: index, time=lambda index: index)


def test_refused_frame_leaves_the_stream_as_it_was():
    steady, troubled = Enhancer(), Enhancer()
    for seed in range(3):
        with pytest.raises(BadInput):
            troubled.process(np.full((9, 9), np.nan))
        picture = dark_rgb(seed=seed)
        np.testing.assert_array_equal(troubled.process(picture), steady.process(picture))


def test_enhancers_on_several_threads_do_not_disturb_each_other():
    def last(seed):
        enhancer = Enhancer(threads=2)
        return [enhancer.process(dark_rgb(160, 140, seed + index)) for index in range(4)][-1]

    with ThreadPoolExecutor(4) as threads:
        together = list(threads.map(last, range(4)))
    np.testing.assert_array_equal(together, [last(seed) for seed in range(4)])


def test_dropped_enhancer_frees_its_buffers_with_no_collection():
    ops = open_for_test("cpu")
    enhancer = enhancer_on(ops, "auto")
    enhancer.process(dark_rgb())
    buffer = weakref.ref(ops.device.empty((5,)))
    gc.disable()
    try:
        del enhancer
        assert buffer() is None
    finally:
        gc.enable()


def break_card(ops, monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(ops.device, "launch", fail)
    monkeypatch.setattr(ops.device, "_wait", fail)


@pytest.mark.parametrize("make", [dark_frame, dark_rgb])
@pytest.mark.parametrize("error", [RuntimeError("cudaErrorLaunchFailure\nmore"), MemoryError()])
def test_gpu_error_in_mid_stream_falls_back_and_loses_no_frame(monkeypatch, caplog, make, error):
    monkeypatch.setattr(logging.getLogger("rtenhance"), "propagate", True)
    ops = open_for_test("emulated")
    enhancer = enhancer_on(ops, "auto")
    on_card = levels(enhancer.process(make()))
    break_card(ops, monkeypatch, error)
    assert np.abs(levels(enhancer.process(make())) - on_card).mean() < 1
    enhancer.process(make(seed=1))
    assert enhancer.backend == "cpu"
    (warning,) = [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]
    assert "cudaErrorLaunchFailure)" in warning or "MemoryError" in warning


def test_named_backend_that_never_worked_is_an_error(monkeypatch):
    ops = open_for_test("emulated")
    break_card(ops, monkeypatch, RuntimeError("CUDA_ERROR_NO_BINARY_FOR_GPU"))
    with pytest.raises(RtenhanceError, match=r"cuda back end failed .CUDA_ERROR_NO_BINARY"):
        enhancer_on(ops, "auto").process(av.VideoFrame(32, 32, "yuv420p"))
