import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtenhance.service.rtsp.messages import (
    MAX_BODY_BYTES,
    MAX_HEAD_BYTES,
    Request,
    RequestParser,
    RtspError,
    interleaved,
)
from rtenhance.service.rtsp.transport import choose_channels, open_transport

CONVERSATION = (
    b"OPTIONS * RTSP/1.0\r\nCSeq: 1\r\n\r\n"
    + interleaved(1, b"\r\n\r\n$rtcp")
    + b"SET_PARAMETER rtsp://h/a RTSP/1.0\r\ncseq:2\r\nContent-Length: 5\r\n\r\n$\r\n\r\n"
    + b"\r\nSETUP rtsp://h/a/trackID=0 RTSP/1.0\nCSeq: 3\nTransport: a,\n b\nTransport: c\n\n"
)
MEANING = [
    Request("OPTIONS", "*", {"cseq": "1"}),
    None,
    Request("SET_PARAMETER", "rtsp://h/a", {"cseq": "2", "content-length": "5"}, b"$\r\n\r\n"),
    Request("SETUP", "rtsp://h/a/trackID=0", {"cseq": "3", "transport": "a, b, c"}),
]


@given(st.lists(st.integers(0, len(CONVERSATION))))
def test_feed_however_tcp_splits_the_bytes(cuts):
    parser, edges = RequestParser(), [0, *sorted(cuts), None]
    pieces = [CONVERSATION[edges[n] : edges[n + 1]] for n in range(len(edges) - 1)]
    assert [message for piece in pieces for message in parser.feed(piece)] == MEANING


@pytest.mark.parametrize(
    ("received", "status"),
    [
        (b"POST / HTTP/1.1\r\nHost: a\r\n\r\n", 505),
        (b"OPTIONS * RTSP/2.0\r\n\r\n", 505),
        (b"hello\r\n\r\n", 400),
        (b"OPTIONS * RTSP/1.0\r\nno colon\r\n\r\n", 400),
        (b"OPTIONS * RTSP/1.0\r\nRequire: a\rInjected: b\r\n\r\n", 400),
        (b"OPTIONS * RTSP/1.0\r\nContent-Length: -1\r\n\r\n", 400),
        ("OPTIONS * RTSP/1.0\r\nContent-Length: ²\r\n\r\n".encode(), 400),
        (b"OPTIONS * RTSP/1.0\r\nContent-Length: %d\r\n\r\n" % (MAX_BODY_BYTES + 1), 413),
        (b"A" * MAX_HEAD_BYTES, 413),
    ],
)
def test_feed_refuses(received, status):
    with pytest.raises(RtspError) as refusal:
        list(RequestParser().feed(received))
    assert refusal.value.status == status


@settings(max_examples=500)
@given(st.lists(st.tuples(st.integers(0, len(CONVERSATION)), st.integers(0, 6), st.binary())))
def test_feed_fuzzed_only_ever_refuses(edits):
    received = bytearray(CONVERSATION)
    for position, length, replacement in edits:
        received[position : position + length] = replacement
    with contextlib.suppress(RtspError):
        for request in filter(None, RequestParser().feed(bytes(received))):
            echoed = "".join([request.origin, request.sequence or "", *request.headers.values()])
            assert not {"\r", "\n"} & set(echoed)
            assert all(request.path)


@pytest.mark.parametrize(
    ("url", "origin", "path"),
    [
        ("rtsp://[::1]:8554/front%20door/", "rtsp://[::1]:8554", ["front door"]),
        ("RTSP://h/%E9%96%80/trackID=1?x=/y", "RTSP://h", ["門", "trackID=1"]),
        ("/porch", "", ["porch"]),
        ("rtsp://[", "rtsp://[", []),
    ],
)
def test_request_url(url, origin, path):
    request = Request("DESCRIBE", url, {})
    assert (request.origin, request.path) == (origin, path)


@pytest.mark.parametrize(
    ("transport", "taken", "channels"),
    [
        ("RTP/AVP/TCP;unicast;interleaved=4-5", set(), (4, 5)),
        ("RTP/AVP;unicast;client_port=5000-5001, RTP/AVP/TCP;interleaved=2", set(), (2, 3)),
        ("RTP/AVP/TCP;unicast", {0, 1}, (2, 3)),
        ("RTP/AVP/TCP;interleaved=0-1", {0, 1}, (2, 3)),
        ("RTP/AVP/TCP;interleaved=255", set(), (0, 1)),
    ],
)
def test_choose_channels(transport, taken, channels):
    assert choose_channels(transport, taken) == channels


@pytest.mark.parametrize(
    "transport", ["", "RTP/AVP;multicast", "RTP/AVP/UDP;unicast", "RTP/AVP/TCP;mode=record"]
)
def test_open_transport_refuses_what_it_cannot_send(transport):
    with pytest.raises(RtspError, match="Unsupported Transport"):
        open_transport(transport, None, set(), lambda: None)
