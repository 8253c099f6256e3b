import json
import math
from pathlib import Path

import av
import cv2
import numpy as np
import pytest
from skimage import data, metrics
from typer.testing import CliRunner

from rtenhance import enhance
from rtenhance.cli.main import app
from rtenhance.errors import RtenhanceError
from tests.support.niqe import write_model

BRIGHT = data.astronaut()[:200, 100:400]
DARK = BRIGHT // 6
FRAMES = 12


def write_clip(name, pictures):
    with av.open(name, "w") as container:
        stream = container.add_stream("ffv1", rate=25, width=300, height=200, pix_fmt="yuv420p")
        for picture in pictures:
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(picture), format="rgb24")
            container.mux(stream.encode(frame))
        container.mux(stream.encode())


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, picture in {"dark": DARK, "bright": BRIGHT, "small": DARK[:9]}.items():
        cv2.imwrite(f"{name}.png", picture[..., ::-1])
    van = DARK.copy()
    van[:60, :100] = 255
    write_clip("dark.mkv", [DARK] * 6 + [van] * (FRAMES - 6))
    write_clip("short.mkv", [BRIGHT] * 3)
    Path("empty.mp4").touch()
    return tmp_path


def compare(*arguments):
    return CliRunner().invoke(app, ["compare", *arguments], catch_exceptions=False).stdout


def outcome(*arguments):
    document = json.loads(compare(*arguments, "--json"), parse_constant=pytest.fail)
    return document, {row["method"]: row for row in document["results"]}


def test_compare_picture_scores_what_enhance_gives():
    model = write_model("model.npz")
    options = "--reference", "bright.png", "--niqe", model, "--set", "gamma=0.7"
    _, rows = outcome("dark.png", "-m", "gamma,agc", *options)
    assert list(rows) == ["input", "gamma", "agc"]
    expected = metrics.peak_signal_noise_ratio(BRIGHT, enhance(DARK, "gamma", gamma=0.7))
    assert rows["gamma"]["psnr"] == pytest.approx(expected)
    assert rows["input"]["ms"] is None
    assert all(math.isfinite(rows["agc"][name]) for name in ("ms", "ssim", "niqe", "noise"))


def test_compare_picture_sheet_holds_each_result():
    table = compare("dark.png", "-m", "gamma,agc")
    assert [line.split()[0] for line in table.splitlines()[2:]] == ["input", "gamma", "agc"]
    assert "PSNR" not in table
    sheet = cv2.imread("dark.compare.png", cv2.IMREAD_COLOR_RGB)
    for picture in (DARK, enhance(DARK, "gamma"), enhance(DARK, "agc")):
        x, y = cv2.minMaxLoc(cv2.matchTemplate(sheet, picture, cv2.TM_SQDIFF))[2]
        assert np.array_equal(sheet[y : y + 200, x : x + 300], picture)


def test_compare_picture_json_has_null_for_what_is_not_finite():
    _, rows = outcome("small.png", "-m", "agc", "--reference", "small.png")
    assert rows["input"]["psnr"] is rows["input"]["ssim"] is None


def test_compare_clip_shows_what_the_normaliser_does():
    document, rows = outcome("dark.mkv", "-m", "gamma", "-o", "new/folder/")
    assert document["times"] == pytest.approx([index / 25 for index in range(FRAMES)])
    assert len(rows["gamma"]["brightness"]) == FRAMES
    assert rows["gamma"]["step_unsteadied"] > 2 * rows["gamma"]["step"]
    with av.open("new/folder/dark.compare.mp4") as video:
        assert [frame.time for frame in video.decode()] == pytest.approx(document["times"])
    assert cv2.imread("new/folder/dark.compare.brightness.png").std() > 0


def test_compare_clip_with_a_reference_for_a_while():
    document, rows = outcome(
        "dark.mkv", "-m", "gamma", "--reference", "short.mkv", "--duration", "0.1"
    )
    assert len(document["times"]) == 3
    assert rows["gamma"]["psnr"] > rows["input"]["psnr"] + 8


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.png", "absent.png"),
        ("empty.mp4", "empty.mp4"),
        (".", "is a folder"),
        ("rtsp://user:secret@127.0.0.1/live", r"^(?!.*secret).*record a clip first"),
        ("dark.png -o dark.png", "it is the input"),
        ("dark.png --reference bright.png -o bright.png", "it is the input"),
        ("dark.png -o sheet.mp4", "contact sheet"),
        ("dark.mkv -o tiles.png", "tiled video"),
        ("dark.png -o -", "a file or a folder"),
        ("dark.png -o absent/sheet.png", "no folder"),
        ("dark.png --reference small.png", "300x9 and the input 300x200"),
        ("dark.png --reference dark.mkv", "must be a picture"),
        ("dark.png --reference absent.mkv", "No such file"),
        ("dark.mkv --reference short.mkv", "ends after 3 frames"),
        ("dark.png --niqe dark.png", "no NIQE model"),
        ("dark.png --strength 9 -o new/", "strength"),
    ],
)
def test_compare_refuses_and_writes_nothing(folder, arguments, message):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(RtenhanceError, match=message):
        compare("-m", "agc", *arguments.split())
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
