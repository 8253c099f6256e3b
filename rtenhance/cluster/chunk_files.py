"""A finished chunk on disk: its packets with their exact times, which no container would keep."""

import json
import os
import struct
from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path

import av

from rtenhance.media.safe_writing import atomic_write
from rtenhance.media.stream import Packet

_PACKET = struct.Struct("<qqq?I")  # pts, dts, duration, keyframe, size


def write_chunk_file(path: Path, packets: Iterable[Packet], counts: Counter[str]) -> None:
    """`counts` is stored once the packets have ended. The file appears whole or not at all."""
    with atomic_write(path) as temporary, temporary.open("wb") as file:
        for packet in packets:
            fields = packet.pts, packet.dts, packet.duration or 0, packet.is_keyframe, packet.size
            file.write(_PACKET.pack(*fields) + bytes(packet))
        file.write(bytes(_PACKET.size) + json.dumps(counts).encode())
        file.flush()
        os.fsync(file.fileno())  # a later run trusts it, after a power cut too


def read_chunk_file(path: Path, base: Fraction, counts: Counter[str]) -> Iterator[Packet]:
    """The packets, timed in `base`. The chunk's counts are added to `counts` at the end."""
    with path.open("rb") as file:
        while True:
            pts, dts, duration, keyframe, size = _PACKET.unpack(file.read(_PACKET.size))
            if not size:
                break
            packet = av.Packet(file.read(size))
            packet.pts, packet.dts, packet.duration = pts, dts, duration
            packet.time_base, packet.is_keyframe = base, keyframe
            yield packet
        counts.update(json.load(file))
