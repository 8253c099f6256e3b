from fractions import Fraction

import av
import pytest

from rtenhance.media.stream import FramePair, Sound, SoundTrack, StreamInfo
from rtenhance.sinks.file.recording import RecordingSink
from tests.support import clips


def payloads(path):
    with av.open(path) as container:
        return [bytes(packet) for packet in container.demux(audio=0) if packet.size]


def test_sound_writer_copies_what_the_container_takes(tmp_path):
    source = clips.write_clip(tmp_path / "in.mp4", clips.counting(25), sounds=["aac", "ac3"])
    output = clips.convert(source, tmp_path / "out.mp4")
    assert clips.sound_codecs(output) == ["aac", "ac3"]
    assert payloads(output) == payloads(source)


@pytest.mark.parametrize(
    ("name", "codec", "rate", "extension", "expected"),
    [
        ("in.flv", "pcm_alaw", 8000, ".mp4", "aac"),
        ("in.mov", "pcm_mulaw", 8000, ".mkv", "aac"),
        ("in.mov", "pcm_s16le", 7875, ".mp4", "aac"),
        ("in.avi", "adpcm_ima_wav", 22050, ".mp4", "aac"),
        ("in.mov", "pcm_s16le", 44100, ".mkv", "pcm_s16le"),
        ("in.mkv", "libopus", 48000, ".mp4", "opus"),
        ("in.mkv", "flac", 48000, ".mp4", "flac"),
        ("in.mkv", "libmp3lame", 8000, ".mp4", "aac"),
        ("in.ts", "aac", 44100, ".mp4", "aac"),
        ("in.ts", "aac", 44100, ".mkv", "aac"),
        ("in.ts", "mp2", 48000, ".mp4", "aac"),
    ],
)
def test_sound_writer_keeps_in_step(tmp_path, name, codec, rate, extension, expected):
    source = clips.write_clip(
        tmp_path / name, clips.counting(25), options={"bf": "0"}, sounds=[codec], sound_rate=rate
    )
    output = clips.convert(source, tmp_path / f"out{extension}")
    assert clips.sound_codecs(output) == [expected]
    assert clips.beeps_of(output) == pytest.approx([0.4], abs=0.025)


@pytest.mark.parametrize("extension", [".mp4", ".mkv"])
@pytest.mark.parametrize("gap", [3, 60, 8 * 3600])
def test_sound_writer_live_keeps_in_step_across_a_gap_and_a_new_format(tmp_path, gap, extension):
    path = tmp_path / f"out{extension}"
    sink = RecordingSink(path)
    sink.open(StreamInfo(live=True, sound_tracks=(SoundTrack(8000, 1),)))
    for start, rate, layout in ((0, 8000, "mono"), (1 + gap, 48000, "stereo")):
        wave = clips.tone(1, rate, 0.4, 1 + (layout == "stereo"))
        for index in range(25):
            time = start + index / 25
            frame = clips.flat(50, time=time)
            sink.write(FramePair(frame, frame, time))
            piece = wave[:, index * rate // 25 : (index + 1) * rate // 25].copy()
            samples = av.AudioFrame.from_ndarray(piece, "fltp", layout)
            samples.sample_rate, samples.time_base = rate, Fraction(1, rate)
            sink.write_sound(Sound(time, (samples,)))
    sink.close()
    times = clips.times_of(path)
    assert len(times) == 50 + gap // 3600 - (gap > 3600)
    assert times[-25] - times[0] == pytest.approx(1 + gap, abs=0.01)
    assert clips.beeps_of(path) == pytest.approx([0.4, 1.4 + gap], abs=0.045)
