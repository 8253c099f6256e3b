import sys

import av
import numpy as np
import pytest
from av.video.reformatter import ColorRange

from rtenhance.errors import RtenhanceError
from rtenhance.media.stream import FramePair, StreamInfo
from rtenhance.sinks.virtualcam import VirtualCamera
from tests.support.needs import need_module


def black(width, height):
    planes = np.full((height * 3 // 2, width), 128, np.uint8)
    planes[:height] = 0
    frame = av.VideoFrame.from_ndarray(planes, "yuv420p")
    frame.color_range = ColorRange.JPEG
    return FramePair(frame, frame, 0)


def opened_with(monkeypatch, driver):
    """The real library, with only the system's driver replaced."""
    library = need_module("pyvirtualcam", "virtualcam")
    monkeypatch.setattr(library.camera, "BACKENDS", {"test": driver})
    sink = VirtualCamera()
    sink.open(StreamInfo(live=True))
    return sink


def test_virtual_camera_gets_limited_range_frames_of_one_size(monkeypatch):
    sent = []

    class Driver:
        def __init__(self, *, width, height, fourcc, **_):
            assert (width, height, fourcc.to_bytes(4, "little")) == (66, 48, b"I420")
            self.send, self.close, self.device = sent.append, lambda: sent.append(None), str

    sink = opened_with(monkeypatch, Driver)
    sink.write(black(66, 48))
    sink.write(black(32, 32))
    sink.close()
    assert [planes.tolist() for planes in sent[:2]] == [[16] * 66 * 48 + [128] * 66 * 24] * 2
    assert sent[2:] == [None]


def test_virtual_camera_without_a_driver_says_what_to_install(monkeypatch):
    def absent(**_):
        raise RuntimeError("No device found. Details\nfollow")

    with pytest.raises(RtenhanceError, match=r"^there is no virtual camera \(.*found\): install"):
        opened_with(monkeypatch, absent).write(black(32, 32))


def test_virtual_camera_without_the_extra_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvirtualcam", None)
    with pytest.raises(RtenhanceError, match=r"\[virtualcam\]"):
        VirtualCamera()
