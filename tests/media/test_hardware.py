import av
import pytest

from rtenhance.media import hardware


@pytest.fixture
def driver(monkeypatch):
    """Sets what the driver is said to be, with no earlier answer remembered."""

    def forget():
        hardware.nvdec_fault.cache_clear()

    forget()
    yield lambda version: monkeypatch.setattr(hardware, "driver_version", lambda: version)
    forget()


def test_faults_name_the_missing_driver(driver):
    driver(None)
    assert hardware.nvdec_fault() == hardware.NO_DRIVER
    assert hardware.nvdec() is None


@pytest.mark.parametrize("codec", ["h264", "hevc"])
def test_nvdec_fault_does_not_take_software_for_nvdec(driver, monkeypatch, codec):
    driver((12, 8))
    monkeypatch.setattr(hardware, "HWAccel", lambda *_, **__: None)
    assert hardware.nvdec_fault(codec) == hardware.NOT_BUILT_IN


def test_faults_agree_with_opening_the_engines(driver):
    """FFmpeg lists both engines with no card, so a driver alone must not count."""
    works = hardware.driver_version() is not None
    driver((12, 8))
    if not works:
        assert "does not open" in hardware.nvdec_fault()
    assert (hardware.nvdec() is None) == (hardware.nvdec_fault() is not None)


@pytest.mark.gpu
def test_nvdec_decodes_what_nvenc_wrote():
    decoder = av.CodecContext.create("h264", "r", hwaccel=hardware.nvdec())
    packets = [*hardware._encode_sample("h264_nvenc", {}), None]
    (frame,) = [frame for packet in packets for frame in decoder.decode(packet)]
    assert frame.format.name == "nv12"
    assert abs(frame.to_ndarray().mean() - 128) < 1
