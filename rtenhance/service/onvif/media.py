"""The media service that Profile S asks for (ONVIF Media Service Specification)."""

from collections.abc import Callable
from xml.etree.ElementTree import Element

from rtenhance.media.soap import fields, tag, text_of
from rtenhance.service.contract import Rendition
from rtenhance.service.onvif.call import Call, Fault, Operation, tt
from rtenhance.service.onvif.profile import Profile, first_profile, named, only, profiles
from rtenhance.service.rtsp.connection import IDLE_SECONDS
from rtenhance.service.settings import MAX_CAMERAS
from rtenhance.sinks.encoding.sound import sound_bitrate

PATH = "/onvif/media_service"
STREAMING = {"RTPMulticast": False, "RTP_TCP": False, "RTP_RTSP_TCP": True}

Describe = Callable[[Profile, str], Element | None]  # given the element's name


def capabilities(_: Call) -> Element:
    return tag(
        "trt:Capabilities",
        tag("trt:ProfileCapabilities", MaximumNumberOfProfiles=MAX_CAMERAS),
        tag("trt:StreamingCapabilities", **STREAMING),
        SnapshotUri=True,
    )


def each(describe: Describe, name: str) -> Operation:
    return lambda call: [describe(profile, name) for profile in profiles(call)]


def request_keyframe(call: Call) -> None:
    first_profile(call).camera.broadcast.request_keyframe(Rendition.VIDEO)


def keep_encoder(encoding_of: Callable[[Profile], str]) -> Operation:
    """Recorders set an encoder as they adopt it. ONVIF lets a device choose its own rates."""

    def operation(call: Call) -> None:
        asked = call.request.find("{*}Configuration")
        profile = named(call, "" if asked is None else asked.get("token", ""), "NoConfig")
        present = {
            "Encoding": encoding_of(profile),
            "Width": profile.width,
            "Height": profile.height,
        }
        if any(text_of(call.request, key) != str(value) for key, value in present.items()):
            reason = "the codec and the size are set in rtenhance's configuration"
            raise Fault(reason, "InvalidArgVal", "ConfigModify")

    return operation


def _one(describe: Describe, name: str) -> Operation:
    def operation(call: Call) -> Element:
        if (element := describe(first_profile(call), name)) is None:
            raise Fault("the camera has no such configuration", "InvalidArgVal", "NoConfig")
        return element

    return operation


def _unicast() -> list[Element]:
    nowhere = tt(Type="IPv4", IPv4Address="0.0.0.0")
    multicast = tt(Address=nowhere, Port=0, TTL=0, AutoStart=False)
    return tt(Multicast=multicast, SessionTimeout=f"PT{IDLE_SECONDS}S")


def _video_source(profile: Profile, name: str) -> Element:
    content = tt(Framerate=profile.rate, Resolution=profile.resolution())
    return tag(name, content, token=profile.token)


def _video_source_options(profile: Profile, name: str) -> Element:
    size = tt(WidthRange=only(profile.width), HeightRange=only(profile.height))
    bounds = [tt(XRange=only(0), YRange=only(0)), size]
    return tag(name, tt(BoundsRange=bounds, VideoSourceTokensAvailable=profile.token))


def _video_encoder(profile: Profile, name: str) -> Element | None:
    """This service has no name for HEVC or AV1. The second media service describes those."""
    if profile.codec != "h264":
        return None
    rate = tt(FrameRateLimit=profile.rate, EncodingInterval=1, BitrateLimit=profile.kilobits)
    content = tt(
        Encoding="H264",
        Resolution=profile.resolution(),
        Quality=profile.quality,
        RateControl=rate,
        H264=tt(GovLength=profile.keyframe_interval, H264Profile=profile.h264_profile),
    )
    return profile.configuration(name, [content, _unicast()])


def _video_encoder_options(profile: Profile, name: str) -> Element:
    if profile.codec != "h264":
        return tag(name, tt(QualityRange=only(profile.quality)))

    def h264(**more: object) -> list[Element]:
        return tt(
            ResolutionsAvailable=profile.resolution(),
            GovLengthRange=only(profile.keyframe_interval),
            FrameRateRange=only(profile.rate),
            EncodingIntervalRange=only(1),
            H264ProfilesSupported=profile.h264_profile,
            **more,
        )

    extension = tt(H264=h264(BitrateRange=only(profile.kilobits)))
    return tag(name, tt(QualityRange=only(profile.quality), H264=h264(), Extension=extension))


def _audio_source(profile: Profile, name: str) -> Element | None:
    sound = profile.sound
    return tag(name, tt(Channels=sound.channels), token=profile.token) if sound else None


def audio_rates(profile: Profile) -> list[Element]:
    """In kbit/s and kHz."""
    assert profile.sound is not None
    kilobits = sound_bitrate(profile.sound.rate, profile.sound.channels) // 1000
    return tt(Bitrate=kilobits, SampleRate=profile.sound.rate // 1000)


def _audio_encoder(profile: Profile, name: str) -> Element | None:
    if profile.sound is None:
        return None
    return profile.configuration(name, [tt(Encoding="AAC"), audio_rates(profile), _unicast()])


def _profile(profile: Profile, name: str) -> Element:
    return tag(
        name,
        tt(Name=profile.camera.name),
        profile.video_source("tt:VideoSourceConfiguration"),
        profile.audio_source("tt:AudioSourceConfiguration"),
        _video_encoder(profile, "tt:VideoEncoderConfiguration"),
        _audio_encoder(profile, "tt:AudioEncoderConfiguration"),
        token=profile.token,
        fixed=True,
    )


def _lasting(url: str) -> list[Element]:
    uri = tt(Uri=url, InvalidAfterConnect=False, InvalidAfterReboot=False, Timeout="PT0S")
    return fields("trt", MediaUri=uri)


def stream_url(call: Call) -> str:
    """Clients ask for `HTTP` or `TCP` when they mean RTSP's own connection, so those pass."""
    if any("Multicast" in text_of(call.request, key) for key in ("Stream", "Protocol")):
        raise Fault("there is no multicast", "InvalidArgVal", "InvalidStreamSetup")
    return first_profile(call).stream_url(call)


_CONFIGURATIONS: dict[str, Describe] = {
    "VideoSource": Profile.video_source,
    "VideoEncoder": _video_encoder,
    "AudioSource": Profile.audio_source,
    "AudioEncoder": _audio_encoder,
}

OPERATIONS: dict[str, Operation] = {
    "GetServiceCapabilities": capabilities,
    "GetProfiles": each(_profile, "trt:Profiles"),
    "GetProfile": _one(_profile, "trt:Profile"),
    "GetVideoSources": each(_video_source, "trt:VideoSources"),
    "GetAudioSources": each(_audio_source, "trt:AudioSources"),
    **{
        f"Get{compatible}{kind}Configurations": each(describe, "trt:Configurations")
        for kind, describe in _CONFIGURATIONS.items()
        for compatible in ("", "Compatible")
    },
    **{
        f"Get{kind}Configuration": _one(describe, "trt:Configuration")
        for kind, describe in _CONFIGURATIONS.items()
    },
    "GetVideoSourceConfigurationOptions": _one(_video_source_options, "trt:Options"),
    "GetVideoEncoderConfigurationOptions": _one(_video_encoder_options, "trt:Options"),
    "GetGuaranteedNumberOfVideoEncoderInstances": lambda _: fields("trt", TotalNumber=1),
    "SetVideoEncoderConfiguration": keep_encoder(lambda profile: profile.codec.upper()),
    "GetStreamUri": lambda call: _lasting(stream_url(call)),
    "GetSnapshotUri": lambda call: _lasting(first_profile(call).snapshot_url(call)),
    "SetSynchronizationPoint": request_keyframe,
    **dict.fromkeys(("GetAudioOutputs", "GetMetadataConfigurations", "GetOSDs"), lambda _: None),
}
