"""Small HTTP cameras, and streams over plain TCP and UDP."""

import io
import socket
import threading
from itertools import cycle, pairwise

import numpy as np
import pytest
from PIL import Image

from rtenhance.doctor.diagnosis import diagnose
from rtenhance.errors import BadInput, RtenhanceError
from rtenhance.sources.camera import network
from rtenhance.sources.dispatch import open_source
from rtenhance.sources.options import InputOptions
from tests.support.clips import luma_of
from tests.support.collector import Collector, flowing
from tests.support.command import frames_of, rtenhance, write_clip
from tests.support.quirky import http_camera, read_head, tcp_server
from tests.support.relay import free_port


def picture(level=40, size=(64, 48), kind="JPEG", **options):
    file = io.BytesIO()
    Image.new("RGB", size, (level,) * 3).save(file, kind, **options)
    return file.getvalue()


JPEG = picture()
TYPE, LENGTH = b"Content-Type: image/jpeg\r\n", b"Content-Length: %d\r\n" % len(JPEG)
MULTIPART = b"Content-Type: multipart/x-mixed-replace;boundary=frame\r\n"
PARTS = {
    "boundary after": TYPE + LENGTH + b"\r\n" + JPEG + b"\r\n--frame\r\n",
    "another boundary": b"--other\r\n" + TYPE + b"\r\n" + JPEG + b"\r\n",
    "no dashes": b"frame\r\n" + TYPE + LENGTH + b"\r\n" + JPEG,
    "wrong type": b"--frame\nContent-Type: image/jpg\n\n" + JPEG + b"\n\n\n",
    "wrong length": b"--frame\r\n" + TYPE + b"Content-Length: 99999\r\n\r\n" + JPEG + bytes(40),
    "no headers": JPEG + b"\r\n--frame\r\n",
    "no line ends": b"--frame" + JPEG,
    "padded": bytes(8) + JPEG,
    "no end marker": b"--frame\r\n\r\n" + JPEG[:-2] + b"\r\n",
    "joined midway": JPEG[-50:] + b"\r\n--frame\r\n" + TYPE + b"\r\n" + JPEG[:-50],
    "thumbnail": b"--frame\r\n\r\n" + picture(exif=b"Exif\0\0" + picture(200, (16, 16))),
    "progressive": b"--frame\r\n\r\n" + picture(progressive=True),
}


@pytest.mark.parametrize("part", PARTS.values(), ids=PARTS)
def test_sloppy_multipart_plays_on_one_connection(part):
    with http_camera(lambda: cycle([part[:200], part[200:]]), MULTIPART, 0.01) as (url, asked):
        with flowing(open_source(url), sink := Collector()):
            frames = [pair.original for pair in sink.more(4)]
        assert len(asked) == 1
    assert {(frame.width, round(luma_of(frame))) for frame in frames} == {(64, 40)}


@pytest.mark.parametrize(
    ("body", "head"),
    [(JPEG, TYPE + LENGTH), (JPEG, b""), (b"\r\n" + JPEG, b""), (picture(kind="PNG"), b"")],
    ids=range(4),
)
def test_snapshot_is_one_frame_or_is_polled_politely(body, head):
    with http_camera(lambda: [body], head) as (url, asked):
        with flowing(open_source(url), sink := Collector()) as pipeline:
            assert pipeline.wait(60)
        assert (len(sink.pairs), len(asked)) == (1, 1)
        with flowing(
            open_source(url, InputOptions(poll_snapshots=True)), sink := Collector()
        ) as pipeline:
            sink.more(3)
    assert min(later - earlier for earlier, later in pairwise(asked[1:])) > 0.4
    assert pipeline.stats().reconnects == 0


def test_run_with_a_duration_polls_a_snapshot(tmp_path):
    with http_camera(lambda: [JPEG], TYPE + LENGTH) as (url, _):
        options = "--duration", 3, "-m", "gamma", "--backend", "reference"
        assert rtenhance("run", url, "-o", tmp_path / "a.mp4", *options).returncode == 0
    assert 2 <= len(frames_of(tmp_path / "a.mp4")) <= 7


def test_host_that_drips_no_video_is_given_up(monkeypatch):
    monkeypatch.setattr(network.NetworkAddress, "stall_seconds", 0)
    camera = http_camera(lambda: cycle([b"words "]))
    with camera as (url, _), pytest.raises(RtenhanceError, match="does not answer"):
        open_source(url, InputOptions(timeout=0.5))


@pytest.fixture(scope="module")
def transport_stream(tmp_path_factory):
    data = write_clip(tmp_path_factory.mktemp("ts") / "a.ts", frames=90).read_bytes()
    return [data[start : start + 1316] for start in range(0, len(data), 1316)]


def test_http_stream_of_another_format_plays_on_one_connection(transport_stream):
    with http_camera(lambda: cycle(transport_stream), period=0.005) as (url, asked):
        with flowing(open_source(url), sink := Collector()):
            assert sink.more(3)[0].original.width == 192
        assert len(asked) == 1


def test_tcp_source(transport_stream):
    def serve(connection, over):
        for chunk in cycle(transport_stream):
            connection.wfile.write(chunk)
            if over.wait(0.005):
                return

    with (
        tcp_server(serve) as port,
        flowing(open_source(f"tcp://127.0.0.1:{port}"), sink := Collector()),
    ):
        assert sink.more(3)[0].original.width == 192


@pytest.mark.parametrize("scheme", ["tcp", "http"])
def test_playlist_cannot_name_a_file_of_this_machine(tmp_path, scheme):
    clip = write_clip(tmp_path / "a.ts")
    playlist = f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nfile://{clip}\n#EXT-X-ENDLIST\n"

    def serve(connection, _):
        if scheme == "http":
            read_head(connection)
            connection.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
        connection.wfile.write(playlist.encode())

    with tcp_server(serve) as port:
        *_, last = diagnose(f"{scheme}://127.0.0.1:{port}/a.m3u8")
    assert (last.name, last.ok) == ("path", False)


def test_udp_source(transport_stream):
    port, over = free_port(), threading.Event()

    def send():
        with socket.socket(type=socket.SOCK_DGRAM) as udp:
            for chunk in cycle(transport_stream):
                udp.sendto(chunk, ("127.0.0.1", port))
                if over.wait(0.005):
                    return

    threading.Thread(target=send, daemon=True).start()
    try:
        with flowing(open_source(f"udp://@127.0.0.1:{port}"), sink := Collector()):
            assert np.isfinite(luma_of(sink.more(3)[0].original))
    finally:
        over.set()


def test_srt_is_read_or_refused_with_a_way_round(monkeypatch):
    assert network._has_protocol("tcp")
    monkeypatch.setattr(network, "_has_protocol", lambda _: False)
    with pytest.raises(BadInput, match=r"passphrase=\*\*\*: .*without SRT; relay"):
        open_source("srt://127.0.0.1:9000?passphrase=hunter2")
