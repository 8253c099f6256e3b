"""What commit f603de3 accepted and wrote still opens. `format1/` holds such files: never edit them.

Of its recordings, the first was closed, and the others were left as `kill -9` leaves them.
"""

import io
import shutil
from pathlib import Path

import av
import pytest

from rtenhance.service import config
from rtenhance.service.settings import CameraSettings, RecordSettings
from tests.support.encoded import frame_number
from tests.support.service import serving

FORMAT1 = Path(__file__).with_name("format1")


def test_sample_of_format_1_loads():
    settings = config.load(FORMAT1 / "sample.yaml")
    assert settings.cameras == {"porch": CameraSettings(source="demo", record=True)}
    assert (settings.server.host, settings.server.port) == ("127.0.0.1", 8000)


def test_configuration_of_format_1_loads_whole():
    settings = config.load(FORMAT1 / "cameras.yaml")
    assert settings.server.password.get_secret_value() == "0123"
    assert settings.server.allowed_hosts == ("cameras.example",)
    shared = {
        "method": "clahe",
        "strength": 0.5,
        "parameters": {"tiles": 4},
        "backend": "cpu",
        "threads": 2,
        "max_width": 1280,
        "max_height": 720,
        "max_fps": 10,
        "sound": False,
        "outputs": ["rtmp://server.example/live/key"],
        "record": RecordSettings(segment_seconds=60, max_days=None, max_gigabytes=10),
    }
    front = CameraSettings(source="rtsp://admin:p@ss@front.example/live", **shared)
    login = {"username": "admin", "password": "a ${b} #c"}
    assert settings.cameras == {
        "front": front,
        "Back yard": CameraSettings(source="rtsp://back.example/live", **login, **shared),
        "twin": front,
        "no": CameraSettings(source="0"),
        "01": CameraSettings(source="demo", enhance=False, record=True),
        "entrée": CameraSettings(source="demo"),
        "certificate": CameraSettings(source="demo"),
        "codec": CameraSettings(source="rtsp://codec.example/live"),
        "key": CameraSettings(source="/dev/video1"),
    }


def test_recordings_of_format_1_are_listed_and_play(cable, tmp_path):
    cable.refuse()
    shutil.copytree(FORMAT1 / "recordings/porch", tmp_path / "porch")
    camera = {"source": cable.url, "record": {"folder": tmp_path, "max_days": None}}
    with serving({"porch": camera}) as service:
        listed = service.http.get("/api/cameras/porch/recordings").json()
        starts = ["2026-01-29T10:00:00Z", "2026-01-31T22:05:00Z", "2026-01-31T22:05:03Z"]
        assert [each["start"] for each in listed] == starts
        for each in listed:
            data = service.http.get(each["url"]).content
            assert data == (FORMAT1 / "recordings/porch" / each["name"]).read_bytes()
            with av.open(io.BytesIO(data)) as container:
                numbers = [frame_number(frame) for frame in container.decode(video=0)]
            assert numbers == list(range(max(len(numbers), 25)))
            assert (each["bytes"], each["seconds"]) == (
                len(data),
                pytest.approx(len(numbers) / 25, abs=0.041),
            )
