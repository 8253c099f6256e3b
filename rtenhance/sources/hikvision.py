"""The sound in Hikvision's exports, which FFmpeg takes for G.711 whatever it is.

They are MPEG program streams behind an `IMKH` header, and their stream map names the real codec.
"""

import re
from itertools import islice
from pathlib import Path

import av
import numpy as np

from rtenhance.media.stream import Packet

_HEAD_BYTES = 1 << 20
_STREAM_MAP = re.compile(rb"\0\0\x01\xbc")
_G726 = 0x96
_UNREADABLE = (0x92, 0x93, 0x99)  # G.722.1, G.723.1 and G.729
_RATE = 8000
_SAMPLE_PACKETS = 50


def true_decoder(stream: av.AudioStream) -> av.AudioCodecContext | None:
    """The stream's own decoder, unless the file is Hikvision's and says otherwise."""
    container = stream.container
    path = Path(container.name.removeprefix("file:"))
    if container.format.name != "mpeg" or not (
        container.name.startswith("file:") and path.is_file()
    ):
        return stream.codec_context
    with path.open("rb") as file:
        kind = _stream_type(file.read(_HEAD_BYTES), stream.id & 0xFF)
    if kind == _G726:
        return _g726_decoder(container.name, stream.id)
    return None if kind in _UNREADABLE else stream.codec_context


def _stream_type(head: bytes, stream_id: int) -> int | None:
    found = _STREAM_MAP.search(head) if head.startswith(b"IMKH") else None
    if found is None:
        return None

    def length_at(place: int) -> int:
        return int.from_bytes(head[place : place + 2])

    place = found.end() + 4  # past the map's length and version
    place += 2 + length_at(place)  # past the descriptors of the whole program
    place, end = place + 2, min(place + 2 + length_at(place), len(head))
    while place + 4 <= end:
        if head[place + 1] == stream_id:
            return head[place]
        place += 4 + length_at(place + 2)
    return None


def _g726_decoder(url: str, stream_id: int) -> av.AudioCodecContext | None:
    """The bit rate and the bit order are not declared, so they are told from the first packets."""
    try:
        with av.open(url) as container:
            streams = [stream for stream in container.streams.audio if stream.id == stream_id]
            packets = list(
                islice((p for p in container.demux(*streams) if p.size), _SAMPLE_PACKETS)
            )
        timed = [index for index, packet in enumerate(packets) if packet.pts is not None]
        first, last = packets[timed[0]], packets[timed[-1]]
        seconds = ((last.pts or 0) - (first.pts or 0)) * first.time_base
        bits = round(8 * sum(p.size for p in packets[timed[0] : timed[-1]]) / seconds / _RATE)
        name = min(("g726", "g726le"), key=lambda name: _roughness(_decoder(name, bits), packets))
    except (av.FFmpegError, IndexError, ZeroDivisionError):
        return None
    return _decoder(name, bits)


def _decoder(name: str, bits: int) -> av.AudioCodecContext:
    decoder = av.CodecContext.create(name, "r")
    assert isinstance(decoder, av.AudioCodecContext)
    decoder.sample_rate, decoder.layout = _RATE, "mono"
    decoder.options = {"bits_per_coded_sample": str(bits)}
    return decoder


def _roughness(decoder: av.AudioCodecContext, packets: list[Packet]) -> float:
    """The share of the energy that is in changes from sample to sample: noise has the most."""
    frames = [frame.to_ndarray()[0] for packet in packets for frame in decoder.decode(packet)]
    samples = np.concatenate(frames).astype(float)
    return float(np.square(np.diff(samples)).sum() / (np.square(samples).sum() + 1))
