"""Cameras on loopback that break the rules as real ones do. Each is a few lines over a socket."""

import re
import socket
import struct
import threading
from contextlib import contextmanager, suppress
from itertools import count
from socketserver import StreamRequestHandler, ThreadingTCPServer
from time import monotonic

from tests.support.camera import _encoded

SIZE = (192, 128)
GOP = 10
_SDP = "v=0\r\ns=camera\r\nt=0 0\r\nm=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\n"


@contextmanager
def tcp_server(serve):
    """The port. `serve(connection, over)` gets each connection, and must end once `over` is set."""
    over = threading.Event()

    class Handler(StreamRequestHandler):
        def handle(self):
            with suppress(OSError):
                serve(self, over)

    with ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            over.set()
            server.shutdown()


def read_head(connection):
    lines = []
    while (line := connection.rfile.readline()).strip():
        lines.append(line.decode("latin-1"))
    return "".join(lines)


@contextmanager
def http_camera(chunks, head=b"", period=0.03):
    """Its URL, and a list of when it was asked. It answers with `head`, then `chunks()` in turn."""
    asked = []

    def serve(connection, over):
        if read_head(connection).startswith("GET"):
            asked.append(monotonic())
        connection.wfile.write(b"HTTP/1.0 200 OK\r\n" + head + b"\r\n")
        for index, chunk in enumerate(chunks()):
            if index and over.wait(period):
                return
            connection.wfile.write(chunk)

    with tcp_server(serve) as port:
        yield f"http://127.0.0.1:{port}/stream", asked


def _rtp_payloads(frame):
    for unit in filter(None, (unit.rstrip(b"\0") for unit in frame.split(b"\0\0\1"))):
        if len(unit) <= 1400:
            yield unit
            continue
        for start in range(1, len(unit), 1400):
            ends = 0x80 * (start == 1) | 0x40 * (start + 1400 >= len(unit))
            yield bytes([unit[0] & 0xE0 | 28, unit[0] & 0x1F | ends]) + unit[start : start + 1400]


@contextmanager
def rtsp_camera(*, tcp="accept", delay=0.0, period=0.03, lead_in=0):
    """Its URL, and a list of the transports that it was asked for.

    `tcp` is its answer to RTP over TCP: accept, a status, wrong, hang-up or silence. DESCRIBE takes
    `delay` seconds, and `lead_in` frames come before the first keyframe.
    """
    frames, asked = _encoded("h264", SIZE, GOP, None), []

    def play(send, over):
        numbers = count()
        with suppress(OSError):
            for index in count():
                frame = frames[
                    (index - lead_in) % len(frames) if index >= lead_in else 1 + index % 9
                ]
                payloads = list(_rtp_payloads(frame))
                for left, payload in zip(range(len(payloads), 0, -1), payloads, strict=True):
                    marked, stamp = 96 | 0x80 * (left == 1), round(index * period * 90000)
                    send(
                        struct.pack("!BBHII", 0x80, marked, next(numbers) & 0xFFFF, stamp, 1)
                        + payload
                    )
                if over.wait(period):
                    return

    def serve(connection, over):
        udp, target = socket.socket(type=socket.SOCK_DGRAM), None

        def send(packet):
            if target:
                udp.sendto(packet, ("127.0.0.1", int(target[1])))
            else:
                connection.wfile.write(struct.pack("!cBH", b"$", 0, len(packet)) + packet)

        with udp:
            while number := re.search(r"CSeq: (\d+)", request := read_head(connection)):
                status, headers, body = 200, "Session: 1\r\n", ""
                if request.startswith("DESCRIBE"):
                    over.wait(delay)
                    headers, body = f"Content-Length: {len(_SDP)}\r\n", _SDP
                elif request.startswith("SETUP"):
                    transport = re.search(r"Transport: (\S+)", request)[1]
                    target = re.search(r"client_port=(\d+)", transport)
                    asked.append("udp" if target else "tcp")
                    if not target and tcp == "hang-up":
                        return
                    if not target and tcp == "wrong":
                        transport = "RTP/AVP;unicast"
                    status = tcp if isinstance(tcp, int) and not target else 200
                    headers += f"Transport: {transport}\r\n"
                answer = f"RTSP/1.0 {status} So\r\nCSeq: {number[1]}\r\n{headers}\r\n{body}"
                connection.wfile.write(answer.encode())
                if request.startswith("PLAY") and (target or tcp != "silence"):
                    threading.Thread(target=play, args=(send, over), daemon=True).start()

    with tcp_server(serve) as port:
        yield f"rtsp://127.0.0.1:{port}/live", asked
