"""Saving one picture, with as much of its depth, alpha and description as the format holds."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.video.reformatter import Interpolation
from PIL import ExifTags, Image

from rtenhance.errors import RtenhanceError
from rtenhance.media.safe_writing import atomic_write
from rtenhance.sinks.letterbox import private_copy


@dataclass(frozen=True, slots=True)
class _Format:
    name: str
    alpha: bool = True
    deep: bool = False
    options: dict[str, Any] = field(default_factory=dict)


_JPEG = _Format("JPEG", alpha=False, options={"quality": 95, "subsampling": 0})
_TIFF = _Format("TIFF", deep=True, options={"compression": "tiff_adobe_deflate"})
_PORTABLE = _Format("PPM", alpha=False, deep=True)
FORMATS = {
    # Noisy pictures barely shrink at the higher levels, which take several times as long.
    ".png": _Format("PNG", deep=True, options={"compress_level": 2}),
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".webp": _Format("WEBP", options={"quality": 95}),
    ".avif": _Format("AVIF", options={"quality": 90}),
    ".bmp": _Format("BMP", alpha=False),
    ".ppm": _PORTABLE,
    ".pgm": _PORTABLE,
}
_EXACT = Interpolation.BICUBIC | Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT
# What a photograph says of how it was taken. Its size and orientation no longer hold.
_KEPT_TAGS = ("Make", "Model", "DateTime", "Artist", "Copyright", "ImageDescription")


def as_8_bit(array: np.ndarray) -> np.ndarray:
    if array.dtype == np.uint8:
        return array
    return ((array.astype(np.uint32) + 128) // 257).astype(np.uint8)


def flattened(array: np.ndarray) -> np.ndarray:
    """Without alpha: laid over black."""
    if array.ndim < 3 or array.shape[2] < 4:
        return array
    cover = array[..., 3:] / np.float32(np.iinfo(array.dtype).max)
    flat: np.ndarray = np.rint(array[..., :3] * cover).astype(array.dtype)
    return flat


def as_array(frame: av.VideoFrame) -> np.ndarray:
    return private_copy(frame).to_ndarray(format="rgb24", interpolation=_EXACT)


def save(array: np.ndarray, path: Path, original: Path | None = None) -> None:
    """Write a uint8 or uint16 picture. The colour profile and EXIF are taken from `original`."""
    kind = FORMATS[path.suffix.lower()]
    array = array if kind.alpha else flattened(array)
    array = array if kind.deep else as_8_bit(array)
    description = _description(original, grey=array.ndim == 2) if original else {}
    if kind is _TIFF:
        description.pop("exif", None)  # libtiff cannot write EXIF's nested directories
    with atomic_write(path) as temporary, temporary.open("wb") as file:
        try:
            if array.dtype == np.uint16:
                file.write(_encode_deep(array, path, description.get("icc_profile")))
            else:
                Image.fromarray(array).save(file, kind.name, **kind.options, **description)
        except ValueError as error:  # too large for the format
            raise RtenhanceError(f"cannot write {path}: {error}") from None


def _description(original: Path, grey: bool) -> dict[str, bytes]:
    description = {}
    # The pixels were read, so damage here costs only the description.
    with suppress(Exception), Image.open(original) as picture:
        profile = picture.info.get("icc_profile")
        if profile and profile[16:20] == (b"GRAY" if grey else b"RGB "):
            description["icc_profile"] = profile
        if "exif" in picture.info:
            old, new = picture.getexif(), Image.Exif()
            new.update({tag: old[tag] for tag in old if ExifTags.TAGS.get(tag) in _KEPT_TAGS})
            for directory in (ExifTags.IFD.Exif, ExifTags.IFD.GPSInfo):
                if entries := old.get_ifd(directory):
                    entries.pop(ExifTags.IFD.MakerNote, None)  # it points into the old file
                    new[directory] = entries
            description["exif"] = new.tobytes()
    return description


def _encode_deep(array: np.ndarray, path: Path, profile: bytes | None) -> bytes:
    import cv2  # Pillow holds no 16-bit colour; OpenCV is slow to load, and seldom needed

    suffix = ".pnm" if FORMATS[path.suffix.lower()] is _PORTABLE else path.suffix
    if array.ndim == 3:
        array = array[..., [2, 1, 0, 3][: array.shape[2]]]
    kinds = [cv2.IMAGE_METADATA_ICCP] if profile else []
    blocks = [np.frombuffer(profile, np.uint8)] if profile else []
    written, data = cv2.imencodeWithMetadata(suffix, np.ascontiguousarray(array), kinds, blocks)
    if not written:
        raise ValueError("the format cannot hold this picture")
    return data.tobytes()
