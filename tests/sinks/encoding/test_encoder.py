import av
import pytest
from av.video.reformatter import ColorRange

from rtenhance.errors import RtenhanceError
from rtenhance.sinks.encoding import selection
from rtenhance.sinks.encoding.encoder import VideoEncoder
from tests.support.clips import flat, luma_of


def decoded(packets):
    decoder = av.CodecContext.create("h264", "r")
    return [frame for packet in (*packets, None) for frame in decoder.decode(packet)]


def test_encode_live_gives_each_frame_at_once_with_keyframes_by_time_and_on_demand():
    encoder = VideoEncoder(flat(50), live=True)
    keyframes = []
    for index in range(14):
        (packet,) = encoder.encode(flat(50, time=index / 5), keyframe=index == 7)
        assert packet.pts == packet.dts == index * 18000
        if packet.is_keyframe:
            keyframes.append(index)
            assert len(decoded([packet])) == 1
    assert keyframes == [0, 5, 7, 12]


@pytest.mark.parametrize("color_range", [ColorRange.MPEG, ColorRange.JPEG])
@pytest.mark.parametrize("matrix", [1, 6])
def test_encode_keeps_the_codes_and_tags_them(color_range, matrix):
    frame = flat(12, color_range=color_range, colorspace=matrix)
    encoder = VideoEncoder(frame, live=False)
    (result,) = decoded([*encoder.encode(frame), *encoder.flush()])
    assert (result.color_range, result.colorspace) == (color_range, matrix)
    assert luma_of(result) == pytest.approx(12, abs=0.5)


def test_encode_leaves_a_shared_frame_alone():
    frame = flat(50, time=2)
    VideoEncoder(frame, live=True).encode(frame, keyframe=True)
    assert (frame.pts, frame.time_base.denominator, frame.pict_type) == (2000, 1000, 0)


@pytest.mark.gpu
@pytest.mark.parametrize("live", [True, False])
def test_encoder_uses_nvenc(live):
    if fault := selection.fault("h264_nvenc", "h264", live):
        pytest.skip(f"needs NVENC: {fault}")
    frame = flat(50, size=(640, 360))
    encoder = VideoEncoder(frame, live=live)
    assert encoder.name == "h264_nvenc"
    assert len(decoded([*encoder.encode(frame), *encoder.flush()])) == 1


def test_encoder_refuses_a_size_beyond_the_codec():
    with pytest.raises(RtenhanceError, match="cannot encode 20000x2 video"):
        VideoEncoder(flat(50, size=(20000, 2)), live=False)
