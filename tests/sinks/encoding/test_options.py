"""The codec, quality, bitrate and preset, on real encoders."""

from fractions import Fraction
from itertools import product

import av
import pytest

from rtenhance.errors import BadInput
from rtenhance.media.clock import stamp
from rtenhance.media.containers import CONTAINERS
from rtenhance.media.encoding import CODECS, HARDWARE, PRESETS, Encoding, parse_bitrate
from rtenhance.media.stream import FramePair, StreamInfo
from rtenhance.sinks.dispatch import open_sinks
from rtenhance.sinks.encoding.ceiling import RateWatch, usual_bitrate
from rtenhance.sinks.encoding.encoder import VideoEncoder
from rtenhance.sinks.encoding.options import SOFTWARE, Request, options_for
from tests.support.clips import count_luma, counting, frames_of, luma_of, noisy

GRAIN = list(noisy(8, size=(256, 144), level=lambda index: 90))


def encoded(encoding, live, rate=30, count=8, declared=None):
    encoder = VideoEncoder(stamp(GRAIN[0], 0), encoding, live=live, rate=declared)
    frames = (stamp(GRAIN[index % 8], Fraction(index, rate)) for index in range(count))
    return [packet for frame in frames for packet in encoder.encode(frame)] + encoder.flush()


def size(packets):
    return sum(packet.size for packet in packets)


@pytest.mark.parametrize("live", [True, False])
@pytest.mark.parametrize(
    ("suffix", "codec"),
    [(suffix, codec) for suffix, kind in CONTAINERS.items() for codec in kind.codecs],
)
def test_every_container_plays_in_each_of_its_codecs(tmp_path, suffix, codec, live, capfd):
    path, info = tmp_path / f"a{suffix}", StreamInfo(live=live, rate=Fraction(25))
    encoding = Encoding(codec if codec in CODECS else None, preset="veryfast", hardware="off")
    (sink,) = open_sinks([str(path)], "", info, None, encoding)
    sink.open(info)
    for index, frame in enumerate(counting(6, size=(64, 64))):
        sink.write(FramePair(frame, stamp(frame, Fraction(index, 25)), index / 25))
    sink.close()
    assert not capfd.readouterr().err
    lumas = [luma_of(frame) for frame in frames_of(path)]
    assert lumas == pytest.approx([count_luma(index) for index in range(6)], abs=2)
    with av.open(path) as container:
        context = container.streams.video[0].codec_context
        assert context.codec.canonical_name == codec
        if codec == "hevc" and suffix in (".mp4", ".mov"):
            assert context.codec_tag == "hvc1"  # the only one that Apple's players take


@pytest.mark.parametrize("live", [True, False])
@pytest.mark.parametrize("codec", SOFTWARE)
def test_quality_sets_the_size(codec, live):
    fine, coarse = (size(encoded(Encoding(codec, quality, 10**8), live)) for quality in (15, 30))
    assert fine > 2 * coarse


@pytest.mark.parametrize("live", [True, False])
@pytest.mark.parametrize("codec", SOFTWARE)
def test_bitrate_is_a_ceiling(codec, live):
    packets = encoded(Encoding(codec, 8, 200_000), live, rate=10, count=60, declared=Fraction(10))
    assert 0.4 < 8 * size(packets) / (6 * 200_000) < 1.25  # with a second's worth in the buffer


@pytest.mark.parametrize("rate", [8, 30, 60])
def test_live_ceiling_holds_at_a_rate_that_was_not_declared(rate):
    packets = encoded(Encoding(quality=8, bitrate=300_000), True, rate, count=9 * rate)
    assert 8 * size(packets[4 * rate :]) / 5 == pytest.approx(300_000, rel=0.15)
    frames = av.CodecContext.create("h264", "r").decode
    assert sum(len(frames(packet)) for packet in (*packets, None)) == 9 * rate


def test_live_video_has_a_ceiling_by_default():
    assert usual_bitrate(1920, 1080, 30) == 6_000_000
    assert 2_000_000 < usual_bitrate(1280, 720, 15) < 2_500_000
    packets = encoded(Encoding(quality=8), True, count=150)
    assert 8 * size(packets[60:]) / 3 == pytest.approx(usual_bitrate(256, 144, 30), rel=0.15)


def test_rate_watch_takes_no_outage_for_a_slow_camera():
    watch = RateWatch(30)
    times = [start + index / 30 for start in (0, 60) for index in range(90)]
    assert not any(watch.changed(time, keyframe=True) for time in times)


def test_preset_reaches_x264():
    assert b"subme=7" in bytes(encoded(Encoding(preset="medium"), live=False)[0])
    assert b"cabac=0" in bytes(encoded(Encoding(preset="ultrafast"), live=False)[0])


@pytest.mark.parametrize("kind", [None, *HARDWARE])
@pytest.mark.parametrize("codec", CODECS)
def test_ffmpeg_knows_every_option_and_value(codec, kind):
    """It lists them for hardware that is absent, too. Another system's encoders have no list."""
    name = f"{codec}_{kind}" if kind else SOFTWARE[codec]
    known = None
    if name in av.codecs_available:
        listed = av.CodecContext.create(name, "w").supported_options
        known = {option.name: option for option in (*listed.generic, *listed.private)}
    choices = product((True, False), (None, 1, 51), (None, *PRESETS), (None, 4_000_000))
    for choice in choices:
        options = options_for(name, Request(codec, *choice, usual_bitrate=6_000_000))
        assert options
        for key, value in options.items() if known else ():
            option = known[key]
            if option.type.name in ("INT", "INT64", "BOOL", "FLOAT"):
                named = value in (choice.name for choice in option.choices)
                assert named or option.min <= float(value) <= option.max, (key, value)


@pytest.mark.parametrize(
    ("text", "bits"),
    [("4M", 4e6), ("2.5m", 2.5e6), ("800k", 8e5), (4000000, 4e6), ("4 Mbit/s", 4e6)],
)
def test_parse_bitrate(text, bits):
    assert parse_bitrate(text) == bits


@pytest.mark.parametrize("text", ["", "4", "4000", "-4M", "4MB", "9000M", "nan", True])
def test_parse_bitrate_refuses(text):
    with pytest.raises(BadInput, match="as in 4M"):
        parse_bitrate(text)


@pytest.mark.parametrize(
    ("output", "encoding", "words"),
    [
        ("a.webm", Encoding("hevc"), "a.webm cannot carry hevc: choose av1"),
        ("a.ts", Encoding("av1"), "cannot carry av1: choose h264 or hevc"),
        ("-", Encoding("av1"), "MPEG-TS on standard output cannot carry av1"),
        ("a.png", Encoding(quality=20), "need an output that is a video"),
        ("a.mp4", Encoding("av1", hardware="v4l2m2m"), "cannot encode av1 with v4l2m2m"),
        ("a.webm", Encoding(hardware="qsv"), "vp9 with qsv"),
    ],
)
def test_an_impossible_combination_is_refused(tmp_path, monkeypatch, output, encoding, words):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BadInput, match=words):
        open_sinks([output], "", StreamInfo(), None, encoding)
    assert not list(tmp_path.iterdir())
