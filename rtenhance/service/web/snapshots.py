"""A camera's newest picture as an HTTP answer."""

import io

from fastapi import HTTPException, Response

from rtenhance.service.camera import Camera

_QUALITY = 90


def snapshot(camera: Camera, original: bool = False, width: int | None = None) -> Response:
    """It may block. The picture is shrunk to `width`, and never enlarged."""
    jpeg = camera.worker.snapshot(original)
    if jpeg is None:
        reason = camera.worker.status().problem or "it is connecting"
        detail = f"camera {camera.name} has no picture: {reason}"
        raise HTTPException(503, detail, {"Retry-After": "1"})
    return Response(jpeg if width is None else _shrunk(jpeg, width), media_type="image/jpeg")


def _shrunk(jpeg: bytes, width: int) -> bytes:
    from PIL import Image  # the service starts sooner without it

    with Image.open(io.BytesIO(jpeg)) as picture:
        if width >= picture.width:
            return jpeg
        size = width, max(round(picture.height * width / picture.width), 1)
        picture.draft("YCbCr", size)  # the decoder then does most of the shrinking
        written = io.BytesIO()
        picture.resize(size, Image.Resampling.LANCZOS).save(written, "JPEG", quality=_QUALITY)
    return written.getvalue()
