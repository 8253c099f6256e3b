"""`onvif://`, against a camera with the habits of real ones."""

import base64
import hashlib
import threading
from contextlib import closing, contextmanager
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from lxml import etree
from typer.testing import CliRunner

from rtenhance.cli.main import app
from rtenhance.doctor.diagnosis import diagnose
from rtenhance.errors import RtenhanceError
from rtenhance.media.stream import SourceFrame
from rtenhance.service import config
from rtenhance.sources.dispatch import open_source
from rtenhance.sources.options import InputOptions
from tests.support.camera import RtspCamera
from tests.support.relay import free_port

PASSWORD = "p@ss/w#rd"
BEHIND_NAT = "127.0.0.9"
ENVELOPE = (
    '<e:Envelope xmlns:e="http://www.w3.org/2003/05/soap-envelope" '
    'xmlns="http://www.onvif.org/ver10/schema" xmlns:d="http://www.onvif.org/ver10/device/wsdl" '
    'xmlns:m="http://www.onvif.org/ver10/media/wsdl"><e:Body>{}</e:Body></e:Envelope>'
)
CLOCK = (
    "<d:SystemDateAndTime><DateTimeType>Manual</DateTimeType><DaylightSavings>false"
    "</DaylightSavings><UTCDateTime><Time><Hour>0</Hour><Minute>1</Minute><Second>0</Second></Time>"
    "<Date><Year>2000</Year><Month>1</Month><Day>1</Day></Date></UTCDateTime></d:SystemDateAndTime>"
)
REFUSAL = (
    "<e:Fault><e:Code><e:Value>e:Sender</e:Value></e:Code><e:Reason>"
    f"<e:Text>Sender not Authorized: not {PASSWORD}</e:Text></e:Reason></e:Fault>"
)


def profile(token, width, height):
    entity = f"<Name>{token}</Name><UseCount>1</UseCount>"
    return (
        f'<m:Profiles token="{token}_1"><Name>{token}</Name>'
        f'<VideoSourceConfiguration token="v">{entity}<SourceToken>v</SourceToken>'
        '<Bounds x="0" y="0" width="320" height="240"/></VideoSourceConfiguration>'
        f'<VideoEncoderConfiguration token="{token}">{entity}<Encoding>H264</Encoding><Resolution>'
        f"<Width>{width}</Width><Height>{height}</Height></Resolution></VideoEncoderConfiguration>"
        "</m:Profiles>"
    )


def has_token(request):
    """Signed with the right password, at the time of the camera's own wrong clock."""
    text = {name: request.findtext(f".//{{*}}{name}") for name in ("Nonce", "Created", "Password")}
    if not all(text.values()) or datetime.fromisoformat(text["Created"]).year != 2000:
        return False
    signed = base64.b64decode(text["Nonce"]) + (text["Created"] + PASSWORD).encode()
    return base64.b64decode(text["Password"]) == hashlib.sha1(signed).digest()


@contextmanager
def device(streams, digest=False):
    """Yields HOST:PORT. `streams` are the URLs by profile token."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            request = etree.fromstring(self.rfile.read(int(self.headers["Content-Length"])))
            name = etree.QName(request.find("{*}Body/*")).localname
            if digest and not self.headers.get("Authorization", "").startswith("Digest"):
                return self.answer(401, "")
            if not (digest or name == "GetSystemDateAndTime" or has_token(request)):
                return self.answer(400, ENVELOPE.format(REFUSAL))
            uri = streams.get(request.findtext(".//{*}ProfileToken"))
            content = {
                ("/onvif/device_service", "GetSystemDateAndTime"): CLOCK,
                ("/onvif/device_service", "GetCapabilities"): "<d:Capabilities><Media><XAddr>"
                f"http://{BEHIND_NAT}/onvif/Media</XAddr></Media></d:Capabilities>",
                ("/onvif/Media", "GetProfiles"): profile("sub", 192, 128)
                + profile("main", 320, 240),
                ("/onvif/Media", "GetStreamUri"): f"<m:MediaUri><Uri>{uri}</Uri></m:MediaUri>",
            }[self.path, name]
            tag = f"{'m' if 'Media' in self.path else 'd'}:{name}Response"
            return self.answer(200, ENVELOPE.format(f"<{tag}>{content}</{tag}>"))

        def answer(self, status, text):
            self.send_response(status)
            self.send_header("WWW-Authenticate", 'Digest realm="camera", nonce="1", qop="auth"')
            self.end_headers()
            self.wfile.write(text.encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@pytest.fixture(scope="module")
def streams():
    login = ("admin", PASSWORD)
    with RtspCamera(login=login) as main, RtspCamera(size=(192, 128), login=login) as sub:
        ports = {"main_1": main.port, "sub_1": sub.port}
        yield {token: f"rtsp://{BEHIND_NAT}:{port}/live" for token, port in ports.items()}


def width_of(url):
    with closing(open_source(url)) as source, closing(source.read(threading.Event())) as items:
        return next(item for item in items if isinstance(item, SourceFrame)).image.width


@pytest.mark.parametrize(
    ("query", "digest", "width"),
    [("", False, 320), ("?profile=sub", False, 192), ("?profile=sub_1", True, 192)],
)
def test_onvif_url_plays_the_largest_stream_or_the_one_named(streams, query, digest, width):
    with device(streams, digest) as host:
        assert width_of(f"onvif://admin:{PASSWORD}@{host}{query}") == width


def test_diagnose_says_why_and_shows_no_password(streams, tmp_path):
    with device({"main_1": (tmp_path / "a.mp4").as_uri()}) as host:
        login, rtsp = f"admin:{PASSWORD}@", streams["main_1"].split(":")[2].partition("/")[0]
        for rest, step, words in [
            (f"admin:{PASSWORD}x@{host}", "login", "was refused"),
            (host, "login", "is needed"),
            (f"{login}{host}", "path", "no RTSP stream"),
            (f"{login}{host}?profile=mian", "path", "did you mean 'main'"),
            (f"{login}127.0.0.1:{free_port()}", "connection", "connection refused"),
            (f"{login}127.0.0.1:{rtsp}", "connection", "speaks RTSP"),
        ]:
            steps = list(
                diagnose(f"onvif://{rest}", InputOptions(timeout=2 if "RTSP" in words else 60))
            )
            assert (steps[-1].name, steps[-1].ok, words in steps[-1].detail) == (
                step,
                False,
                True,
            ), steps
            assert "w#rd" not in str(steps)


def test_onvif_url_without_the_extra_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr("rtenhance.sources.onvif.address.find_spec", lambda _: None)
    with pytest.raises(RtenhanceError, match=r'pip install ".\[onvif\]"'):
        open_source("onvif://127.0.0.1")


def test_discover_lists_a_named_hosts_streams_and_prints_a_configuration(streams, monkeypatch):
    monkeypatch.setenv("CAMERA_PASSWORD", PASSWORD)
    with device(streams) as host:
        listing = CliRunner().invoke(app, ["discover", "-u", "admin", host]).stdout
        text = CliRunner().invoke(app, ["discover", "--config", f"admin:{PASSWORD}@{host}"]).stdout
        assert (
            CliRunner().invoke(app, ["discover", "-u", "admin", "--password=x", host]).exit_code
            == 1
        )
    assert f"  onvif://{host}?profile=sub_1   192x128, H264, sub\n" in listing
    assert "w#rd" not in listing + text
    (camera,) = config.parse(text.encode(), Path("found.yaml")).cameras.values()
    assert camera.source.get_secret_value() == f"onvif://{host}?profile=main_1"
    assert camera.login == ("admin", PASSWORD)
