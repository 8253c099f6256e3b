"""Cameras as they really fail. How soon one is back is measured by `benchmarks.recovery`."""

import logging
import socket
import threading
import time
import traceback
from itertools import islice, pairwise

import av
import numpy as np
import pytest

from rtenhance.errors import RtenhanceError
from rtenhance.media.stream import State
from rtenhance.sinks.file.dispatch import open_file_sink
from rtenhance.sources.camera import decoding, live, network
from rtenhance.sources.camera.backlog import Backlog
from rtenhance.sources.dispatch import open_source
from rtenhance.sources.options import InputOptions
from tests.support import stamp
from tests.support.camera import MjpegCamera, RtspCamera, web_server
from tests.support.collector import Collector, flowing
from tests.support.command import frames_of, write_clip
from tests.support.relay import Relay, free_port
from tests.support.waiting import wait_for


@pytest.fixture(scope="module")
def camera():
    with RtspCamera(sound=True) as camera:
        yield camera


def first_error(url, **options):
    with flowing(open_source(url, InputOptions(**options)), Collector()) as pipeline:
        assert pipeline.wait(60)
    assert isinstance(pipeline.error, RtenhanceError)
    return pipeline.error


@pytest.mark.parametrize(
    "make", [RtspCamera, lambda: RtspCamera("h265"), MjpegCamera], ids=["h264", "h265", "mjpeg"]
)
def test_live_source_gives_timed_frames_and_comes_back_after_a_cut(make):
    with make() as camera, Relay(camera.port) as relay:
        with flowing(open_source(camera.url_at(relay.port)), sink := Collector()) as pipeline:
            sink.more(5)
            relay.cut()
            wait_for(lambda: pipeline.stats().reconnects)
            sink.more(5)
        wait_for(lambda: all(thread.name != "camera" for thread in threading.enumerate()))
    frames = [pair.original for pair in sink.pairs]
    assert all(stamp.read(frame) is not None for frame in frames)
    assert all(earlier.time < later.time for earlier, later in pairwise(frames))
    assert {frame.format.name for frame in frames} <= {"yuv420p", "yuvj420p"}


def test_live_source_turns_g711_into_timed_sound(camera):
    with flowing(open_source(camera.url), sink := Collector()):
        wait_for(lambda: len(sink.sounds) > 40)
    assert [(track.rate, track.channels) for track in sink.info.sound_tracks] == [(8000, 1)]
    assert np.abs(sink.sounds[-1].frames[0].to_ndarray()).max() > 10_000
    assert sink.sounds[-1].time == pytest.approx(sink.pairs[-1].time, abs=1)


@pytest.mark.parametrize("failure", [Relay.unplug, Relay.stall])
def test_live_source_notices_a_silent_camera_and_comes_back(camera, failure, monkeypatch):
    monkeypatch.setattr(network.NetworkAddress, "stall_seconds", 1.0)
    monkeypatch.setattr(live, "_ATTEMPT_SECONDS", 0.5)
    with (
        Relay(camera.port) as relay,
        flowing(open_source(camera.url_at(relay.port)), sink := Collector()) as pipeline,
    ):
        sink.more(3)
        failure(relay)
        wait_for(lambda: relay.connections > 1)
        wait_for(lambda: pipeline.status.state is State.DOWN)
        relay.restore()
        wait_for(lambda: pipeline.stats().reconnects)
    assert any("sent no video" in notice.reason for notice in sink.notices)


def test_live_source_catches_up_after_a_slow_link(camera):
    with (
        Relay(camera.port) as relay,
        flowing(open_source(camera.url_at(relay.port)), sink := Collector()),
    ):
        sink.more(3)
        relay.slow(4000)
        wait_for(lambda: (camera.age(sink.pairs[-1].original) or 0) > 1)
        relay.restore()
        wait_for(lambda: (camera.age(sink.more(1)[0].original) or 9) < 0.5)


def test_recording_keeps_wall_clock_time_when_the_camera_returns_changed(camera, tmp_path):
    path, sink = tmp_path / "a.mp4", Collector()
    with RtspCamera("h265", (192, 256)) as other, Relay(camera.port) as relay:
        source = open_source(camera.url_at(relay.port))
        with flowing(source, sink, open_file_sink(str(path), None, source.info)):
            sink.more(30)
            relay.refuse()
            time.sleep(1.5)
            relay.target = other.port
            relay.restore()
            wait_for(lambda: sink.pairs[-1].original.width == 192)
            sink.more(15)
    frames = frames_of(path)
    assert {(frame.width, frame.height) for frame in frames} == {(320, 240)}
    assert np.from_dlpack(frames[-1].planes[0])[:, :60].max() <= 20  # a black bar
    assert max(np.diff([frame.time for frame in frames])) > 1.2
    elapsed = sink.pairs[-1].arrived - sink.pairs[0].arrived
    assert frames[-1].time - frames[0].time == pytest.approx(elapsed, abs=1)


def test_live_source_names_a_host_that_says_nothing(monkeypatch):
    monkeypatch.setattr(network.NetworkAddress, "stall_seconds", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        url = f"rtsp://127.0.0.1:{mute.getsockname()[1]}/live"
        assert str(first_error(url, timeout=0.3)).startswith(f"{url}: the host does not answer")


def test_live_source_login_shows_no_password_and_is_retried_slowly(caplog):
    caplog.set_level(logging.DEBUG)
    with RtspCamera(login=("admin", "a%41")) as camera, Relay(camera.port) as relay:
        wrong = f"rtsp://admin:hunter2@127.0.0.1:{relay.port}/live"
        error = first_error(wrong)
        with flowing(open_source(wrong, persistent=True), sink := Collector()):
            wait_for(lambda: sum("login" in notice.reason for notice in sink.notices) > 3)
        assert relay.connections == 2
        assert "hunter2" not in "".join(traceback.format_exception(error)) + caplog.text
        assert error.__context__ is None or "hunter2" not in str(error.__context__)
        raw, bare = wrong.replace("hunter2", "a%41"), wrong.replace("admin:hunter2@", "")
        for source in (open_source(raw), open_source(bare, username="admin", password="a%41")):
            with flowing(source, sink := Collector()):
                assert sink.more(1)


def test_live_source_persistent_waits_for_a_camera_that_is_absent_at_first():
    port, sink = free_port(), Collector()
    with flowing(open_source(f"http://127.0.0.1:{port}/live", persistent=True), sink) as pipeline:
        wait_for(lambda: pipeline.status.reason == "connection refused")
        with MjpegCamera(port=port):
            assert sink.more(2)


def test_live_source_over_http_connects_only_once():
    with MjpegCamera() as camera, Relay(camera.port) as relay:
        with flowing(open_source(camera.url_at(relay.port)), sink := Collector()):
            sink.more(1)
        assert relay.connections == 1


@pytest.mark.parametrize(("flags", "is_live"), [("omit_endlist", True), ("0", False)])
def test_open_source_takes_a_playlist_without_an_end_for_a_camera(tmp_path, flags, is_live):
    options = {"hls_time": "1", "hls_flags": flags}
    with (
        av.open(write_clip(tmp_path / "a.ts", frames=60)) as clip,
        av.open(tmp_path / "a.m3u8", "w", container_options=options) as playlist,
    ):
        stream = playlist.add_stream_from_template(clip.streams.video[0])
        for packet in islice(clip.demux(), 60):
            packet.stream = stream
            playlist.mux(packet)
    with web_server(tmp_path) as url, flowing(open_source(f"{url}/a.m3u8"), sink := Collector()):
        wait_for(lambda: len(sink.pairs) >= 10)
    assert sink.info.live == is_live


def test_live_source_persistent_polls_a_snapshot_without_an_outage():
    with MjpegCamera() as camera:
        source = open_source(camera.url.replace("live", "snapshot.jpg"), persistent=True)
        with flowing(source, sink := Collector()) as pipeline:
            sink.more(4)
    assert pipeline.stats().reconnects == 0


def test_live_source_persistent_loops_a_file_at_its_own_pace(tmp_path):
    source = open_source(str(write_clip(tmp_path / "a:%d.mp4", frames=10)), persistent=True)
    with flowing(source, sink := Collector()) as pipeline:
        wait_for(lambda: pipeline.stats().frames_in > 25)
    assert sink.pairs[-1].arrived - sink.pairs[0].arrived > 0.4
    assert pipeline.stats().reconnects == 0


def test_live_source_times_converted_frames_across_connections(tmp_path):
    path = tmp_path / "interlaced.ts"
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", 25, {"x264-params": "tff=1", "bf": "0"})
        stream.width, stream.height, stream.pix_fmt = 64, 64, "yuv422p"
        for _ in range(25):
            container.mux(
                stream.encode(av.VideoFrame.from_ndarray(np.zeros((64, 64), np.uint8), "gray"))
            )
        container.mux(stream.encode())
    with flowing(open_source(str(path), persistent=True), sink := Collector()):
        pairs = sink.more(45)
    assert {pair.original.format.name for pair in pairs} == {"yuv420p"}
    assert np.isclose(np.diff([pair.time for pair in pairs[25:]]), 0.04, atol=1e-4).any()


def test_live_source_loses_only_the_damaged_packet(tmp_path):
    path = tmp_path / "damaged.avi"
    with av.open(str(path), "w") as container:
        stream = container.add_stream("mjpeg", 30, width=64, height=64, pix_fmt="yuvj420p")
        for index in range(6):
            grey = np.full((96, 64), 40 * index, np.uint8)
            (packet,) = stream.encode(av.VideoFrame.from_ndarray(grey, "yuvj420p"))
            if index == 2:
                packet.update(bytes(packet.size))
            container.mux(packet)
    items = open_source(str(path), persistent=True).read(threading.Event())
    levels = [round(next(items).image.to_ndarray().mean() / 40) for _ in range(4)]
    items.close()
    assert max(levels) > 2
    assert 2 not in levels


def test_live_source_rides_out_a_lost_h265_keyframe(monkeypatch):
    put, keyframes = Backlog.put, []

    def lossy(backlog, arrival):
        keyframes.extend([arrival] * arrival.packet.is_keyframe)
        if not (arrival.packet.is_keyframe and len(keyframes) == 2):
            put(backlog, arrival)

    monkeypatch.setattr(Backlog, "put", lossy)
    with RtspCamera("h265") as camera, Relay(camera.port) as relay:
        with flowing(open_source(camera.url_at(relay.port)), sink := Collector()):
            wait_for(lambda: len(keyframes) >= 3)
            assert stamp.read(sink.more(8)[-1].original) is not None
        assert relay.connections == 1


def test_live_source_gives_up_on_packets_that_never_make_a_picture(monkeypatch):
    """The short watchdog counts packets, so it stays quiet."""
    monkeypatch.setattr(decoding.Decoding, "_source_frames", lambda *_: [])
    monkeypatch.setattr(live, "PICTURE_TIMEOUT", 1.5)
    monkeypatch.setattr(network.NetworkAddress, "stall_seconds", 1.0)
    with MjpegCamera() as camera:
        assert "cannot be decoded" in str(first_error(camera.url))
