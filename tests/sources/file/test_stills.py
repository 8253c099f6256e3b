import struct
import subprocess
import sys
import zlib

import cv2
import numpy as np
import pytest
import tifffile
from PIL import ExifTags, Image, ImageOps

from rtenhance.errors import BadInput
from rtenhance.sources.file.stills import is_picture, read_still

NOISE = np.random.default_rng(0).integers(0, 256, (48, 64, 3), np.uint8)


def exif(orientation):
    tags = Image.Exif()
    tags[ExifTags.Base.Orientation] = orientation
    return tags


@pytest.mark.parametrize("extension", [".jpg", ".png", ".webp", ".tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_read_still_is_upright(tmp_path, extension, orientation):
    path = tmp_path / f"in{extension}"
    Image.fromarray(NOISE).save(path, exif=exif(orientation))
    with Image.open(path) as picture:
        assert np.array_equal(read_still(path), ImageOps.exif_transpose(picture))


def test_read_still_heic_is_upright(tmp_path):
    picture = Image.new("RGB", (96, 64))
    picture.paste("white", (0, 0, 32, 32))
    picture.save(tmp_path / "in.HEIC", exif=exif(6).tobytes())
    array = read_still(tmp_path / "in.HEIC")
    assert array.shape == (96, 64, 3)
    assert array[8, -8].min() > 240


@pytest.mark.parametrize("extension", [".png", ".tif", ".ppm"])
def test_read_still_keeps_16_bits(tmp_path, extension):
    deep = NOISE.astype(np.uint16) * 3
    cv2.imwrite(str(tmp_path / f"in{extension}"), deep[..., ::-1])
    assert np.array_equal(read_still(tmp_path / f"in{extension}"), deep)


@pytest.mark.parametrize("planes", ["contig", "separate"])
def test_read_still_16_bit_tiff_is_upright(tmp_path, planes):
    deep = NOISE.astype(np.uint16) * 3
    stored = deep.transpose(2, 0, 1) if planes == "separate" else deep
    turn = [(ExifTags.Base.Orientation, "H", 1, 6)]
    path = tmp_path / "in.tif"
    tifffile.imwrite(path, stored, photometric="rgb", planarconfig=planes, extratags=turn)
    assert np.array_equal(read_still(path), np.rot90(deep, -1))


@pytest.mark.parametrize(
    ("mode", "colour", "extension", "expected"),
    [
        ("LA", (40, 90), ".png", [40, 40, 40, 90]),
        ("P", (9, 8, 7), ".gif", [9, 8, 7]),
        ("1", 1, ".png", 255),
        ("CMYK", (0, 255, 255, 0), ".jpg", [255, 0, 0]),
        ("F", 0.25, ".tif", 16384),
    ],
)
def test_read_still_other_modes(tmp_path, mode, colour, extension, expected):
    Image.new(mode, (8, 8), colour).save(tmp_path / f"in{extension}")
    assert read_still(tmp_path / f"in{extension}")[4, 4].tolist() == expected


@pytest.mark.parametrize("extension", [".jpg", ".png"])
def test_read_still_cut_short_gives_the_top_and_warns(tmp_path, caplog, extension):
    path = tmp_path / f"in{extension}"
    Image.fromarray(NOISE).save(path)
    whole = read_still(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    assert np.array_equal(read_still(path)[:12], whole[:12])
    assert "part of the picture is missing" in caplog.text


@pytest.mark.parametrize(
    ("data", "reason"),
    [(None, "No such file"), (b"", "is empty"), (b"words", "not a picture"), (b"\x89PNG\r\n", "")],
)
def test_read_still_refuses(tmp_path, data, reason):
    if data is not None:
        (tmp_path / "in.png").write_bytes(data)
    with pytest.raises(BadInput, match=rf"cannot read .*in\.png: .*{reason}"):
        read_still(tmp_path / "in.png")


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's cap on memory")
def test_read_still_refuses_a_huge_picture_by_its_header(tmp_path):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = chunk(b"IHDR" + struct.pack(">IIBBBBB", 60000, 60000, 16, 2, 0, 0, 0))
    path = tmp_path / "in.png"
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT" + zlib.compress(bytes(10**6))))
    script = (
        "import resource, sys, pathlib; from rtenhance.sources.file.stills import read_still\n"
        "resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))\n"
        "resource.setrlimit(resource.RLIMIT_CPU, (20, 20))\n"
        "read_still(pathlib.Path(sys.argv[1]))"
    )
    child = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True)
    assert "60000x60000: its size must be from 1 to 268,435,456 pixels" in child.stderr


def test_is_picture_by_extension_and_content(tmp_path):
    first, second = Image.fromarray(NOISE), Image.fromarray(255 - NOISE)
    first.save(tmp_path / "still.GIF")
    first.save(tmp_path / "bare", "JPEG")
    first.save(tmp_path / "film.gif", save_all=True, append_images=[second])
    (tmp_path / "words").write_text("words")
    pictures = {path.name for path in tmp_path.iterdir() if is_picture(path)}
    assert pictures == {"still.GIF", "bare"}
