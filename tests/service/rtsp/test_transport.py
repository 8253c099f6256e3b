"""RTP over UDP, with a client that shows what real players hide."""

import re
import select
import socket
import time
from contextlib import ExitStack

import pytest

from rtenhance.service.rtsp import connection
from tests.support.waiting import wait_for

RECEIVER_REPORT = bytes([0x80, 201, 0, 1, 0, 0, 0, 1])


@pytest.fixture
def bound():
    with ExitStack() as held:

        def bind(host="127.0.0.1", port=0):
            opened = held.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            opened.bind((host, port))
            opened.settimeout(30)
            return opened

        yield bind


def play(client, rtp, rtcp, more=""):
    """Returns the server's two ports."""
    ports = f"client_port={rtp.getsockname()[1]}-{rtcp.getsockname()[1]}"
    reply = client.ask("SETUP", "/trackID=0", Transport=f"RTP/AVP;unicast;{more}{ports}")
    assert client.ask("PLAY").status == 200
    answer = re.search(rf"{ports};server_port=(\d+)-(\d+)", reply.headers["Transport"])
    return int(answer[1]), int(answer[2])


def test_udp_goes_only_to_the_address_that_asked(serve, bound):
    rtp, rtcp = bound(), bound()
    bystander = bound("127.0.0.2", rtp.getsockname()[1])
    client = serve().client()
    even, odd = play(client, rtp, rtcp, "destination=127.0.0.2;")
    assert (even % 2, odd) == (0, even + 1)
    packets = [rtp.recvfrom(2000) for _ in range(10)]
    assert {(data[0], sender) for data, sender in packets} == {(0x80, ("127.0.0.1", even))}
    assert rtcp.recv(2000)[1] == 200
    assert select.select([bystander], [], [], 0)[0] == []
    client.close()
    wait_for(lambda: rtcp.recv(2000)[-7] == 203)  # BYE


def test_udp_session_lives_on_reports_and_ends_without_them(serve, bound, monkeypatch):
    monkeypatch.setattr(connection, "IDLE_SECONDS", 1.5)
    served, rtp, rtcp = serve(), bound(), bound()
    client = served.client()
    _, odd = play(client, rtp, rtcp)
    for _ in range(10):
        rtcp.sendto(RECEIVER_REPORT, ("127.0.0.1", odd))
        time.sleep(0.2)
    assert served.viewers == 1
    client.wait_until_closed()
    assert served.viewers == 0


@pytest.mark.parametrize("ports", ["53-54", "65535", "70000-70001"])
def test_udp_is_refused_to_ports_that_no_player_has(serve, ports):
    offer = f"RTP/AVP;unicast;client_port={ports}"
    assert serve().client().ask("SETUP", "/trackID=0", Transport=offer).status == 461


def test_udp_turned_off_leaves_the_next_offer(serve):
    client, udp = serve(udp=False).client(), "RTP/AVP;unicast;client_port=5000-5001"
    assert client.ask("SETUP", "/trackID=0", Transport=udp).status == 461
    reply = client.ask("SETUP", "/trackID=0", Transport=f"{udp},RTP/AVP/TCP")
    assert reply.headers["Transport"].startswith("RTP/AVP/TCP")
