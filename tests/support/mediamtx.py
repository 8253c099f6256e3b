"""MediaMTX, a real streaming server, on loopback with only RTSP and RTMP switched on."""

import shutil
import socket
import subprocess
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import yaml

from tests.support.needs import need
from tests.support.relay import free_port
from tests.support.waiting import wait_for


def _free_pair():
    """An even UDP port for RTP, with the next one free for RTCP."""
    while True:
        port = free_port() & ~1
        rtp, rtcp = (socket.socket(type=socket.SOCK_DGRAM) for _ in range(2))
        with suppress(OSError), rtp, rtcp:
            rtp.bind(("127.0.0.1", port))
            rtcp.bind(("127.0.0.1", port + 1))
            return port


@contextmanager
def mediamtx(folder, paths=None, transports=("tcp", "udp")):
    """`.rtsp` and `.rtmp` are its URLs, and `.log()` is what it has said."""
    need(shutil.which("mediamtx"), "MediaMTX (conda-forge's package `mediamtx`) on the PATH")
    rtsp, rtmp, rtp = free_port(), free_port(), _free_pair()
    ports = {"rtspAddress": rtsp, "rtmpAddress": rtmp, "rtpAddress": rtp, "rtcpAddress": rtp + 1}
    settings = {
        **{name: f"127.0.0.1:{port}" for name, port in ports.items()},
        **dict.fromkeys(("api", "metrics", "pprof", "playback", "hls", "webrtc", "srt"), False),
        "rtspTransports": list(transports),
        "paths": paths or {"all_others": None},
    }
    configuration, log = folder / "mediamtx.yml", folder / "mediamtx.log"
    configuration.write_text(yaml.safe_dump(settings))
    with (
        log.open("w") as file,
        subprocess.Popen(["mediamtx", configuration], stdout=file) as server,
    ):
        try:
            wait_for(lambda: "[RTMP] listener opened" in log.read_text() or server.poll())
            assert server.poll() is None, log.read_text()
            yield SimpleNamespace(
                rtsp=f"rtsp://127.0.0.1:{rtsp}", rtmp=f"rtmp://127.0.0.1:{rtmp}", log=log.read_text
            )
        finally:
            server.kill()
