import socket
import subprocess

import av
import httpx
import pytest
from websockets.sync.client import connect

from rtenhance.errors import BadInput
from rtenhance.service import tls
from rtenhance.service.settings import ServerSettings
from rtenhance.service.web import server
from tests.service.onvif.client import ask
from tests.service.rtsp.client import Client
from tests.support.certificate import Certificate
from tests.support.service import serving


def test_certificate_encrypts_both_ports(dark_camera, certificate, monkeypatch):
    monkeypatch.setattr(server, "REQUEST_SECONDS", 3)
    cameras = {"porch": {"source": dark_camera.url, "enhance": False}}
    with serving(cameras, certificate=certificate.file, key=certificate.key) as service:
        service.wait_for("porch")
        silent = socket.create_connection(("127.0.0.1", service.port), 30)
        with pytest.raises(httpx.TransportError):
            httpx.get(f"http://127.0.0.1:{service.port}/healthz", trust_env=False)
        url = f"wss://127.0.0.1:{service.port}/page/live/porch/jpeg"
        with connect(url, ssl=certificate.client_context(), proxy=None) as link:
            assert link.recv(60)[:2] == b"\xff\xd8"

        assert ask(service, "trt:GetSnapshotUri").findtext(".//{*}Uri").startswith(service.url)
        url = ask(service, "trt:GetStreamUri").findtext(".//{*}Uri")
        assert url == f"rtsps://127.0.0.1:{service.rtsp_port}/porch"
        options = {"probesize": "32", "ca_file": str(certificate.file)}
        with av.open(url, options=options, timeout=60) as stream:
            assert next(stream.decode(video=0)).width == 320
        client = Client(service.rtsp_port, url, tls=certificate.client_context())
        udp = "RTP/AVP;unicast;client_port=5000-5001"
        assert client.ask("SETUP", "/trackID=0", Transport=udp).status == 461
        client.close()
        with silent:
            assert silent.recv(1) == b""


def test_server_context_names_what_is_wrong(certificate, tmp_path):
    other, locked = Certificate(tmp_path), tmp_path / "locked.pem"
    command = ["openssl", "pkey", "-aes128", "-passout", "pass:word", "-in", certificate.key]
    subprocess.run([*command, "-out", locked], check=True)
    for file, key, words in [
        (None, certificate.key, "needs server.certificate"),
        (certificate.file, None, "its private key"),
        (certificate.file, tmp_path / "absent.pem", "server.key names: No such file"),
        (certificate.key, certificate.file, "in PEM files"),
        (certificate.file, other.key, "is not the key of"),
        (certificate.file, locked, "has a passphrase"),
    ]:
        with pytest.raises(BadInput, match=words):
            tls.server_context(ServerSettings(certificate=file, key=key))
