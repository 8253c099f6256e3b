"""Reading one picture as an array: upright, with its depth and alpha."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import av
import numpy as np
import pillow_heif
from PIL import ExifTags, Image, ImageFile, UnidentifiedImageError

from rtenhance.errors import BadInput
from rtenhance.media.frame import check_size
from rtenhance.sources.file.demux import is_mjpeg, open_video

log = logging.getLogger("rtenhance")
pillow_heif.register_heif_opener()

# Pillow knows more formats, some of them by running other programs.
_READERS = {
    "JPEG": (".jpg", ".jpeg", ".jpe", ".jfif", ".mpo"),
    "PNG": (".png", ".apng"),
    "TIFF": (".tif", ".tiff"),
    "WEBP": (".webp",),
    "BMP": (".bmp",),
    "GIF": (".gif",),
    "AVIF": (".avif",),
    "HEIF": (".heic", ".heif"),
    "PPM": (".ppm", ".pgm", ".pbm", ".pnm"),
    "JPEG2000": (".jp2",),
    "TGA": (".tga",),
}
_EXTENSIONS = {extension for extensions in _READERS.values() for extension in extensions}
# They are TIFF files, of which Pillow would read only the thumbnail.
_CAMERA_RAW = (".3fr", ".arw", ".cr2", ".dng", ".erf", ".nef", ".nrw", ".pef", ".sr2", ".srw")
# By EXIF orientation: whether to swap the axes, then the steps along rows and columns.
_UPRIGHT = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}
_PAGED = ("TIFF", "WEBP", "AVIF")
_SEPARATE_PLANES = 2
_SETTINGS = threading.Lock()


@contextmanager
def _opened(path: Path, partly: bool = False) -> Iterator[ImageFile.ImageFile]:
    """Only the header is read yet. Pillow's settings are global, so they are put back."""
    with _SETTINGS, warnings.catch_warnings(action="ignore"):
        before = Image.MAX_IMAGE_PIXELS, ImageFile.LOAD_TRUNCATED_IMAGES
        Image.MAX_IMAGE_PIXELS, ImageFile.LOAD_TRUNCATED_IMAGES = None, partly
        try:
            with Image.open(path, formats=list(_READERS)) as picture:
                yield picture
        finally:
            Image.MAX_IMAGE_PIXELS, ImageFile.LOAD_TRUNCATED_IMAGES = before


def is_picture(path: Path) -> bool:
    """By content; a damaged file by its name. An animated GIF or PNG is a video, as is MJPEG."""
    suffix = path.suffix.lower()
    if not path.is_file() or suffix in _CAMERA_RAW:
        return suffix in _EXTENSIONS and not path.exists()
    try:
        with _opened(path) as picture:
            kind = picture.format
            if kind in ("GIF", "PNG"):
                return not getattr(picture, "is_animated", False)
        if kind == "JPEG":
            return not (is_mjpeg(path) or suffix in (".mjpeg", ".mjpg"))
        return kind != "TGA" or suffix == ".tga"  # it has no signature, so much passes for one
    except Exception:
        return suffix in _EXTENSIONS and not _holds_video(path)


def _holds_video(path: Path) -> bool:
    try:
        with open_video(path, hardware_decoding=None) as container:
            return not container.format.name.endswith(("image2", "_pipe"))
    except BadInput:
        return False


def read_still(path: Path) -> np.ndarray:
    """Height × width (grey), × 3 (RGB) or × 4 (RGBA), as uint8 or uint16."""
    try:
        try:
            return _read(path, partly=False)
        except (OSError, SyntaxError):
            array = _read(path, partly=True)
            log.warning("%s is cut short or damaged: part of the picture is missing", path)
            return array
    except MemoryError:
        raise
    except UnidentifiedImageError:
        reason = "it is not a picture, or not of a kind that can be read"
        reason = reason if path.stat().st_size else "the file is empty"
    except Exception as error:  # Pillow's readers raise all kinds on a damaged file
        reason = getattr(error, "strerror", None) or str(error) or "it is damaged"
    raise BadInput(f"cannot read {path}: {reason}")


def _read(path: Path, partly: bool) -> np.ndarray:
    with _opened(path, partly) as picture:
        check_size(*picture.size)
        if picture.format in _PAGED and not partly and getattr(picture, "is_animated", False):
            log.warning("%s holds several pictures, and only the first is kept", path)
        if partly or not _is_deep_colour(picture):
            array = _pixels(picture)
        elif picture.format != "TIFF":
            array = _read_deep(path)
        elif picture.getexif().get(ExifTags.Base.PlanarConfiguration) == _SEPARATE_PLANES:
            array = _read_planes(path, alpha=picture.mode == "RGBA")
        else:
            return _read_deep(path)  # like Pillow, OpenCV turns a TIFF upright itself
        orientation = picture.getexif().get(ExifTags.Base.Orientation)
    swap, down, across = _UPRIGHT.get(orientation or 1, (False, 1, 1))
    return np.ascontiguousarray((array.swapaxes(0, 1) if swap else array)[::down, ::across])


def _is_deep_colour(picture: ImageFile.ImageFile) -> bool:
    """Pillow reads 16-bit grey whole, but cuts colour to 8 bits."""
    if picture.mode not in ("RGB", "RGBA", "LA"):
        return False
    if picture.format == "PPM":
        arguments = picture.tile[0].args
        return isinstance(arguments, tuple) and arguments[-1] == 65535
    if picture.format == "TIFF":
        return 16 in np.ravel(picture.getexif().get(ExifTags.Base.BitsPerSample, 8))
    return picture.format == "PNG" and ";16" in str(picture.tile)


def _read_deep(path: Path) -> np.ndarray:
    import cv2  # slow to load, and seldom needed

    array = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_UNCHANGED)
    if array is None or array.ndim != 3:
        raise OSError("it is damaged")
    return array[..., [2, 1, 0, 3][: array.shape[2]]]


def _read_planes(path: Path, alpha: bool) -> np.ndarray:
    """OpenCV would take a 16-bit TIFF's separate planes for pixels, without complaint."""
    with path.open("rb") as file, av.open(file, "r", format="tiff_pipe") as container:
        return next(container.decode(video=0)).to_ndarray(format="rgba64le" if alpha else "rgb48le")


def _pixels(picture: Image.Image) -> np.ndarray:
    picture.load()
    if picture.mode.startswith(("I", "F")):
        white = 65535 if picture.mode == "F" else 1
        levels = np.nan_to_num(np.asarray(picture) * white).clip(0, 65535)
        return np.asarray(np.rint(levels), np.uint16)
    grey = picture.mode in ("1", "L")
    mode = "RGBA" if picture.has_transparency_data else "L" if grey else "RGB"
    return np.asarray(picture if picture.mode == mode else picture.convert(mode))
