"""The process that talks to an RTSP or RTMP server. `publish` starts it.

PyAV holds the interpreter's lock through the whole handshake, so in the main process a server that
is slow to answer would stop every thread, and Ctrl-C too.

Standard input brings the URL on one line, then NUT. Standard output gets a line of JSON once the
server has accepted the stream (`null`), and one with the fault if it fails.
"""

import json
import signal
import sys
import time
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import av
from av.container import InputContainer

from rtenhance.media.connection_errors import network_error
from rtenhance.media.stream import Packet
from rtenhance.media.urls import Url, parse_url
from rtenhance.sinks.encoding.packets import RTP_OPTIONS
from rtenhance.sinks.pipe import UNBUFFERED

_MICROSECONDS = "5000000"
_LINGER_SECONDS = 0.3  # servers discard what they have not passed on when the stream is torn down
# To RTMP, `timeout` would mean listening.
_PROTOCOLS = {
    "rtsp": ("rtsp", {"rtsp_transport": "tcp", "timeout": _MICROSECONDS} | RTP_OPTIONS),
    "rtmp": ("flv", {"rw_timeout": _MICROSECONDS, "flvflags": "no_duration_filesize"}),
}


def _from_first(packets: Iterable[Packet]) -> Iterator[Packet]:
    """FLV refuses a packet from before its first, as the lead-in of the sound's encoder is."""
    first = None
    for packet in packets:
        if packet.size and packet.pts is not None:
            if packet.dts is None:
                packet.dts = packet.pts
            due = packet.dts * packet.time_base
            first = due if first is None else first
            if due >= first:
                yield packet


def _forward(source: InputContainer, url: Url) -> None:
    container, options = _PROTOCOLS[url.scheme.removesuffix("s")]
    with av.open(
        url.addresses[0], "w", container, container_options=options | UNBUFFERED
    ) as server:
        streams = [
            server.add_stream_from_template(stream, opaque=True) for stream in source.streams
        ]
        server.start_encoding()
        print(json.dumps(None), flush=True)
        for packet in _from_first(source.demux()):
            packet.stream = streams[packet.stream_index]
            server.mux(packet)
        time.sleep(_LINGER_SECONDS)


def _main(pipe: BinaryIO) -> None:
    url = parse_url(json.loads(pipe.readline()))
    options = {"probesize": "32", "fflags": "-genpts"}
    with av.open(pipe, "r", "nut", container_options=options) as source:
        try:
            _forward(source, url)
        except av.FFmpegError as error:
            failure = network_error(error, url)
            print(json.dumps([failure.stage, str(failure)]), flush=True)


if __name__ == "__main__":
    # A signal to the whole process group is the parent's business. It ends us by closing the pipe.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    with open(sys.stdin.fileno(), "rb", buffering=0) as standard_input:
        _main(standard_input)
