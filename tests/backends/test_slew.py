import numpy as np
import pytest

from rtenhance.backends import open_backend
from rtenhance.ops.slew import SlewState
from tests.support.harness import check, planes


def slew_state(planes, frames):
    return SlewState(np.array(planes, np.float32), np.full(1, frames, np.float32))


@pytest.mark.parametrize(
    ("change", "frames", "max_frames", "moved"),
    [(0.005, 1, 99, 0.005), (-0.1, 1, 99, -0.01), (0.1, 1, 2, 0.05), (0.004, 5, 99, 0.001)],
    ids=["small", "large", "at most two frames", "catching up"],
)
def test_ease_limits_only_the_step_of_what_is_static(change, frames, max_frames, moved):
    state = slew_state(np.full((2, 8, 8), 0.2), frames)
    field, guide = state.planes[0] + change, state.planes[1].copy()
    field[:, :2], guide[:, :2] = 0.9, 1.0
    open_backend("reference").slew.limit(state, field, guide, 0.01, max_frames)
    np.testing.assert_allclose(state.planes[0, :, 2:], 0.2 + moved, atol=1e-6)


@pytest.mark.parametrize("frames", [1, 4])
@pytest.mark.parametrize(("max_step", "max_frames"), [(1.0, 99.0), (0.002, 99.0), (0.002, 2.0)])
def test_ease(ops, frames, max_step, max_frames):
    for plane in planes([(1, 1), (7, 2), (37, 153)]):
        guide = np.where(plane[::-1] > plane, plane, 0)
        check(
            ops,
            "slew.limit",
            slew_state([plane, plane], frames),
            plane + 0.05,
            guide,
            max_step,
            max_frames,
        )
