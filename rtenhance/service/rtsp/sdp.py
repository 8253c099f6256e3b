"""The description of a camera's stream that DESCRIBE returns (RFC 4566)."""

from base64 import b64encode

from rtenhance.service import h264
from rtenhance.service.contract import CLOCK_RATE, Sound, StreamFormat

VIDEO, SOUND = "trackID=0", "trackID=1"  # the last segment of each track's URL
PAYLOAD_TYPES = {VIDEO: 96, SOUND: 97}


def describe(name: str, stream_format: StreamFormat) -> bytes:
    lines = [
        "v=0",
        "o=- 0 0 IN IP4 127.0.0.1",
        f"s={name}",
        "c=IN IP4 0.0.0.0",
        "t=0 0",
        "a=control:*",
        "a=range:npt=now-",
        *_video(stream_format.parameter_sets),
        *(_sound(stream_format.sound) if stream_format.sound else ()),
    ]
    return "".join(f"{line}\r\n" for line in lines).encode()


def _video(parameter_sets: bytes) -> list[str]:
    """RFC 6184, section 8.1."""
    units = h264.units(parameter_sets)  # the SPS is first
    encoded = ",".join(b64encode(unit).decode() for unit in units)
    number = PAYLOAD_TYPES[VIDEO]
    return [
        f"m=video 0 RTP/AVP {number}",
        f"a=rtpmap:{number} H264/{CLOCK_RATE}",
        f"a=fmtp:{number} packetization-mode=1;profile-level-id={units[0][1:4].hex()};"
        f"sprop-parameter-sets={encoded}",
        f"a=control:{VIDEO}",
    ]


def _sound(sound: Sound) -> list[str]:
    """RFC 3640, section 3.3.6."""
    number = PAYLOAD_TYPES[SOUND]
    return [
        f"m=audio 0 RTP/AVP {number}",
        f"a=rtpmap:{number} MPEG4-GENERIC/{sound.rate}/{sound.channels}",
        f"a=fmtp:{number} streamtype=5;profile-level-id=1;mode=AAC-hbr;"
        f"sizelength=13;indexlength=3;indexdeltalength=3;config={sound.config.hex()}",
        f"a=control:{SOUND}",
    ]
