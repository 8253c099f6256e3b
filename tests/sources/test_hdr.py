import av
import numpy as np
import pytest
from av.video.reformatter import ColorPrimaries, ColorRange, ColorTrc

from rtenhance.media.depth import narrowed
from rtenhance.sinks.file.stills import as_array
from rtenhance.sources.conform import Conformer

PQ, HLG = ColorTrc.SMPTE2084, ColorTrc.ARIB_STD_B67


def shown(signal, transfer, size=(33, 17)):
    """The SDR pixel for a flat HDR picture with this R'G'B' signal."""
    red, green, blue = np.broadcast_to(signal, 3)
    luma = 0.2627 * red + 0.678 * green + 0.0593 * blue
    codes = 64 + 876 * luma, 512 + 896 * (blue - luma) / 1.8814, 512 + 896 * (red - luma) / 1.4746
    frame = av.VideoFrame(*size, "yuv420p10le")
    for plane, code in zip(frame.planes, codes, strict=True):
        plane.update(np.full(plane.buffer_size // 2, round(code), np.uint16))
    frame.color_trc, frame.color_primaries = transfer, ColorPrimaries.BT2020
    (result,) = Conformer(live=True).push(frame)
    tags = result.color_range, result.colorspace, result.color_trc, result.color_primaries
    assert tags == (ColorRange.MPEG, 1, ColorTrc.BT709, ColorPrimaries.BT709)
    return as_array(narrowed(result))[-1, -1].astype(int)


# BT.2408's nominal levels: an 18% grey card is 26 cd/m², and diffuse white is 203.
@pytest.mark.parametrize(
    ("transfer", "signal", "level"),
    [(PQ, 0, 0), (HLG, 0, 0), (PQ, 0.38, 108), (HLG, 0.38, 108), (PQ, 0.58, 226), (HLG, 0.75, 226)],
)
def test_to_sdr_reference_levels(transfer, signal, level):
    assert shown(signal, transfer) == pytest.approx([level] * 3, abs=2)


@pytest.mark.parametrize("transfer", [PQ, HLG])
def test_to_sdr_highlights_roll_off_and_never_fall(transfer):
    levels = [shown(signal, transfer)[1] for signal in np.linspace(0, 1, 21)]
    assert levels == sorted(levels)
    assert levels[15] < levels[-1]
    assert levels[-1] >= 248


def test_to_sdr_bt709_red_comes_back_pure():
    nits = 50 * np.array([0.6274, 0.0691, 0.0164])  # BT.709 red in BT.2020, from BT.2087
    power = (nits / 10000) ** (2610 / 16384)
    red, green, blue = shown(
        ((0.8359375 + 18.8515625 * power) / (1 + 18.6875 * power)) ** 78.84375, PQ
    )
    assert red == pytest.approx(255 * (50 / 203) ** (1 / 2.4), abs=3)
    assert max(green, blue) < 12
