"""The real window, on a virtual screen whose memory is a file that the test can read."""

import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image

from tests.support.camera import RtspCamera
from tests.support.command import PATIENCE, headless, rtenhance, running, write_clip
from tests.support.needs import need
from tests.support.relay import Relay
from tests.support.waiting import wait_for

WIDTH, HEIGHT = 800, 600


class VirtualScreen:
    def __init__(self, folder, display):
        self._memory = folder / "Xvfb_screen0"
        self.environment = headless(DISPLAY=f":{display}")

    def green(self):
        pixels = np.fromfile(self._memory, np.uint8)[-WIDTH * HEIGHT * 4 :]
        return pixels.reshape(HEIGHT, WIDTH, 4)[..., 1]

    def line(self):
        """The column of the wipe's line, if it shows."""
        columns = np.flatnonzero((self.green()[200:400] == 235).all(axis=0))
        return columns[0] if len(columns) == 2 else None

    def wait_for_picture(self, process):
        wait_for(lambda: self.line() == WIDTH // 2 - 1 or process.poll() is not None, PATIENCE)
        assert process.poll() is None, process.stderr.read()

    def levels(self):
        """Left and right of the middle."""
        green = self.green()
        return green[200:280, 150:350].mean(), green[200:280, 450:650].mean()

    def act(self, words):
        subprocess.run(["xdotool", *words.split()], env=self.environment, check=True)


@pytest.fixture(scope="module")
def screen(tmp_path_factory):
    need(shutil.which("Xvfb") and shutil.which("xdotool"), "xvfb and xdotool")
    folder = tmp_path_factory.mktemp("screen")
    arguments = f"-displayfd 1 -nolisten tcp -noreset -screen 0 {WIDTH}x{HEIGHT}x24 -fbdir".split()
    with running(*arguments, folder, command=["Xvfb"]) as server:
        yield VirtualScreen(folder, int(server.stdout.readline()))
        server.terminate()
        server.wait()


def test_window_wipes_a_camera_dims_when_it_is_down_and_quits(screen):
    with (
        RtspCamera() as camera,
        Relay(camera.port) as relay,
        running("run", camera.url_at(relay.port), env=screen.environment) as process,
    ):
        screen.wait_for_picture(process)
        before = wait_for(lambda: (levels := screen.levels())[1] > 2 * levels[0] and levels[0])
        wait_for(lambda: (screen.green()[500:530, 90:260] > 200).any())  # the rate and the delay
        screen.act("mousemove 300 300 mousedown 1 mousemove 120 300 mouseup 1")
        wait_for(lambda: screen.line() == 119)
        after = wait_for(lambda: (left := screen.levels()[0]) > 2 * before and left)
        relay.refuse()
        wait_for(lambda: screen.levels()[0] < after / 2)
        screen.act("key q")
        assert process.wait(60) == 0
        assert process.stdout.read() == b""


def test_window_keeps_a_picture_up_until_it_is_closed(screen, tmp_path):
    ramp = np.linspace(2000, 9000, 320).astype(np.uint16)
    Image.fromarray(np.tile(ramp, (240, 1))).save(tmp_path / "deep.png")
    with running("run", tmp_path / "deep.png", env=screen.environment) as process:
        screen.wait_for_picture(process)
        screen.act("mousemove 300 300 key Right")
        wait_for(lambda: screen.line() == WIDTH // 2 + 31)
        screen.act("key Escape")
        assert process.wait(60) == 0


def test_window_plays_a_file_to_its_end(screen, tmp_path):
    result = rtenhance("run", write_clip(tmp_path / "a.mp4", frames=15), env=screen.environment)
    assert result.returncode == 0
    assert "Enhanced 15 frames" in result.stderr


def test_window_pauses_a_file_saves_a_snapshot_and_loses_no_frame(screen, tmp_path):
    clip = write_clip(tmp_path / "a.mp4", frames=50, rate=10)
    with running("run", clip, env=screen.environment, cwd=tmp_path) as process:
        screen.wait_for_picture(process)

        def snapshots(count):
            screen.act("key s")
            wait_for(lambda: len(list(tmp_path.glob("rtenhance_*.png"))) == count)
            return {path.read_bytes() for path in tmp_path.glob("rtenhance_*.png")}

        screen.act("mousemove 300 300 key p")
        first = snapshots(1)
        screen.act("sleep 0.5")
        assert snapshots(2) == first
        screen.act("key p")
        assert process.wait(60) == 0
        assert b"Enhanced 50 frames" in process.stderr.read()


@pytest.mark.parametrize("kind", ["camera", "still"])
def test_window_arrows_change_the_strength(screen, tmp_path, kind):
    Image.fromarray(np.tile(np.uint8([10, 20, 30, 15]), (240, 80))).save(tmp_path / "dark.png")
    with RtspCamera(rate=10) as camera:
        source = camera.url if kind == "camera" else tmp_path / "dark.png"
        with running("run", source, env=screen.environment) as process:
            screen.wait_for_picture(process)
            wait_for(lambda: (levels := screen.levels())[1] > 2 * levels[0])
            screen.act("mousemove 300 300 key --repeat 12 Down")
            wait_for(lambda: 0 < (levels := screen.levels())[1] < 1.4 * levels[0])
            screen.act("key --repeat 10 Up")
            wait_for(lambda: (levels := screen.levels())[1] > 2 * levels[0])
            screen.act("key q")
            assert process.wait(60) == 0
