"""Which of an idle camera's packets are decoded, on a clock that the test keeps."""

from fractions import Fraction
from types import SimpleNamespace

import av
import pytest

from rtenhance.media.stream import Role, SourceFrame, Undecoded
from rtenhance.sources.base import Demand
from rtenhance.sources.camera import decoding
from rtenhance.sources.camera.backlog import Arrival, Backlog
from rtenhance.sources.camera.idle import Idler
from rtenhance.sources.camera.timeline import Timeline
from rtenhance.sources.conform import Conformer, Margins
from tests.support import stamp
from tests.support.clips import flat

RATE = 10


class Camera:
    def __init__(self, codec, gop, frame_seconds=0.001, **options):
        self.encoder = encoder = av.CodecContext.create(codec, "w")
        encoder.width, encoder.height, encoder.pix_fmt = 192, 128, "yuv420p"
        encoder.time_base, encoder.gop_size, encoder.color_range = Fraction(1, RATE), gop, 2
        encoder.options = options
        decoder = av.CodecContext.create(encoder.codec.canonical_name, "r")
        decoder.thread_count = 1
        video = SimpleNamespace(codec_context=decoder, sample_aspect_ratio=None)
        connection = SimpleNamespace(
            backlog=Backlog(),
            video=video,
            margins=Margins(),
            timed=False,
            muxed=True,
            sound=None,
            lost_sound=None,
        )
        self.decoding = decoding.Decoding(connection, Conformer(live=True), Timeline(), print)
        self.demand, self.sent, self.frame_seconds = Demand(), 0, frame_seconds
        self.idler = Idler(self.decoding, connection.backlog, self.demand)

    def play(self, seconds):
        items = []
        for _ in range(round(seconds * RATE)):
            planes = flat(40, size=(192, 128)).to_ndarray().copy()
            stamp.draw(planes[:128], self.sent)
            frame = av.VideoFrame.from_ndarray(planes, "yuv420p")
            frame.pts, self.sent = self.sent, self.sent + 1
            for packet in self.encoder.encode(frame):
                self.decoding.frame_seconds = self.frame_seconds
                items += self.idler.items(Arrival(packet, True, frame.pts / RATE))
        return items

    def wake(self, history):
        self.demand.idle, self.demand.history = False, history
        return list(self.idler.items(None))


def x264(gop, tune="zerolatency", **how):
    return Camera("libx264", gop, tune=tune, sc_threshold="0", **how)


def numbers(items, *roles):
    return [stamp.read(i.image) for i in items if isinstance(i, SourceFrame) and i.role in roles]


CAMERAS = {
    "h264": lambda: x264(10),
    "long groups": lambda: x264(150),
    "one keyframe": lambda: x264(10_000),
    "mjpeg": lambda: Camera("mjpeg", 1),
    "hevc, open groups": lambda: Camera(
        "libx265", 10, preset="ultrafast", tune="zerolatency", **{"x265-params": "log-level=none"}
    ),
}


@pytest.mark.parametrize("kind", CAMERAS)
@pytest.mark.parametrize("seconds", [0.5, 21.3])
def test_idle_camera_gives_samples_and_then_catches_up(kind, seconds):
    camera = CAMERAS[kind]()
    assert numbers(camera.play(0.5), Role.NEW) == list(range(5))
    camera.demand.idle = True
    items = camera.play(seconds)
    assert sum(isinstance(item, Undecoded) for item in items) == round(seconds * RATE)
    samples = numbers(items, *Role)
    assert samples == sorted(numbers(items, Role.SAMPLE))
    assert len(samples) <= seconds / 1.8
    assert camera.sent - max(samples, default=4) < 13 * RATE
    woken, newest = camera.wake(history=1.95), camera.sent - 1
    assert numbers(woken, Role.HISTORY) == list(range(max(newest - 19, 5), newest))
    assert numbers(woken, Role.CAUGHT_UP) == [newest]
    assert numbers(camera.play(0.3), Role.NEW) == [newest + 1, newest + 2, newest + 3]


def test_idle_camera_with_reordered_frames_goes_on_in_order():
    camera = x264(10, tune="psnr", preset="veryfast")
    camera.play(4)
    camera.demand.idle = True
    assert len(numbers(camera.play(10), Role.SAMPLE)) >= 3
    shown = numbers(camera.wake(history=1) + camera.play(1), *Role)
    assert shown == list(range(shown[0], shown[0] + len(shown)))
    assert len(shown) >= 20


def test_idle_camera_that_is_slow_to_decode_never_owes_more_than_a_second():
    camera = x264(100, frame_seconds=0.03)
    camera.play(0.1)
    camera.demand.idle = True
    camera.play(9)
    assert len(camera.wake(history=100)) * camera.frame_seconds < 1
