"""Transport and patience."""

import pytest

from rtenhance.errors import BadInput, RtenhanceError
from rtenhance.sources.camera import live, network
from rtenhance.sources.dispatch import open_source
from rtenhance.sources.options import DEFAULT_TIMEOUT, InputOptions, Transport
from tests.support import stamp
from tests.support.collector import Collector, flowing
from tests.support.quirky import rtsp_camera


def plays(url, frames=3, **options):
    with flowing(open_source(url, InputOptions(**options)), sink := Collector()) as pipeline:
        assert all(stamp.read(pair.original) is not None for pair in sink.more(frames))
        assert pipeline.stats().reconnects == 0
    return sink


def failure(url, **options):
    with flowing(open_source(url, InputOptions(**options)), Collector()) as pipeline:
        assert pipeline.wait(60)
    return str(pipeline.error)


@pytest.mark.parametrize("answer", [461, 400, 454, 501, "wrong", "hang-up", "silence"])
def test_rtsp_falls_back_to_udp_however_tcp_is_declined(answer):
    with rtsp_camera(tcp=answer) as (url, asked):
        plays(url, timeout=3 if answer == "silence" else DEFAULT_TIMEOUT)
    assert asked == ["tcp", "udp"]


@pytest.mark.parametrize(("transport", "used"), [(Transport.AUTO, "tcp"), (Transport.UDP, "udp")])
def test_rtsp_transport_of_a_camera_that_has_both(transport, used):
    with rtsp_camera() as (url, asked):
        plays(url, transport=transport)
    assert asked == [used]


def test_rtsp_forced_to_tcp_never_tries_udp():
    with rtsp_camera(tcp=461) as (url, asked):
        assert "refuses TCP" in failure(url, transport=Transport.TCP)
    assert asked == ["tcp"]
    with pytest.raises(BadInput, match="TCP only"):
        open_source("rtsps://127.0.0.1/live", InputOptions(Transport.UDP))


def test_rtsp_waits_for_a_slow_answer_as_long_as_it_is_told_to(monkeypatch):
    assert DEFAULT_TIMEOUT >= 15
    monkeypatch.setattr(live, "QUIET_SECONDS", 0.3)
    with rtsp_camera(delay=1.5) as (url, _):
        assert "does not answer" in failure(url, timeout=0.4)
        assert "waiting for the camera to answer" in {each.reason for each in plays(url).notices}


def test_rtsp_waits_for_a_late_keyframe_and_says_so(monkeypatch, caplog):
    monkeypatch.setattr(live, "PICTURE_TIMEOUT", 0.8)
    monkeypatch.setattr(live, "QUIET_SECONDS", 0.3)
    with rtsp_camera(lead_in=60) as (url, asked):
        plays(url)
    assert len(asked) == 1
    assert "waiting for a keyframe" in caplog.text


def test_rtsp_slow_camera_is_no_outage(monkeypatch):
    monkeypatch.setattr(network.NetworkAddress, "stall_seconds", 0.2)
    with rtsp_camera(period=0.6) as (url, asked):
        plays(url, frames=5)
    assert len(asked) == 1


def test_http_on_an_rtsp_port_says_so():
    with rtsp_camera() as (url, _), pytest.raises(RtenhanceError, match="speaks RTSP, not HTTP"):
        open_source(url.replace("rtsp", "http"))
