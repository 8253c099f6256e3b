import errno
import struct
import sys
from fractions import Fraction
from types import SimpleNamespace

import av
import pytest

from rtenhance.media.connection_errors import StreamError
from rtenhance.sources.camera import v4l2, webcam
from rtenhance.sources.camera.address import Feed
from rtenhance.sources.camera.v4l2 import Mode
from rtenhance.sources.camera.webcam import WebcamAddress, best_mode, is_webcam, list_webcams
from rtenhance.sources.dispatch import open_source
from tests.support.collector import Collector, flowing

# What a usual USB 2 camera offers.
OFFERED = {
    b"YUYV": {(640, 480): [30, 15], (1920, 1080): [5]},
    b"XXXX": {(640, 480): [30]},
    b"MJPG": {(640, 480): [30], (1920, 1080): [60, 30, 15], (3840, 2160): [30]},
}


def driver(_descriptor, request, record):
    """Answers at the byte offsets of `linux/videodev2.h`."""
    assert len(record) == request >> 16 & 0x3FFF
    answer = bytearray(record)
    index, code, *size = struct.unpack_from("I4sII", record)
    try:
        if request & 0xFF == 2:
            assert code == struct.pack("I", 1)
            answer[44:48] = list(OFFERED)[index]
        elif request & 0xFF == 74:
            struct.pack_into("III", answer, 8, 1, *list(OFFERED[code])[index])
        else:
            struct.pack_into("III", answer, 16, 1, 1, OFFERED[code][tuple(size)][index])
    except IndexError:
        raise OSError(errno.EINVAL, "past the end") from None
    return bytes(answer)


@pytest.fixture
def opened(monkeypatch):
    """The calls of `av.open`, for a camera that cannot do full HD at 30 frames a second."""
    calls = []

    def fake(device, _mode, input_format, container_options):
        calls.append((device, input_format, container_options))
        if input_format != "v4l2" and container_options.get("video_size") == "1920x1080":
            raise av.error.OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(av, "open", fake)
    return calls


def test_is_webcam():
    assert all(map(is_webcam, ["0", "12", "/dev/video2", "/dev/v4l/by-id/usb-a", "video=HD Cam"]))
    assert not any(map(is_webcam, ["0.mp4", "20240101", "/dev/stdin", "video", "²"]))


@pytest.mark.skipif(sys.platform != "linux", reason="Video4Linux")
def test_open_on_linux_takes_mjpeg_for_full_hd_at_full_rate(monkeypatch, opened):
    monkeypatch.setattr("fcntl.ioctl", driver)
    modes = v4l2.modes("/dev/null")
    assert len(modes) == 8
    monkeypatch.setattr(v4l2, "modes", lambda _device: modes)
    WebcamAddress("1").open()
    ((device, _, options),) = opened
    chosen = [options[name] for name in ("input_format", "video_size", "framerate")]
    assert (device, chosen) == ("/dev/video1", ["mjpeg", "1920x1080", "30"])


def test_best_mode_prefers_rate_to_size_and_raw_to_compressed():
    slow, raw = Mode("yuyv422", 1920, 1080, 6), Mode("yuyv422", 640, 480, 30)
    assert best_mode([slow, Mode("mjpeg", 640, 480, 30), raw]) == raw
    assert best_mode([]) is None


@pytest.mark.parametrize(
    ("system", "input_format", "device"),
    [("win32", "dshow", "video=id1"), ("darwin", "avfoundation", "id1:none")],
)
def test_open_elsewhere_steps_down_to_a_size_that_gives_the_rate(
    monkeypatch, opened, system, input_format, device
):
    kinds = ["video", "audio", "video"]
    devices = [av.DeviceInfo(f"id{n // 2}", f"Cam {n}", False, [k]) for n, k in enumerate(kinds)]
    monkeypatch.setattr(av, "enumerate_input_devices", lambda _format: devices)
    monkeypatch.setattr(webcam, "_input_format", lambda: webcam._INPUT_FORMATS[system])
    assert list_webcams() == [("0", "Cam 0"), ("1", "Cam 2")]
    WebcamAddress("1").open()
    assert opened[-1][:2] == (device, input_format)
    assert (opened[-1][2]["video_size"], opened[-1][2]["framerate"]) == ("1280x720", "30")
    with pytest.raises(StreamError, match="not connected"):
        WebcamAddress("2").open()


def test_webcam_frames_of_a_raw_device_are_conformed(monkeypatch):
    """FFmpeg's test-pattern device stands in: it too gives packed YUYV as raw video."""
    pattern = "testsrc=size=322x240:rate=30,format=yuyv422,realtime"
    monkeypatch.setattr(WebcamAddress, "open", lambda _self: Feed(av.open(pattern, format="lavfi")))
    with flowing(open_source("0"), sink := Collector()):
        frame = sink.more(3)[-1].original
    assert (frame.format.name, frame.width, frame.time_base) == ("yuv420p", 322, Fraction(1, 90000))


def test_webcam_packets_outlive_the_drivers_buffers(monkeypatch):
    """Closing the device unmaps them, while packets still wait to be decoded."""
    with av.open("testsrc=size=64x48", format="lavfi") as pattern:
        buffer = bytearray(b"a picture")

        def demux():
            packet = av.Packet(buffer)
            packet.stream, packet.time_base = pattern.streams[0], Fraction(1, 30)
            yield packet

        device = SimpleNamespace(demux=demux, close=lambda: None)
        monkeypatch.setattr(WebcamAddress, "_container", lambda _self: device)
        (packet,) = WebcamAddress("0").open().packets()
        buffer.clear()  # Python refuses this while anything still points into it
    assert bytes(packet) == b"a picture"


def test_list_webcams_leaves_out_the_screens_of_macos(monkeypatch):
    names = ["FaceTime HD Camera", "Capture screen 0"]
    devices = [av.DeviceInfo(str(n), name, False, ["video"]) for n, name in enumerate(names)]
    monkeypatch.setattr(av, "enumerate_input_devices", lambda _format: devices)
    monkeypatch.setattr(webcam, "_input_format", lambda: "avfoundation")
    assert list_webcams() == [("0", names[0])]


@pytest.mark.camera
@pytest.mark.skipif(not list_webcams(), reason="needs a physical webcam")
def test_webcam_physical():
    with flowing(open_source(list_webcams()[0].source), sink := Collector()):
        assert sink.more(10)
