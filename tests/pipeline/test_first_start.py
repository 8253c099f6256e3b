import threading

import numpy as np
import pytest

from rtenhance.backends.cpu import compilation
from rtenhance.backends.cpu.jit import kernel
from rtenhance.enhancer import Enhancer
from rtenhance.media.frame import view
from rtenhance.pipeline.first_start import LiveEnhancer, compiler, live_enhancer
from rtenhance.pipeline.first_start.brightener import Brightener
from tests.support.clips import flat, luma_of, noisy
from tests.support.service import ServeCommand, until


def test_brightener_lifts_a_night_and_keeps_black_white_and_grey():
    frame = flat(30)
    view(frame).planes[0][1, 1:3] = 16, 235
    luma, blue, red = view(Brightener().process(frame, 0, strength=1)).planes
    assert 75 < luma[9, 9] < 100
    assert (*luma[1, 1:3], blue[0, 0], red[0, 0]) == (16, 235, 128, 128)


@pytest.mark.parametrize(("level", "strength"), [(120, 1), (30, 0)])
def test_brightener_leaves_daylight_and_no_strength_alone(level, strength):
    frame = flat(level, 100, 140)
    assert (Brightener().process(frame, 0, strength).to_ndarray() == frame.to_ndarray()).all()


@pytest.fixture
def compiled(monkeypatch):
    """Set it to end a compilation, which every new enhancer then seems to need."""
    done = threading.Event()
    monkeypatch.setattr(compiler, "is_compiled", lambda *_: False)
    monkeypatch.setattr(compiler, "compile_kernels", lambda *_: done.wait(60))
    yield done
    done.set()


def test_live_enhancer_brightens_and_then_fades_into_the_method(compiled, monkeypatch):
    now, (frame,) = [0.0], noisy(1, level=lambda _: 30)
    monkeypatch.setattr(live_enhancer, "monotonic", lambda: now[0])
    enhancer = LiveEnhancer("histeq", "cpu")
    lumas = [luma_of(enhancer.process(frame, 0.0))]
    assert enhancer.compiling
    assert lumas[0] > 2 * luma_of(frame)
    compiled.set()
    enhancer.wait_for_kernels()
    for now[0] in np.arange(0, live_enhancer.FADE_SECONDS + 0.5, 1 / 30).tolist():
        lumas.append(luma_of(enhancer.process(frame, now[0])))
    assert lumas[-1] == pytest.approx(luma_of(Enhancer("histeq", "cpu").process(frame)), abs=0.5)
    assert abs(lumas[-1] - lumas[0]) > 20
    assert np.abs(np.diff(lumas)).max() < 1.5


def test_live_enhancer_makes_a_file_wait(compiled):
    enhancer, (frame,) = LiveEnhancer("histeq", "cpu"), noisy(1)
    enhancer.live = False
    wanted = Enhancer("histeq", "cpu").process(frame, 0.0)
    assert (enhancer.process(frame, 0.0).to_ndarray() == wanted.to_ndarray()).all()


def test_live_enhancer_asks_again_when_the_video_turns_deep(monkeypatch):
    asked, (frame,) = [], noisy(1)
    monkeypatch.setattr(compiler, "is_compiled", lambda *given: not asked.append(given[-1]))
    enhancer = LiveEnhancer("histeq", "cpu")
    for time, deep in enumerate([None, None, frame.reformat(format="yuv420p10le")]):
        enhancer.process(frame, time, _deep=deep)
    assert asked == [False, True]


def test_a_kernel_that_was_forbidden_to_compile_does_so_later():
    scope = {"__name__": "rtenhance.example"}
    exec("def double(number): return 2 * number", scope)  # it has no file, so no cache
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compilation.state, "is_saved", True)
        double = kernel(scope["double"])
        assert not compilation.state.is_saved
    with compilation.forbidden(), pytest.raises(compilation.NotCompiled):
        double(2)
    assert double(2) == 4


def test_serve_has_a_bright_picture_before_its_kernels_exist(tmp_path):
    environment = {"NUMBA_CACHE_DIR": str(tmp_path)}
    with ServeCommand(
        "porch=demo", "-m", "gamma", "--backend=cpu", environment=environment
    ) as service:
        report = until(lambda: (now := service.report("porch"))["state"] == "live" and now)
        assert report["compiling"]
        assert report["brightness_out"] > 2 * report["brightness_in"]
        until(lambda: not service.report("porch")["compiling"])
        assert list(tmp_path.rglob("*.nbc"))
    assert sum("Compiling kernels" in line for line in service.lines) == 1
