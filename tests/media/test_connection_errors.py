import errno
import socket

import av
import pytest

from rtenhance.media.connection_errors import Backoff, Stage, StreamError, network_error
from rtenhance.media.urls import parse_url

URL = parse_url("rtsp://admin:hunter2@camera.example/live")


def test_network_error_tells_an_unknown_name_from_other_input_output_errors(monkeypatch):
    def unknown(*_, **__):
        raise socket.gaierror

    error = av.error.OSError(errno.EIO, "Input/output error", URL.addresses[0])
    monkeypatch.setattr(socket, "getaddrinfo", unknown)
    assert network_error(error, URL).stage is Stage.NAME
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: [(0, 0, 0, "", ("127.0.0.1", 1))])
    assert network_error(error, URL).stage is Stage.CONNECTION


@pytest.mark.parametrize("kind", [av.error.UnknownError, av.error.HTTPUnauthorizedError])
def test_network_error_leaves_the_address_out(kind):
    failure = network_error(kind(1, "Something", URL.addresses[0]), URL)
    assert "hunter2" not in str(failure.about(URL.label))


def test_backoff_is_quick_for_an_outage_and_slow_for_a_login():
    backoff = Backoff()
    outage = [backoff.after(StreamError(Stage.CONNECTION, "")) for _ in range(50)]
    login = [backoff.after(StreamError(Stage.LOGIN, "")) for _ in range(50)]
    assert outage == sorted(outage)
    assert (outage[0], outage[-1], login[0], login[-1]) == (0.05, 1, 15, 300)
    backoff.reset()
    assert backoff.after(StreamError(Stage.CONNECTION, "")) == 0.05
