"""Wrap live video or sound as fragmented MP4 (ISO/IEC 14496-12) for Media Source Extensions.

FFmpeg's muxer holds each frame until the next tells it the duration, which costs a whole frame of
delay. Here a frame lasts for the gap before it, so it leaves at once and the timeline has no holes.
"""

from struct import pack

from rtenhance.media.bitstream import is_parameter_set, units
from rtenhance.service.contract import CLOCK_RATE, Packet, Sound, StreamFormat

_FIRST_DURATION = CLOCK_RATE // 30
_MAX_DURATION = CLOCK_RATE // 5  # a longer gap is cut short, or the player would lag by it
_IDENTITY = pack(">9I", 1 << 16, 0, 0, 0, 1 << 16, 0, 0, 0, 1 << 30)
_INDEPENDENT, _DEPENDENT = 0x02000000, 0x01010000
_UNDETERMINED_LANGUAGE = 0x55C4
_TRACK = 1
_AAC_SAMPLES = 1024

SOUND_MIME_TYPE = 'audio/mp4; codecs="mp4a.40.2"'


def mime_type(stream_format: StreamFormat) -> str:
    profile_and_level = units(stream_format.parameter_sets)[0][1:4]
    return f'video/mp4; codecs="avc1.{profile_and_level.hex()}"'


def _box(kind: bytes, *parts: bytes) -> bytes:
    return b"".join((pack(">I", 8 + sum(map(len, parts))), kind, *parts))


def _sample_entry(stream_format: StreamFormat) -> bytes:
    sps, pps = units(stream_format.parameter_sets)[:2]
    four_byte_lengths, one_sps = b"\xff", b"\xe1"
    return _box(
        b"avc1",
        pack(
            ">6xH16x2H2I4xH32xHh",
            1,
            stream_format.width,
            stream_format.height,
            72 << 16,
            72 << 16,
            1,
            24,
            -1,
        ),
        _box(
            b"avcC",
            b"\1" + sps[1:4] + four_byte_lengths + one_sps,
            pack(">H", len(sps)) + sps,
            pack(">BH", 1, len(pps)) + pps,
        ),
    )


def _sound_entry(sound: Sound) -> bytes:
    """ISO/IEC 14496-14, with the descriptors of 14496-1."""

    def descriptor(tag: int, *parts: bytes) -> bytes:
        return b"".join((pack(">2B", tag, sum(map(len, parts))), *parts))

    aac, audio_stream = 0x40, 0x15
    decoder = descriptor(4, pack(">2B11x", aac, audio_stream), descriptor(5, sound.config))
    return _box(
        b"mp4a",
        pack(">6xH8x2H4xH2x", 1, sound.channels, 16, sound.rate if sound.rate < 1 << 16 else 0),
        _box(b"esds", bytes(4), descriptor(3, bytes(3), decoder, descriptor(6, b"\2"))),
    )


def header(stream_format: StreamFormat) -> bytes:
    size = pack(">2I", stream_format.width << 16, stream_format.height << 16)
    media_header = _box(b"vmhd", pack(">I8x", 1))
    return _header(b"vide", _sample_entry(stream_format), media_header, CLOCK_RATE, size)


def sound_header(sound: Sound) -> bytes:
    return _header(b"soun", _sound_entry(sound), _box(b"smhd", bytes(8)), sound.rate, bytes(8))


def _header(handler: bytes, entry: bytes, media_header: bytes, rate: int, size: bytes) -> bytes:
    """The initialisation segment. With no duration, browsers play it as live, at low delay."""
    samples = _box(
        b"stbl",
        _box(b"stsd", pack(">2I", 0, 1), entry),
        *(_box(kind, bytes(8)) for kind in (b"stts", b"stsc", b"stco")),
        _box(b"stsz", bytes(12)),
    )
    in_this_file = _box(b"dinf", _box(b"dref", pack(">2I", 0, 1), _box(b"url ", pack(">I", 1))))
    media = _box(
        b"mdia",
        _box(b"mdhd", pack(">12xI4xH2x", rate, _UNDETERMINED_LANGUAGE)),
        _box(b"hdlr", pack(">8x4s13x", handler)),
        _box(b"minf", media_header, in_this_file, samples),
    )
    enabled = 3
    return _box(b"ftyp", b"iso5", bytes(4), b"iso5iso6avc1mp41") + _box(
        b"moov",
        _box(
            b"mvhd",
            pack(">12xI4xIH10x", CLOCK_RATE, 1 << 16, 1 << 8),
            _IDENTITY,
            pack(">24xI", _TRACK + 1),
        ),
        _box(b"trak", _box(b"tkhd", pack(">I8xI24x", enabled, _TRACK), _IDENTITY, size), media),
        _box(b"mvex", _box(b"trex", pack(">4x2I12x", _TRACK, 1))),
    )


class Fragmenter:
    """One viewer's timeline."""

    def __init__(self) -> None:
        self._count = 0
        self._end = 0
        self._previous: int | None = None

    def fragment(self, packet: Packet) -> bytes:
        gap = _FIRST_DURATION if self._previous is None else packet.pts - self._previous
        duration = min(max(gap, CLOCK_RATE // 200), _MAX_DURATION)
        sample = [
            part
            for unit in units(packet.data)
            if not is_parameter_set(unit)
            for part in (pack(">I", len(unit)), unit)
        ]
        self._previous = packet.pts
        return self._wrap(sample, duration, _INDEPENDENT if packet.keyframe else _DEPENDENT)

    def sound_fragment(self, packet: Packet) -> bytes:
        return self._wrap([packet.data], _AAC_SAMPLES, _INDEPENDENT)

    def _wrap(self, sample: list[bytes], duration: int, flags: int) -> bytes:
        self._count += 1
        run = pack(">3I", duration, sum(map(len, sample)), flags)
        index = self._index(len(self._index(0, run)) + 8, run)
        self._end += duration
        return index + _box(b"mdat", *sample)

    def _index(self, data_offset: int, run: bytes) -> bytes:
        offsets_from_here, wide_time, offset_duration_size_flags = 0x020000, 1 << 24, 0x000701
        return _box(
            b"moof",
            _box(b"mfhd", pack(">4xI", self._count % (1 << 32))),
            _box(
                b"traf",
                _box(b"tfhd", pack(">2I", offsets_from_here, _TRACK)),
                _box(b"tfdt", pack(">IQ", wide_time, self._end)),
                _box(b"trun", pack(">3I", offset_duration_size_flags, 1, data_offset), run),
            ),
        )
