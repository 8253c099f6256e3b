import pytest

from tests.support.camera import MjpegCamera
from tests.support.certificate import Certificate
from tests.support.relay import Relay


@pytest.fixture(scope="session")
def dark_camera():
    with MjpegCamera(rate=10) as camera:
        yield camera


@pytest.fixture
def cable(dark_camera):
    """A relay to the dark camera, whose URL is `.url`."""
    with Relay(dark_camera.port) as relay:
        relay.url = dark_camera.url_at(relay.port)
        yield relay


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    return Certificate(tmp_path_factory.mktemp("tls"))
