"""The trial of hardware encoders. x264 plays the hardware, with the habits that drivers have."""

import av
import pytest

from rtenhance.media.encoding import Encoding
from rtenhance.sinks.encoding import context, selection
from rtenhance.sinks.encoding.encoder import VideoEncoder
from rtenhance.sinks.encoding.options import SOFTWARE
from tests.support.clips import flat

LIVE = {"preset": "ultrafast", "tune": "zerolatency", "forced-idr": "1"}
trial = selection._fault.__wrapped__


@pytest.mark.parametrize("live", [True, False])
@pytest.mark.parametrize(("codec", "name"), SOFTWARE.items())
def test_the_software_encoders_pass_the_trial(codec, name, live):
    assert trial(name, codec, live) is None


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        (LIVE | {"flags": "+global_header"}, None),  # its parameter sets are put back
        ({"preset": "medium", "forced-idr": "1"}, "it holds frames back"),
        (LIVE | {"preset": "none"}, selection.NO_DEVICE),
    ],
)
def test_trial_judges_an_encoder_by_its_output(monkeypatch, options, fault):
    monkeypatch.setattr(context, "options_for", lambda *_: dict(options))
    assert trial("libx264", "h264", True) == fault


def test_trial_takes_nv12_as_intel_does(monkeypatch):
    monkeypatch.setattr(context, "pixel_format_for", lambda _: "nv12")
    assert trial("libx264", "h264", True) is None


def test_trial_refuses_an_encoder_that_ignores_a_request_for_a_keyframe(monkeypatch):
    encode = context.Context.encode

    def deaf(self, frame):
        if frame:
            frame.pict_type = 0
        return encode(self, frame)

    monkeypatch.setattr(context.Context, "encode", deaf)
    assert trial("libx264", "h264", True) == "it makes no keyframe on demand"


@pytest.mark.parametrize("hardware", ["auto", "qsv"])
def test_encoder_falls_back_when_hardware_does_not_open(monkeypatch, hardware):
    monkeypatch.setattr(selection, "fault", lambda *_: None)
    frame = flat(50, size=(8, 8))  # too small for any hardware
    encoder = VideoEncoder(frame, Encoding(hardware=hardware), live=True)
    (packet,) = encoder.encode(frame)
    assert encoder.name == "libx264"
    assert len(av.CodecContext.create("h264", "r").decode(packet)) == 1


def test_hardware_off_tries_none(monkeypatch):
    monkeypatch.delattr(selection, "fault")
    assert list(selection.encoders_for("hevc", "off", live=True)) == ["libx265"]
