"""The second media service, which alone can describe HEVC and AV1 (ONVIF Media2 Specification)."""

from xml.etree.ElementTree import Element

from rtenhance.media.soap import fields, tag
from rtenhance.service.onvif import media
from rtenhance.service.onvif.call import Call, Operation, tt
from rtenhance.service.onvif.profile import Profile, first_profile, only, profiles
from rtenhance.service.settings import MAX_CAMERAS

PATH = "/onvif/media2_service"

_ENCODINGS = {"h264": "H264", "hevc": "H265", "av1": "AV1"}


def is_needed(call: Call) -> bool:
    """A recorder that is offered this service expects more of it, so it is offered only then."""
    return any(camera.settings.codec != "h264" for camera in call.cameras)


def capabilities(_: Call) -> Element:
    kinds = " ".join(_CONFIGURATIONS)
    return tag(
        "tr2:Capabilities",
        tag(
            "tr2:ProfileCapabilities",
            MaximumNumberOfProfiles=MAX_CAMERAS,
            ConfigurationsSupported=kinds,
        ),
        tag("tr2:StreamingCapabilities", RTSPStreaming=True, RTPMulticast=False, RTP_RTSP_TCP=True),
        SnapshotUri=True,
    )


def _video_encoder(profile: Profile, name: str) -> Element:
    content = tt(
        Encoding=_ENCODINGS[profile.codec],
        Resolution=profile.resolution(),
        RateControl=tt(FrameRateLimit=profile.rate, BitrateLimit=profile.kilobits),
        Quality=profile.quality,
    )
    tools = profile.h264_profile if profile.codec == "h264" else "Main"
    return profile.configuration(name, content, GovLength=profile.keyframe_interval, Profile=tools)


def _video_encoder_options(profile: Profile, name: str) -> Element:
    content = tt(
        Encoding=_ENCODINGS[profile.codec],
        QualityRange=only(profile.quality),
        ResolutionsAvailable=profile.resolution(),
        BitrateRange=only(profile.kilobits),
    )
    return tag(name, content, FrameRatesSupported=profile.rate)


def _audio_encoder(profile: Profile, name: str) -> Element | None:
    if profile.sound is None:
        return None
    return profile.configuration(name, [tt(Encoding="mpeg4-generic"), media.audio_rates(profile)])


_CONFIGURATIONS: dict[str, media.Describe] = {
    "VideoSource": Profile.video_source,
    "AudioSource": Profile.audio_source,
    "VideoEncoder": _video_encoder,
    "AudioEncoder": _audio_encoder,
}


def _profiles(call: Call) -> object:
    asked = {(each.text or "").strip() for each in call.request.iterfind("{*}Type")}
    kinds = [kind for kind in _CONFIGURATIONS if asked & {kind, "All"}]
    return [
        tag(
            "tr2:Profiles",
            fields(
                "tr2",
                Name=profile.camera.name,
                Configurations=[_CONFIGURATIONS[kind](profile, f"tr2:{kind}") for kind in kinds],
            ),
            token=profile.token,
            fixed=True,
        )
        for profile in profiles(call)
    ]


OPERATIONS: dict[str, Operation] = {
    "GetServiceCapabilities": capabilities,
    "GetProfiles": _profiles,
    **{
        f"Get{kind}Configurations": media.each(describe, "tr2:Configurations")
        for kind, describe in _CONFIGURATIONS.items()
    },
    "GetVideoEncoderConfigurationOptions": media.each(_video_encoder_options, "tr2:Options"),
    "SetVideoEncoderConfiguration": media.keep_encoder(lambda profile: _ENCODINGS[profile.codec]),
    "GetStreamUri": lambda call: fields("tr2", Uri=media.stream_url(call)),
    "GetSnapshotUri": lambda call: fields("tr2", Uri=first_profile(call).snapshot_url(call)),
    "SetSynchronizationPoint": media.request_keyframe,
}
