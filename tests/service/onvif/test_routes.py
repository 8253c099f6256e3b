"""The device, against ONVIF's own WSDL and clients that we did not write."""

import asyncio
import os
import shutil
import subprocess
from datetime import UTC, datetime, timedelta
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from unittest import mock

import av
import httpx
import pytest
from lxml import etree
from zeep.wsse.username import UsernameToken

from rtenhance.service import access
from rtenhance.service.onvif import device, media, media2
from rtenhance.service.onvif.profile import token_of
from tests.service.onvif.client import PATH, ask, codes, message
from tests.support.camera import RtspCamera
from tests.support.needs import need
from tests.support.relay import free_port
from tests.support.service import decode_jpeg, serving, until

WSDL = Path(find_spec("onvif").origin).with_name("wsdl")
NAME, PASSWORD = "Bob's R&D (é)", "p<ä>ss"


@cache
def schema(prefix):
    path = WSDL / {"tds": "devicemgmt.wsdl", "trt": "media.wsdl"}[prefix]
    types = etree.parse(path).find(".//{http://www.w3.org/2001/XMLSchema}schema")
    return etree.XMLSchema(etree.fromstring(etree.tostring(types), base_url=str(path)))


@pytest.fixture(scope="module")
def running(dark_camera):
    with RtspCamera(rate=10, sound=True) as camera:
        cameras = {
            NAME: {"source": camera.url, "enhance": False, "bitrate": "900k"},
            "small": {
                "source": dark_camera.url,
                "enhance": False,
                "max_width": 160,
                "codec": "hevc",
            },
            "dead": f"rtsp://127.0.0.1:{free_port()}/live",
        }
        with serving(cameras, password=PASSWORD) as service:
            service.wait_for("small")
            until(lambda: service.cameras[NAME].worker.status().sound)
            yield service


@pytest.fixture
def service(running, monkeypatch):
    monkeypatch.setattr(access, "LOCKOUT_SECONDS", 0)  # the tests' wrong logins must not add up
    return running


def signed(operation, password=PASSWORD, **how):
    envelope = etree.fromstring(message(operation))
    UsernameToken("admin", password, **{"use_digest": True} | how).apply(envelope, {})
    return etree.tostring(envelope)


def post(service, content, auth=None):
    return service.http.post(PATH, content=content, auth=auth)


def test_every_response_keeps_to_the_wsdl(service):
    size = "<Encoding>H264</Encoding><Width>320</Width><Height>240</Height>"
    encoder = f'<Configuration token="{token_of(NAME)}">{size}</Configuration>'
    contents = {
        "GetServices": "<IncludeCapability>true</IncludeCapability>",
        "SetVideoEncoderConfiguration": encoder,
    }
    for prefix, operations in (("tds", device.OPERATIONS), ("trt", media.OPERATIONS)):
        for name in operations:
            response = ask(service, f"{prefix}:{name}", contents.get(name, ""))
            assert etree.QName(response).localname == f"{name}Response"
            schema(prefix).assertValid(response)


@mock.patch.dict(os.environ)  # the client removes the proxy variables
def test_home_assistants_client_adopts_the_cameras(service):
    from onvif import ONVIFCamera

    async def adopt():
        camera = ONVIFCamera(
            "127.0.0.1", service.port, "admin", PASSWORD, no_cache=True, adjust_time=True
        )
        try:
            await camera.update_xaddrs()
            management, streams = (
                await camera.create_devicemgmt_service(),
                await camera.create_media_service(),
            )
            assert (await management.GetDeviceInformation()).Manufacturer == "rtenhance"
            assert abs(camera.dt_diff) < timedelta(seconds=30)
            assert len(await streams.GetVideoSources()) == 3
            profiles = await streams.GetProfiles()
            setup = {"Stream": "RTP-Unicast", "Transport": {"Protocol": "RTSP"}}
            uri = await streams.GetStreamUri(
                {"StreamSetup": setup, "ProfileToken": profiles[0].token}
            )
            return profiles, uri.Uri, await camera.get_snapshot(profiles[1].token)
        finally:
            await camera.close()

    profiles, url, jpeg = asyncio.run(adopt())
    assert [profile.Name for profile in profiles] == [NAME, "small", "dead"]
    assert decode_jpeg(jpeg).width == 160
    video, sound = profiles[0].VideoEncoderConfiguration, profiles[0].AudioEncoderConfiguration
    assert video.RateControl.BitrateLimit == 900
    with av.open(url.replace("//", "//admin:p%3C%C3%A4%3Ess@"), timeout=60) as stream:
        seen = stream.streams.video[0].codec_context
        assert (video.Encoding, video.Resolution.Width) == (seen.name.upper(), seen.width)
        assert video.H264.H264Profile in seen.profile
        assert sound.SampleRate == stream.streams.audio[0].rate // 1000


def test_hevc_is_described_by_the_second_media_service_alone(service):
    only = "<ProfileToken>small</ProfileToken>"
    assert ask(service, "trt:GetProfile", only).find(".//{*}VideoEncoderConfiguration") is None
    assert media2.PATH in etree.tostring(ask(service, "tds:GetServices")).decode()
    profiles = ask(service, "tr2:GetProfiles", "<Type>All</Type>")
    encodings = [each.findtext(".//{*}VideoEncoder/{*}Encoding") for each in profiles]
    assert encodings == ["H264", "H265", "H264"]
    assert ask(service, "tr2:GetStreamUri", only).findtext("{*}Uri") == service.rtsp_url("small")
    options = ask(service, "tr2:GetVideoEncoderConfigurationOptions", only)
    assert options.findtext(".//{*}Width") == "160"


def test_login_as_a_token_works_once_and_only_near_our_time(service):
    request = signed("trt:GetProfiles")
    assert [post(service, request).status_code for _ in range(2)] == [200, 400]
    assert post(service, signed("trt:GetProfiles", use_digest=False)).status_code == 200
    past = datetime.now(UTC) - timedelta(minutes=6)
    for how in ({"created": past}, {"password": "wrong"}, {"password": "", "use_digest": False}):
        fault = etree.fromstring(post(service, signed("trt:GetProfiles", **how)).content)
        assert codes(fault) == ["s:Sender", "ter:NotAuthorized"]


def test_login_as_http_digest_works_once(service):
    answer = post(service, message("trt:GetProfiles"), httpx.DigestAuth("admin", PASSWORD))
    assert answer.status_code == 200
    replayed = httpx.post(
        answer.url,
        content=message("trt:GetProfiles"),
        headers=answer.request.headers,
        trust_env=False,
    )
    assert (replayed.status_code, "stale=true" in replayed.headers["www-authenticate"]) == (
        401,
        True,
    )
    assert (
        post(service, message("trt:GetProfiles"), httpx.DigestAuth("admin", "x")).status_code == 401
    )

    need(shutil.which("curl"), "curl")
    command = ["curl", "-fsS", "--noproxy", "*", "--digest", "-u", f"admin:{PASSWORD}"]
    command += ["-d", message("tds:GetScopes"), service.url + PATH]
    assert b"Profile/Streaming" in subprocess.run(command, capture_output=True).stdout


def test_without_a_login_nothing_of_a_camera_is_told(service):
    tables = {"tds": device.OPERATIONS, "trt": media.OPERATIONS, "tr2": media2.OPERATIONS}
    for prefix, operations in tables.items():
        for name in operations:
            answer = post(service, message(f"{prefix}:{name}"))
            assert answer.status_code == (200 if name in device.OPEN_TO_ALL else 401)
            assert "small" not in answer.text
    for path in ("/onvif/snapshot/small.jpg", "/onvif/snapshot/none.jpg"):
        assert service.http.get(path, auth=None).status_code == 401
    assert service.http.get("/onvif/%2E%2E/api/cameras", auth=None).status_code == 404


def test_wrong_tokens_count_towards_the_lockout():
    with serving({}, password=PASSWORD) as service:
        for _ in range(access.MAX_FAILURES):
            post(service, signed("tds:GetCapabilities", "guess"))
        assert post(service, signed("tds:GetCapabilities")).status_code == 429


@pytest.mark.parametrize(
    ("operation", "content", "code"),
    [
        ("tds:SystemReboot", "", "ActionNotSupported"),
        ("trt:GetStreamUri", "<ProfileToken>none</ProfileToken>", "NoProfile"),
        ("trt:GetStreamUri", "<Stream>RTP-Multicast</Stream>", "InvalidStreamSetup"),
        ("trt:SetVideoEncoderConfiguration", '<Configuration token="dead"/>', "ConfigModify"),
        ("tds:GetCapabilities", "<Category>PTZ</Category>", "NoSuchService"),
    ],
)
def test_faults_have_onvifs_codes(service, operation, content, code):
    assert codes(ask(service, operation, content))[-1] == f"ter:{code}"


def test_bad_xml_is_a_fault(service, tmp_path):
    (secret := tmp_path / "secret").write_text("hunter2")
    using = message("trt:GetProfile", "<ProfileToken>&a;</ProfileToken>")
    for content in (
        f'<!DOCTYPE x [<!ENTITY a SYSTEM "{secret.as_uri()}">]>{using}',
        f'<!DOCTYPE x [<!ENTITY b "small"><!ENTITY a "&b;">]>{using}',
        '<?xml version="1.0" encoding="none"?><a/>',
        "<a>" * 2000 + "</a>" * 2000,
        b"\xff\xfe\0",
        "",
    ):
        answer = service.http.post(PATH, content=content)
        assert codes(etree.fromstring(answer.content)) == ["s:Sender", "ter:WellFormed"]
        assert (answer.status_code, "hunter2" in answer.text) == (400, False)
    assert (
        service.http.post(PATH, content=message("tds:GetScopes", " " * 17_000)).status_code == 413
    )
    assert len(ask(service, "trt:GetProfiles", "<a>" * 2000 + "</a>" * 2000)) == 3
