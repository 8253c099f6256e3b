"""A bare RTSP client, for what real players will not do or show."""

import contextlib
import socket
import struct
from collections import namedtuple

Reply = namedtuple("Reply", "status headers body")
Rtp = namedtuple("Rtp", "channel marker kind sequence timestamp source payload")


class Client:
    def __init__(self, port, url, receive_buffer=None, tls=None):
        self.url = url
        self.socket = socket.socket()
        self.socket.settimeout(30)
        if receive_buffer:
            self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
        self.socket.connect(("127.0.0.1", port))
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_hostname="127.0.0.1")
        self.stream = self.socket.makefile("rb")
        self._sequence = 0

    def close(self):
        self.stream.close()
        self.socket.close()

    def ask(self, method, suffix="", **headers):
        self._sequence += 1
        lines = [f"{method} {self.url}{suffix} RTSP/1.0", f"CSeq: {self._sequence}"]
        lines += [f"{name}: {value}" for name, value in headers.items()]
        self.socket.sendall("\r\n".join([*lines, "", ""]).encode())
        reply = self.reply()
        assert reply.headers["CSeq"] == str(self._sequence)
        return reply

    def reply(self):
        while self.stream.peek(1)[:1] == b"$":
            self.frame()
        status, headers = int(self.stream.readline().split()[1]), {}
        while line := self.stream.readline().decode().strip():
            name, value = line.split(": ", 1)
            headers.setdefault(name, value)
        return Reply(status, headers, self.stream.read(int(headers.get("Content-Length", 0))))

    def play(self, tracks=(0,)):
        for track in tracks:
            transport = f"RTP/AVP/TCP;unicast;interleaved={2 * track}-{2 * track + 1}"
            reply = self.ask("SETUP", f"/trackID={track}", Transport=transport)
        self.session = reply.headers["Session"].split(";")[0]
        return self.ask("PLAY", Session=self.session)

    def frame(self):
        """The next channel and packet, or None at the end."""
        if not (header := self.stream.read(4)):
            return None
        dollar, channel, length = struct.unpack("!cBH", header)
        assert dollar == b"$"
        return channel, self.stream.read(length)

    def rtp(self):
        channel, packet = self.frame()
        while channel % 2:
            channel, packet = self.frame()
        first, second, *numbers = struct.unpack_from("!BBHII", packet)
        assert first == 0x80
        return Rtp(channel, second >> 7, second & 127, *numbers, packet[12:])

    def picture(self):
        """The video packets up to the next marker."""
        packets = []
        while not (packets and packets[-1].marker):
            if (packet := self.rtp()).channel == 0:
                packets.append(packet)
        return packets

    def wait_until_closed(self):
        """Raises TimeoutError if the server keeps the connection."""
        with contextlib.suppress(ConnectionResetError):
            self.stream.read()
