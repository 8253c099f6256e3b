"""A camera's codec, from its configuration to RTSP, a recording and the page."""

from itertools import islice

import av
import pytest
from pydantic import ValidationError
from websockets.sync.client import connect

from rtenhance.errors import RtenhanceError
from rtenhance.media.encoding import Encoding
from rtenhance.service.settings import CameraSettings
from tests.support import stamp
from tests.support.command import frames_of
from tests.support.service import serving, until


@pytest.mark.parametrize("codec", ["hevc", "av1"])
def test_rtsp_and_recordings_take_the_codec_and_the_page_h264(dark_camera, tmp_path, codec):
    camera = {"source": dark_camera.url, "codec": codec, "record": {"folder": tmp_path}}
    with serving({"porch": camera | {"enhance": False}}) as service:
        service.wait_for("porch")
        with av.open(service.rtsp_url("porch"), options={"rtsp_transport": "tcp"}) as stream:
            assert stream.streams.video[0].codec_context.codec.canonical_name == codec
            assert None not in map(stamp.read, islice(stream.decode(video=0), 5))
        ticket = service.http.get("/page/facts").json()["ticket"]
        address = f"ws://127.0.0.1:{service.port}/page/live/porch/video?ticket={ticket}"
        with connect(address, proxy=None) as page:
            assert "avc1" in page.recv(30)
        recording = until(lambda: max(tmp_path.rglob("*.mp4"), key=lambda p: p.stat().st_size))
    with av.open(recording) as container:
        assert container.streams.video[0].codec_tag == {"hevc": "hvc1", "av1": "av01"}[codec]
    assert stamp.read(frames_of(recording)[-1]) is not None


def test_settings_read_the_encoder_options():
    given = {"codec": "H265", "quality": "26", "bitrate": "4M", "preset": "fast", "hardware": False}
    settings = CameraSettings(source="demo", **given)
    assert settings.encoding == Encoding("hevc", 26, 4_000_000, "fast", "off")
    assert settings.input_options.hardware_decoding is None
    assert CameraSettings(**dict(settings)) == settings


@pytest.mark.parametrize("key", ["codec", "quality", "bitrate", "preset", "hardware"])
def test_settings_refuse_a_bad_encoder_option(key):
    with pytest.raises(ValidationError, match=key):
        CameraSettings(source="demo", **{key: "99"})


def test_hardware_that_is_named_and_absent_is_refused_at_the_start():
    camera = {"source": "demo", "codec": "av1", "hardware": "v4l2m2m"}
    with (
        pytest.raises(RtenhanceError, match="camera porch: cannot encode av1"),
        serving({"porch": camera}),
    ):
        pass
