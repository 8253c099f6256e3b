"""The rate and the shape at which a player shows a file."""

import struct
from fractions import Fraction

import av
import numpy as np
import pytest

from rtenhance.errors import BadInput
from rtenhance.sources.dispatch import open_source
from rtenhance.sources.options import InputOptions, parse_aspect
from tests.support import clips
from tests.support.collector import Collector, flowing
from tests.support.ffmpeg import ffmpeg
from tests.support.waiting import wait_for


def first_size(path, persistent=False, **options):
    source = open_source(str(path), InputOptions(**options), persistent=persistent)
    with flowing(source, sink := Collector()):
        wait_for(lambda: sink.pairs)
    return sink.pairs[0].original.width, sink.pairs[0].original.height


@pytest.mark.parametrize(
    ("name", "rate"), [("a.264", "15"), ("a.265", "10"), ("a.264", "30000/1001"), ("a.264", "1/4")]
)
def test_raw_stream_plays_at_the_rate_that_it_declares(tmp_path, name, rate):
    pattern = "-f", "lavfi", "-i", f"testsrc2=size=64x64:rate={rate}", "-frames:v", 6
    ffmpeg(*pattern, "-x265-params", "log-level=none", tmp_path / name)
    times = clips.times_of(clips.convert(tmp_path / name, tmp_path / "b.mp4"))
    assert times == pytest.approx(np.arange(6) / float(Fraction(rate)), abs=1e-3)


@pytest.mark.parametrize("text", ["16:9", "16/9", "16x9", " 32 : 18 "])
def test_parse_aspect(text):
    assert parse_aspect(text) == Fraction(16, 9)


@pytest.mark.parametrize("text", ["", "wide", "16:0", "0", "-4:3", "169", "1:2:3", "nan", "1e9"])
def test_parse_aspect_refuses(text):
    with pytest.raises(BadInput, match="such as 16:9"):
        parse_aspect(text)


@pytest.mark.parametrize("persistent", [False, True])
def test_aspect_stretches_a_squeezed_picture(tmp_path, persistent):
    clip = clips.write_clip(tmp_path / "a.mp4", clips.counting(3, (96, 108)))
    assert first_size(clip, persistent, aspect=Fraction(16, 9)) == (192, 108)


def test_aspect_is_that_of_the_upright_picture(tmp_path):
    frames = clips.counting(3, (96, 108))
    clip = clips.write_clip(
        tmp_path / "a.mp4", frames, prepare=lambda v: v.set_display_rotation(90)
    )
    assert first_size(clip, aspect=Fraction(9, 16)) == (108, 192)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_margins_that_the_container_hides_are_cut_off(tmp_path, name):
    data = bytearray(clips.write_clip(tmp_path / "b.mp4", clips.counting(3)).read_bytes())
    aperture = struct.pack("!I4s8i", 40, b"clap", 48, 1, 40, 1, 0, 1, 0, 1)
    place = data.index(b"moov")
    for box in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"avc1"):
        place = data.index(box, place)
        data[place - 4 : place] = (int.from_bytes(data[place - 4 : place]) + 40).to_bytes(4)
    place = data.index(b"avcC") - 4
    (tmp_path / "b.mp4").write_bytes(data[:place] + aperture + data[place:])
    with av.open(tmp_path / "b.mp4") as source, av.open(tmp_path / name, "w") as target:
        stream = target.add_stream_from_template(source.streams.video[0], opaque=True)
        for packet in filter(lambda packet: packet.size, source.demux()):
            packet.stream = stream
            target.mux(packet)
    assert first_size(tmp_path / name) == first_size(tmp_path / name, True) == (48, 40)


def test_camera_of_a_file_that_is_too_large_or_absent_is_refused_by_name(tmp_path):
    ffmpeg(
        "-f",
        "lavfi",
        "-i",
        "color=size=8200x8192",
        "-frames:v",
        1,
        "-c:v",
        "mjpeg",
        tmp_path / "a.avi",
    )
    with pytest.raises(BadInput, match=r"8200x8192.* at most 67,108,864 pixels"):
        open_source(str(tmp_path / "a.avi"), persistent=True)
    with pytest.raises(BadInput, match=r"nope\.mp4: there is no such file"):
        open_source("nope.mp4", persistent=True)
    with pytest.raises(BadInput, match=r"^there is no such file"):
        open_source("hunter2", persistent=True)
