"""Sound on its way to a container: copied where the container takes it, else encoded again."""

from fractions import Fraction

import av
import numpy as np
from av.container import OutputContainer

from rtenhance.media.containers import MAX_SAMPLE, SOUND_CODECS
from rtenhance.media.stream import Packet, Sound, SoundTrack
from rtenhance.sinks.encoding.extras import copy_description
from rtenhance.sinks.encoding.packets import copy_packet

_AAC_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 64000, 88200, 96000)
_LAYOUTS = {1: "mono", 2: "stereo", 6: "5.1", 8: "7.1"}
_BITS_PER_SAMPLE = 2
_MIN_MP3_RATE = 16000  # lower rates are outside the standard, and MP4 refuses them
# Seconds. Timestamps wobble by less than this, and the ear does not notice it against the picture.
_SLACK = 0.06
# Seconds. A longer gap is stepped over, as hours of silence would take minutes to encode.
_MAX_SILENCE = 10


def sound_bitrate(rate: int, channels: int) -> int:
    return _BITS_PER_SAMPLE * min(rate, 48000) * channels


class _Copier:
    def __init__(self, container: OutputContainer, template: av.AudioStream) -> None:
        self.stream = container.add_stream_from_template(template)
        self._last: float | None = None

    def packets(self, sound: Sound) -> list[Packet]:
        if sound.packet is None or (self._last is not None and sound.time <= self._last):
            return []
        self._last = sound.time
        packet = copy_packet(sound.packet, self.stream)
        packet.pts = packet.dts = round(sound.time / packet.time_base)
        return [packet]

    def flush(self) -> list[Packet]:
        return []


class _Encoder:
    """Lays samples end to end, and keeps them in step by filling gaps and dropping overlaps."""

    def __init__(self, container: OutputContainer, track: SoundTrack) -> None:
        opus = container.format.name == "webm"
        self._rate = track.rate if track.rate in _AAC_RATES and not opus else 48000
        self._layout = _LAYOUTS.get(track.channels, "stereo")
        stream = container.add_stream("libopus" if opus else "aac", self._rate)
        assert isinstance(stream, av.AudioStream)
        stream.layout = self._layout
        stream.bit_rate = sound_bitrate(self._rate, stream.layout.nb_channels)
        stream.codec_context.time_base = Fraction(1, self._rate)
        self.stream = stream
        # Streams and AVI cannot hide the encoder's lead-in: it would delay the pictures.
        self._lead_in = track.template is not None and container.format.name != "avi"
        self._kind: object = None
        self._next: int | None = None

    def packets(self, sound: Sound) -> list[Packet]:
        start = round(sound.time * self._rate)
        gap = 0 if self._next is None else start - self._next
        if gap < -_SLACK * self._rate:
            return []
        packets = []
        if self._next is None:
            self._next = start
        elif gap > _SLACK * self._rate:
            packets += self._bridge(gap)
        for frame in sound.frames:
            for converted in self._resampler_for(frame).resample(frame):
                packets += self._encode(converted.to_ndarray())
        return packets

    def _bridge(self, gap: int) -> list[Packet]:
        """Silence for a short gap. A long one gets a little at each end, and every hour."""
        if gap <= _MAX_SILENCE * self._rate:
            return self._silence(gap)
        assert self._next is not None
        end = self._next + gap
        packets = self._silence(self._rate)
        while self._next < end:
            skip = min(end - self._next - self._rate, MAX_SAMPLE * self._rate)
            self._next += max(skip, 0)
            packets += self._silence(min(self._rate, end - self._next))
        return packets

    def _silence(self, count: int) -> list[Packet]:
        return self._encode(np.zeros((self.stream.layout.nb_channels, count), np.float32))

    def _resampler_for(self, frame: av.AudioFrame) -> av.AudioResampler:
        kind = frame.format.name, frame.layout.name, frame.sample_rate
        if kind != self._kind:
            self._kind = kind
            self._resampler = av.AudioResampler("fltp", self._layout, self._rate)
        return self._resampler

    def _encode(self, samples: np.ndarray) -> list[Packet]:
        assert self._next is not None
        frame = av.AudioFrame.from_ndarray(np.nan_to_num(samples), "fltp", self._layout)
        frame.sample_rate, frame.time_base = self._rate, Fraction(1, self._rate)
        frame.pts = self._next
        self._next += frame.samples
        packets = self.stream.encode(frame)
        return [packet for packet in packets if self._lead_in or (packet.pts or 0) >= 0]

    def flush(self) -> list[Packet]:
        return [] if self._next is None else self.stream.encode(None)


def sound_writer(container: OutputContainer, track: SoundTrack) -> _Copier | _Encoder:
    """Add a stream for `track`. What is returned turns its `Sound`s into that stream's packets."""
    template = track.template
    if template is None:
        return _Encoder(container, track)
    codec = template.codec_context.codec.canonical_name
    fits = codec in SOUND_CODECS.get(container.format.name, ())
    fits &= codec != "mp3" or track.rate >= _MIN_MP3_RATE
    writer = _Copier(container, template) if fits else _Encoder(container, track)
    copy_description(template, writer.stream)
    return writer
