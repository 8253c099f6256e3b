"""H.264 and HEVC with start codes (Annex B), as the encoders give them."""

_START_CODE = b"\0\0\0\1"
_H264_PARAMETER_SETS = (7, 8)  # SPS, PPS
_HEVC_PARAMETER_SETS = (32, 33, 34)  # VPS, SPS, PPS


def units(data: bytes) -> list[bytes]:
    """The NAL units, without their start codes."""
    return [unit for part in data.split(b"\0\0\1") if (unit := part.rstrip(b"\0"))]


def is_parameter_set(unit: bytes, codec: str = "h264") -> bool:
    if codec == "hevc":
        return unit[0] >> 1 & 0x3F in _HEVC_PARAMETER_SETS
    return unit[0] & 0x1F in _H264_PARAMETER_SETS


def parameter_sets(keyframe: bytes, codec: str = "h264") -> bytes:
    """With their start codes. Other codecs have none."""
    if codec not in ("h264", "hevc"):
        return b""
    return b"".join(_START_CODE + unit for unit in units(keyframe) if is_parameter_set(unit, codec))


def h264_level(sets: bytes) -> int | None:
    """Ten times the level that these parameter sets declare."""
    return units(sets)[0][3] if sets else None
