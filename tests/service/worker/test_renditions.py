from fractions import Fraction

import av
import numpy as np
import pytest

from rtenhance.media import stream
from rtenhance.service.contract import CLOCK_RATE, Rendition
from rtenhance.service.worker.renditions import CameraFormat, RenditionSink
from tests.support.service import decode_jpeg


def play(rendition, seconds, rate=10, size=(64, 48), tracks=(), each=lambda sink: None):
    """The packets that a camera's first `seconds` make, with no waiting."""
    packets = []
    sink = RenditionSink(
        rendition, CameraFormat("porch", 1, started=0.0), packets.append, sound=True
    )
    sink.open(stream.StreamInfo(live=True, sound_tracks=tracks))
    for number in range(round(seconds * rate)):
        frame = av.VideoFrame(*size, "yuv420p")
        for plane in frame.planes:
            plane.update(b"\x80" * plane.buffer_size)
        frame.pts, frame.time_base = number, Fraction(1, rate)
        each(sink)
        sink.write(stream.FramePair(frame, frame, number / rate, arrived=number / rate))
    return packets


def keyframe_times(packets):
    return [packet.pts / CLOCK_RATE for packet in packets if packet.keyframe]


def test_write_makes_a_keyframe_every_two_seconds():
    assert keyframe_times(play(Rendition.VIDEO, 5)) == [0, 2, 4]


def test_request_keyframe_by_a_crowd_is_rationed():
    times = keyframe_times(play(Rendition.VIDEO, 3, each=RenditionSink.request_keyframe))
    assert 0.39 < min(np.diff(times)) <= max(np.diff(times)) < 0.51


def test_write_fills_a_declared_track_that_stays_silent():
    packets = play(Rendition.VIDEO, 5, tracks=(stream.SoundTrack(8000, 1),))
    sound = [packet.pts / CLOCK_RATE for packet in packets if packet.is_sound]
    assert sound[-1] > 2.5


@pytest.mark.parametrize(("rate", "sent"), [(10, 10), (30, 15), (60, 15)])
def test_write_thins_jpegs(rate, sent):
    assert len(play(Rendition.JPEG, 1, rate)) == sent


@pytest.mark.parametrize(
    ("size", "halves"), [((161, 121), (320, 120)), ((1920, 1080), (2560, 720)), ((2, 2), (4, 2))]
)
def test_write_pair_of_any_size(size, halves):
    (packet,) = play(Rendition.PAIR_JPEG, 0.1, size=size)
    picture = decode_jpeg(packet.data)
    assert (picture.width, picture.height) == halves
    assert np.ptp(picture.to_ndarray(format="gray")) <= 2
