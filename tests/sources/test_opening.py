import io

import av
import pytest
from av.codec.hwaccel import HWAccel

from rtenhance.media import hardware
from rtenhance.sources.file.stdin import _Pipe
from rtenhance.sources.opening import open_container
from tests.support.clips import counting, write_clip


@pytest.fixture
def full_card(monkeypatch):
    """NVDEC worked once. Now a context cannot be made, as there is no such card."""
    monkeypatch.setattr(hardware, "nvdec", lambda: HWAccel("cuda", device="99"))


@pytest.mark.parametrize("as_file", [str, lambda path: _Pipe(io.BytesIO(path.read_bytes()))])
def test_open_container_falls_back_to_software_and_loses_no_frame(full_card, tmp_path, as_file):
    clip = write_clip(tmp_path / "a.mkv", counting(10))
    with open_container(as_file(clip), hardware_decoding="cuda") as container:
        assert len(list(container.decode(video=0))) == 10


def test_open_container_tries_a_failing_input_only_once(full_card, tmp_path, monkeypatch):
    """A second wrong login would count towards a camera's lock-out."""
    calls, real = [], av.open
    monkeypatch.setattr(av, "open", lambda *a, **k: calls.append(a) or real(*a, **k))
    with pytest.raises(FileNotFoundError):
        open_container(str(tmp_path / "absent.mp4"), hardware_decoding="cuda")
    assert len(calls) == 1
