"""The description of a camera's stream that DESCRIBE returns (RFC 4566)."""

from base64 import b64encode

from rtenhance.media import bitstream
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
        *_video(stream_format),
        *(_sound(stream_format.sound) if stream_format.sound else ()),
    ]
    return "".join(f"{line}\r\n" for line in lines).encode()


def _video(stream_format: StreamFormat) -> list[str]:
    """RFC 6184, section 8.1; RFC 7798, section 7.1; and AOM's payload format for AV1."""
    units = bitstream.units(stream_format.parameter_sets)
    encoded = [b64encode(unit).decode() for unit in units]
    if stream_format.codec == "h264":
        name, profile = "H264", units[0][1:4].hex()  # the SPS is first
        parameters = f"packetization-mode=1;profile-level-id={profile};"
        parameters += f"sprop-parameter-sets={','.join(encoded)}"
    elif stream_format.codec == "hevc":
        vps, sps, *pps = encoded
        name, parameters = "H265", f"sprop-vps={vps};sprop-sps={sps};sprop-pps={','.join(pps)}"
    else:
        name, parameters = "AV1", "profile=0"
    number = PAYLOAD_TYPES[VIDEO]
    return [
        f"m=video 0 RTP/AVP {number}",
        f"a=rtpmap:{number} {name}/{CLOCK_RATE}",
        f"a=fmtp:{number} {parameters}",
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
