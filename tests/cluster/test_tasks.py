"""The workers' side, run here without Ray."""

import av
import numpy as np
import pytest

from rtenhance import Enhancer
from rtenhance.cluster import tasks
from rtenhance.cluster.plan import plan
from rtenhance.media.frame import view
from tests.support import clips

GROUPS = {"x264-params": "keyint=25:scenecut=0"}
OPEN_GROUPS = {"x264-params": "keyint=25:scenecut=0:open-gop=1:bframes=3:b-adapt=0"}


def in_chunks(source, target, seconds, duration=None, **enhancer):
    """The number of chunks, and the warnings."""
    folder = target.with_suffix(".work")
    folder.mkdir()
    file_task = tasks.FileTask(source, target, folder, enhancer, duration)
    cuts = plan(source, seconds, duration)
    for index, chunk in reversed(list(enumerate(cuts.chunks))):
        tasks.enhance_chunk(file_task, index, chunk)
    return len(cuts.chunks), tasks.join(file_task, cuts)


def sound_of(path):
    with av.open(path) as container:
        return [(p.pts, bytes(p)) for p in container.demux(audio=0) if p.size]


def lumas_of(path):
    return np.array([clips.luma_of(frame) for frame in clips.frames_of(path)])


@pytest.mark.parametrize(
    ("name", "options", "start", "extension"),
    [
        ("in.mp4", GROUPS, 0, ".mp4"),
        ("in.mkv", OPEN_GROUPS, 0, ".mkv"),
        ("in.ts", OPEN_GROUPS, 95430, ".mp4"),  # its 33-bit clock wraps on the way
        ("in.flv", GROUPS, 0, ".webm"),
    ],
)
def test_join_gives_the_frames_times_and_sound_of_one_run(
    tmp_path, name, options, start, extension
):
    steps = np.random.default_rng(0).choice([0.02, 0.04, 0.1], 400)
    times = (start + np.cumsum(steps) - steps[0]).tolist()
    frames = clips.counting(400)
    source = clips.write_clip(tmp_path / name, frames, times=times, options=options, sounds=["aac"])
    plain, cut = clips.convert(source, tmp_path / f"plain{extension}"), tmp_path / f"cut{extension}"
    count, warnings = in_chunks(source, cut, 4, strength=0)
    assert count >= 4
    assert not warnings
    assert clips.times_of(cut) == clips.times_of(plain)
    assert lumas_of(cut) == pytest.approx(lumas_of(plain), abs=2)
    assert sound_of(cut) == sound_of(plain)


def test_enhance_chunk_warm_up_hides_the_seams(tmp_path):
    def level(index):
        return 45 + 22 * np.sin(index / 40)

    source = clips.write_clip(
        tmp_path / "in.mp4", clips.noisy(600, (96, 64), level), options=GROUPS
    )
    plain = clips.convert(source, tmp_path / "plain.mp4", Enhancer())
    assert in_chunks(source, tmp_path / "cut.mp4", 4) == (6, [])
    excess = abs(np.diff(lumas_of(tmp_path / "cut.mp4"))) - abs(np.diff(lumas_of(plain)))
    assert excess[99::100].max() <= 0.5
    assert lumas_of(plain).mean() > lumas_of(source).mean() + 20


def test_enhance_chunk_after_a_size_change_keeps_the_first_size(tmp_path):
    data = b""
    for start, size in ((1, (128, 64)), (3, (32, 32))):
        times = [start + index / clips.RATE for index in range(50)]
        frames = [clips.flat(200, size=size) for _ in times]
        data += clips.write_clip(
            tmp_path / "a.ts", frames, times=times, options=GROUPS
        ).read_bytes()
    (tmp_path / "in.ts").write_bytes(data)
    assert in_chunks(tmp_path / "in.ts", tmp_path / "cut.mp4", 1, strength=0)[0] == 4
    frames = clips.frames_of(tmp_path / "cut.mp4")
    assert [(frame.width, frame.height) for frame in frames] == [(128, 64)] * 100
    assert view(frames[-1]).planes[0][32, [8, 64]].tolist() == pytest.approx([16, 200], abs=2)


def test_join_stops_at_the_duration_as_one_run_does(tmp_path):
    source = clips.write_clip(tmp_path / "in.mp4", clips.counting(150), options=GROUPS)
    plain = clips.convert(source, tmp_path / "plain.mp4", duration=3.2)
    assert in_chunks(source, tmp_path / "cut.mp4", 1, 3.2, strength=0)[0] == 4
    assert clips.times_of(tmp_path / "cut.mp4") == clips.times_of(plain)


def test_join_warns_once_of_damage(tmp_path):
    source = clips.write_clip(tmp_path / "in.mp4", clips.noisy(100), options=GROUPS | {"bf": "0"})
    clips.damage(source, 35)
    _, warnings = in_chunks(source, tmp_path / "cut.mp4", 1, strength=0)
    assert warnings == [f"{source}: 1 frame lost to damage; 99 frames kept"]


@pytest.mark.parametrize(
    ("name", "keyint", "reason"), [("in.mp4", 999, "keyframes"), ("in.h264", 25, "timestamps")]
)
def test_plan_leaves_whole_what_cannot_be_cut(tmp_path, name, keyint, reason):
    options = {"x264-params": f"keyint={keyint}:scenecut=0"}
    cuts = plan(clips.write_clip(tmp_path / name, clips.counting(100), options=options), 1, None)
    assert not cuts.chunks
    assert reason in cuts.why_whole
