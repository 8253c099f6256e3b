"""Real players. Where no transport is named, each takes its default."""

import itertools
import shutil
import subprocess

import av
import cv2
import numpy as np
import pytest

from tests.support.encoded import FPS, beep_times, frame_number, number_of
from tests.support.needs import need


def logged_in(served, password="s3cret"):
    return served.url.replace("//", f"//admin:{password}@")


def assert_consecutive(numbers, count):
    assert numbers == list(range(numbers[0], numbers[0] + count))


def raw_numbers(path):
    return [number_of(frame[:176]) for frame in np.fromfile(path, "u1").reshape(-1, 264, 320)]


def test_pyav_gets_every_picture_with_its_sound_in_step(serve):
    served = serve(sound=True, password="s3cret", name="門 1")
    pictures, sounds = [], []
    with av.open(logged_in(served).replace(" ", "%20"), timeout=30) as container:
        for frame in container.decode():
            (pictures if isinstance(frame, av.VideoFrame) else sounds).append(frame)
            if len(pictures) == 60:
                break
    assert_consecutive([frame_number(frame) for frame in pictures], 60)
    whole_second = next(f.time for f in pictures[1:] if frame_number(f) % FPS == 0)
    beep = beep_times(sounds)[-1]
    assert (beep - whole_second + 0.5) % 1 == pytest.approx(0.5, abs=0.01)


def test_pyav_with_a_wrong_password(serve):
    with pytest.raises(av.error.HTTPUnauthorizedError):
        av.open(logged_in(serve(password="s3cret"), "wrong"), timeout=30)


def test_opencv(serve):
    capture = cv2.VideoCapture(logged_in(serve(sound=True, password="s3cret")))
    try:
        numbers = [number_of(capture.read()[1][..., 0]) for _ in range(20)]
    finally:
        capture.release()
    assert_consecutive(numbers, 20)


@pytest.fixture(params=["udp", "tcp", "tls"])
def transport(request):
    return request.param


@pytest.fixture
def url(serve, transport, certificate):
    tls = certificate.server_context() if transport == "tls" else None
    return logged_in(serve(sound=True, password="s3cret", tls=tls))


def test_ffmpeg_records_without_complaint(url, transport, tmp_path):
    need(shutil.which("ffmpeg"), "ffmpeg")
    path, lower = tmp_path / "copy.mkv", transport.replace("tls", "tcp")
    command = ["ffmpeg", "-v", "error", "-rtsp_transport", lower, "-i", url, "-c", "copy"]
    done = subprocess.run([*command, "-frames:v", "30", path], capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, b"")
    with av.open(path) as container:
        assert container.streams.audio[0].name == "aac"
        numbers = [frame_number(frame) for frame in container.decode(video=0)]
    assert_consecutive(numbers, 30)


def test_gstreamer(url, transport, tmp_path):
    need(shutil.which("gst-launch-1.0"), "gstreamer1.0-tools, -plugins-good and -libav")
    how = "tls-validation-flags=0" if transport == "tls" else f"protocols={transport}"
    video, sound = tmp_path / "video.yuv", tmp_path / "sound.f32"
    pipeline = (
        f"rtspsrc location={url} {how} latency=200 name=camera "
        f"camera. ! rtph264depay ! avdec_h264 ! identity eos-after=41 ! filesink location={video} "
        f"camera. ! rtpmp4gdepay ! avdec_aac ! identity eos-after=25 ! filesink location={sound}"
    )
    command = ["gst-launch-1.0", "-q", *pipeline.split()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    # As it shuts down, rtspsrc can fail to send its own PAUSE. Any other error is ours.
    only_sending = done.stderr.count("ERROR") == done.stderr.count("Could not send message")
    failed_to_pause = only_sending and "gst_rtspsrc_pause" in done.stderr
    assert done.returncode == 0 or failed_to_pause, done.stderr
    assert_consecutive(raw_numbers(video), 40)
    assert np.fromfile(sound, "f4").max() == pytest.approx(0.5, abs=0.15)


def test_pyav_follows_a_change_of_size(serve):
    served = serve()
    with av.open(served.url, options={"rtsp_transport": "tcp"}, timeout=30) as container:
        served.camera.worker.encoding = type(served.camera.worker.encoding)(size=(160, 96))
        widths = (frame.width for frame in itertools.islice(container.decode(video=0), 500))
        assert next(widths) == 320
        assert 160 in widths
