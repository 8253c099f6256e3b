"""The protocol, seen through a bare client."""

import base64
import itertools
import random
import re
import struct
import time

import pytest

from rtenhance.service import broadcast
from rtenhance.service.rtsp import connection, server, session
from tests.support.encoded import FPS, SOUND_RATE
from tests.support.waiting import wait_for

TCP = "RTP/AVP/TCP;unicast;interleaved=0-1"
STEP = 90_000 // FPS


def unit_types(picture):
    """The H.264 units that begin in these packets (RFC 6184, sections 5.6 to 5.8)."""
    for packet in picture:
        payload, kind = packet.payload, packet.payload[0] & 31
        if kind == 24:
            at = 1
            while at < len(payload):
                yield payload[at + 2] & 31
                at += 2 + int.from_bytes(payload[at : at + 2])
        elif kind != 28:
            yield kind
        elif payload[1] & 0x80:
            yield payload[1] & 31


def rtcp_parts(compound):
    while compound:
        length = 4 * (int.from_bytes(compound[2:4]) + 1)
        assert length <= len(compound)
        yield compound[1], compound[4:length]
        compound = compound[length:]


def test_describe_gives_what_a_decoder_needs(serve):
    served = serve(sound=True)
    reply = served.client().ask("DESCRIBE")
    text = reply.body.decode()
    assert reply.headers["Content-Base"] == served.url + "/"
    sps, pps = map(base64.b64decode, re.search(r"sprop-parameter-sets=(.*),(.*)\r", text).groups())
    assert (sps[0] & 31, pps[0] & 31) == (7, 8)
    assert f"profile-level-id={sps[1:4].hex()}" in text
    assert f"MPEG4-GENERIC/{SOUND_RATE}/1" in text
    assert "config=1408" in text  # AAC-LC, 16 kHz, mono
    wait_for(lambda: not served.camera.worker.wanted)  # it never played: stop encoding


def test_play_starts_at_a_keyframe_where_rtp_info_says(serve):
    client = serve(noise=20).client()
    info = client.play().headers["RTP-Info"]
    pictures = [client.picture() for _ in range(5)]
    first = pictures[0][0]
    assert info == f"url={client.url}/trackID=0;seq={first.sequence};rtptime={first.timestamp}"
    assert {7, 8, 5} <= set(unit_types(pictures[0]))
    packets = list(itertools.chain(*pictures))
    assert [p.sequence - first.sequence for p in packets] == list(range(len(packets)))
    assert [{p.timestamp - first.timestamp for p in each} for each in pictures] == [
        {n * STEP} for n in range(5)
    ]
    assert 1000 < max(len(p.payload) for p in packets) <= 1400 - 12


def test_play_reports_one_moment_on_both_tracks_and_says_goodbye(serve):
    served = serve(sound=True)
    client = served.client()
    starts = re.findall(r"rtptime=(\d+)", client.play(tracks=(0, 1)).headers["RTP-Info"])
    moments = set()
    for expected_channel, start in zip((1, 3), starts, strict=True):
        channel, compound = client.frame()
        parts = dict(rtcp_parts(compound))
        _, ntp, timestamp, _, _ = struct.unpack("!IQIII", parts[200])
        assert (channel, list(parts), timestamp) == (expected_channel, [200, 202], int(start))
        moments.add(ntp / 2**32 - 2_208_988_800)
    (moment,) = moments
    assert moment == pytest.approx(time.time(), abs=30)
    served.stop()
    *_, (_, compound) = iter(client.frame, None)
    assert list(dict(rtcp_parts(compound))) == [200, 202, 203]


def test_play_sends_only_the_tracks_set_up(serve):
    client = serve(sound=True).client()
    client.play(tracks=(1,))
    packets = [client.rtp() for _ in range(4)]
    assert {(p.channel, p.kind, p.marker) for p in packets} == {(2, 97, 1)}
    assert packets[3].timestamp - packets[0].timestamp == 3 * 1024
    assert all(p.payload[:4] == struct.pack("!HH", 16, len(p.payload[4:]) << 3) for p in packets)


def test_pause_and_teardown_stop_the_encoding(serve):
    served = serve()
    client = served.client()
    client.play()
    before = client.picture()[0]
    assert client.ask("PAUSE", Session=client.session).status == 200
    assert not served.camera.worker.wanted
    assert client.ask("PLAY", Session=client.session).status == 200
    after = client.picture()
    assert 5 in unit_types(after)
    assert after[0].timestamp > before.timestamp
    assert client.ask("TEARDOWN", Session=client.session).status == 200
    assert not served.camera.worker.wanted
    assert client.ask("PLAY", Session=client.session).status == 454


def test_refusals_leave_the_connection_usable(serve):
    client = serve(sound=True).client()
    for status, method, suffix, headers in [
        (404, "DESCRIBE", "x", {}),
        (404, "SETUP", "/trackID=2", {"Transport": TCP}),
        (461, "SETUP", "/trackID=0", {"Transport": "RTP/AVP;multicast;port=5000-5001"}),
        (459, "SETUP", "", {"Transport": TCP}),
        (455, "PLAY", "", {}),
        (454, "PLAY", "", {"Session": "12345678"}),
        (551, "DESCRIBE", "", {"Require": "www.onvif.org/ver20/backchannel"}),
        (405, "ANNOUNCE", "", {}),
        (501, "DANCE", "", {}),
    ]:
        assert client.ask(method, suffix, **headers).status == status
    assert client.play().status == 200


def test_requests_in_any_order_are_answered(serve):
    served, choose = serve(sound=True), random.Random(0).choice
    methods = ["DESCRIBE", "SETUP", "SETUP", "PLAY", "PLAY", "PAUSE", "TEARDOWN", "GET_PARAMETER"]
    suffixes = ["", "/", "/trackID=0", "/trackID=1", "/%", "/a/b", "?x"]
    transports = [TCP, TCP, "RTP/AVP/TCP", "RTP/AVP/TCP;interleaved=999-1", "RTP/AVP"]
    client = served.client()
    statuses = {
        client.ask(choose(methods), choose(suffixes), Transport=choose(transports)).status
        for _ in range(400)
    }
    assert statuses == {200, 404, 455, 459, 461}


def test_login_covers_every_method_and_hides_which_cameras_exist(serve):
    served = serve(password="secret")
    client = served.client()
    for method, suffix in [("DESCRIBE", ""), ("DESCRIBE", "x"), ("SETUP", ""), ("PLAY", "")]:
        assert client.ask(method, suffix, Transport=TCP).status == 401
    assert served.camera.worker.keyframe_requests == 0


def test_a_camera_that_delivers_nothing_answers_503(serve, monkeypatch):
    monkeypatch.setattr(session, "_FIRST_PICTURE_SECONDS", 0.1)
    served = serve(paced=False)
    assert served.client().ask("DESCRIBE").status == 503
    assert served.viewers == 0


def test_too_many_viewers_answers_453(serve, monkeypatch):
    monkeypatch.setattr(broadcast, "MAX_VIEWERS", 1)
    served = serve()
    served.client().play()
    assert served.client().ask("DESCRIBE").status == 453


@pytest.mark.parametrize("limit", ["MAX_CONNECTIONS", "MAX_CONNECTIONS_FROM_ONE_ADDRESS"])
def test_too_many_connections_answers_503(serve, monkeypatch, limit):
    monkeypatch.setattr(server, limit, 2)
    served = serve(paced=False)
    assert [served.client().ask("OPTIONS").status for _ in range(2)] == [200, 200]
    assert served.client().reply().status == 503


def test_an_oversized_request_ends_the_connection(serve):
    client = serve(paced=False).client()
    client.socket.sendall(b"A" * 8192)
    assert client.reply().status == 413
    client.wait_until_closed()


def test_a_client_that_never_logs_in_is_dropped_though_it_talks(serve, monkeypatch):
    monkeypatch.setattr(connection, "LOGIN_SECONDS", 0.3)
    client = serve(password="secret", paced=False).client()

    def is_dropped():
        try:
            client.ask("OPTIONS")
        except (OSError, IndexError):
            return True

    wait_for(is_dropped)


def test_idle_and_stalled_clients_are_dropped_but_not_one_that_reads(serve, monkeypatch):
    monkeypatch.setattr(connection, "IDLE_SECONDS", 2)
    served = serve(noise=60)
    idle, stalled, reading = served.client(), served.client(receive_buffer=4096), served.client()
    idle.ask("OPTIONS")
    stalled.play()
    reading.play()
    wait_for(lambda: all(reading.picture() for _ in range(5)) and served.viewers == 1)
    idle.wait_until_closed()
    assert reading.ask("GET_PARAMETER", Session=reading.session).status == 200


def test_a_stalled_viewer_harms_nobody_and_resumes_at_a_keyframe(serve):
    served = serve(noise=60)
    stalled, reading = served.client(receive_buffer=4096), served.client()
    stalled.play()
    reading.play()
    times = []
    while not served.camera.broadcast.packets_lost:
        times.append(reading.picture()[0].timestamp)
    assert {b - a for a, b in itertools.pairwise(times)} == {STEP}
    backlog = [stalled.picture(), stalled.picture()]
    while backlog[-1][0].timestamp - backlog[-2][0].timestamp == STEP:
        backlog.append(stalled.picture())
    assert 5 in unit_types(backlog[-1])
    assert sum(len(p.payload) for each in backlog[:-2] for p in each) < 2_000_000
