"""Sound whose clock or codec is not what it says."""

import struct
from fractions import Fraction

import av
import numpy as np
import pytest

from rtenhance.sources.dispatch import open_source
from tests.support import clips
from tests.support.camera import web_server
from tests.support.collector import Collector, flowing
from tests.support.ffmpeg import PATTERN, ffmpeg
from tests.support.waiting import wait_for


@pytest.mark.parametrize(
    ("sound_time", "video_time"),
    [
        (lambda time: time + 1000, lambda time: time),
        (lambda time: time, lambda time: time + 1000),
        (lambda time: time + 1000 * (time > 1), lambda time: time),
        (lambda time: time, lambda time: time + 1000 * (time > 1)),
    ],
    ids=["sound ahead", "video ahead", "sound leaps", "video leaps"],
)
def test_file_sound_is_in_step_whatever_its_clock_says(tmp_path, sound_time, video_time):
    odd = clips.write_clip(
        tmp_path / "a.ts", clips.counting(75), sounds=["mp2"], beep_at=2, options={"bf": "0"}
    )
    data = bytearray(odd.read_bytes())
    for place in range(0, len(data), 188):  # a muxer would sort them again, so patch each header
        start = place + 4 + (data[place + 4] + 1 if data[place + 3] & 0x20 else 0)
        if data[place + 1] & 0x40 and data[start : start + 3] == b"\0\0\1":
            old = int.from_bytes(data[start + 9 : start + 14])
            ticks = (old >> 33 & 7) << 30 | (old >> 17 & 0x7FFF) << 15 | old >> 1 & 0x7FFF
            move = sound_time if data[start + 3] == 0xC0 else video_time
            data[start + 9 : start + 14] = pes_time(round(move(Fraction(ticks, 90000)) * 90000))
    odd.write_bytes(data)
    result = clips.convert(odd, tmp_path / "b.mkv")
    assert clips.beeps_of(result) == pytest.approx([2], abs=0.15)
    assert clips.times_of(result)[-1] == pytest.approx(3, abs=0.2)


def test_joined_streams_leave_no_gap_when_the_sound_starts_again_first(tmp_path):
    beep = "-f", "lavfi", "-i", "aevalsrc=sin(4000*t)*between(t\\,1\\,1.2):duration=2"
    ffmpeg(*PATTERN, *beep, tmp_path / "a.ts")
    (tmp_path / "b.ts").write_bytes((tmp_path / "a.ts").read_bytes() * 3)
    result = clips.convert(tmp_path / "b.ts", tmp_path / "b.mkv")
    times = clips.times_of(result)
    assert times[-1] == pytest.approx(5.9, abs=0.25)
    beside_beeps = [times[index] - times[0] for index in (10, 30, 50)]
    assert clips.beeps_of(result) == pytest.approx(beside_beeps, abs=0.05)


def pes_time(ticks):
    parts = 0x21 | ticks >> 29 & 14, ticks >> 14 & 0xFFFE | 1, ticks << 1 & 0xFFFE | 1
    return struct.pack("!BHH", *parts)


def hikvision_export(folder, stream_type, codec, bit_rate):
    """Two seconds of a 440 Hz tone, in a program stream with Hikvision's header."""

    def unit(code, body):
        return b"\0\0\1" + struct.pack("!BH", code, len(body)) + body

    def timed(code, seconds, data):
        return unit(code, b"\x80\x80\5" + pes_time(round((seconds + 1) * 90000)) + data)

    sine = "-f", "lavfi", "-i", "sine=440:duration=2:sample_rate=8000"
    ffmpeg(*sine, "-b:a", bit_rate, "-f", codec, folder / "sound")
    sound, size = (folder / "sound").read_bytes(), bit_rate // 8 // clips.RATE
    clip = clips.write_clip(folder / "a.h264", clips.noisy(50), options={"bf": "0"})
    streams = bytes([0x1B, 0xE0, 0, 0, stream_type, 0xC0, 0, 0])
    pack = b"\0\0\1\xba\x44\0\4\0\4\1\1\x89\xc3\xf8"
    data = b"IMKH".ljust(40, b"\1") + pack + unit(0xBC, b"\xe0\xff\0\0\0\x08" + streams + bytes(4))
    with av.open(clip) as video:
        for index, packet in enumerate(filter(lambda packet: packet.size, video.demux())):
            data += pack + timed(0xE0, index / clips.RATE, bytes(packet))
            data += timed(0xC0, index / clips.RATE, sound[index * size : (index + 1) * size])
    (folder / "a.mp4").write_bytes(data)
    return folder / "a.mp4"


@pytest.mark.parametrize(
    ("codec", "bit_rate"), [("g726le", 32000), ("g726", 32000), ("g726", 16000)]
)
def test_hikvisions_g726_is_decoded(tmp_path, caplog, codec, bit_rate):
    result = clips.convert(hikvision_export(tmp_path, 0x96, codec, bit_rate), tmp_path / "b.mp4")
    with av.open(result) as container:
        samples = np.concatenate([frame.to_ndarray()[0] for frame in container.decode(audio=0)])
    power = np.abs(np.fft.rfft(samples[4000:12000])) ** 2
    assert power[435:446].sum() > 0.8 * power.sum()
    assert "sound" not in caplog.text


@pytest.mark.parametrize(("stream_type", "words"), [(0x92, "track 1 (sound"), (0x90, "distorted")])
def test_sound_that_cannot_be_right_gets_a_warning(tmp_path, caplog, stream_type, words):
    clips.convert(hikvision_export(tmp_path, stream_type, "g726", 32000), tmp_path / "b.mp4")
    assert words in caplog.text


def test_live_playlist_of_mp4_fragments_gives_sound_with_its_pictures(tmp_path):
    inputs = "-f", "lavfi", "-i", "color=size=64x48:rate=10", "-f", "lavfi", "-i", "sine", "-t", 18
    playlist = "-hls_time", 6, "-hls_segment_type", "fmp4", "-hls_flags", "omit_endlist"
    ffmpeg(*inputs, "-g", 10, *playlist, tmp_path / "a.m3u8")
    with web_server(tmp_path) as url, flowing(open_source(f"{url}/a.m3u8"), sink := Collector()):
        wait_for(lambda: len(sink.sounds) > 40)
    assert sink.sounds[0].time < sink.pairs[0].time + 0.5
    assert sink.sounds[40].time - sink.sounds[0].time == pytest.approx(40 * 1024 / 44100, abs=0.3)
