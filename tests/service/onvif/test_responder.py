"""Discovery is multicast, so it runs between two hosts of the test's own, with no route out."""

import shutil
import socket
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from rtenhance.media import soap
from rtenhance.service import config
from tests.support.command import COMMAND, headless, rtenhance, running
from tests.support.needs import need
from tests.support.ray_cluster import can_isolate, namespace
from tests.support.service import serving

HERE, THERE, STRANGER = "198.51.100.1", "198.51.100.2", "203.0.113.1"
ON_THE_CAMERA = ["ip", "netns", "exec", "camera"]
TWO_HOSTS = f"""
mount -t tmpfs none /run
ip netns add camera
ip link add eth0 type veth peer name eth0 netns camera
ip address add {HERE}/24 dev eth0
ip address add {STRANGER}/24 dev eth0
ip link set eth0 up
ip -n camera address add {THERE}/24 dev eth0
ip -n camera link set eth0 up
ip -n camera link set lo up
ip route add 224.0.0.0/4 dev eth0 src {HERE}
ip -n camera route add {STRANGER} dev eth0
"""


@pytest.fixture(scope="module")
def network():
    need(can_isolate(), "user and network namespaces (util-linux, iproute2)")
    with namespace(TWO_HOSTS) as inside:
        yield inside


@contextmanager
def camera_host(folder, discoverable):
    path = Path(folder, "device.yaml")
    server = f"server: {{host: 0.0.0.0, password: secret, onvif_discovery: {discoverable}}}"
    path.write_text(
        f"{server}\ncameras:\n  porch: rtsp://127.0.0.1:9/\n  yard: rtsp://127.0.0.1:9/\n"
    )
    with running("serve", path, command=[*ON_THE_CAMERA, *COMMAND]) as process:
        assert any(b"Watch at" in line for line in process.stderr)
        yield process


def listening():
    link = socket.socket(type=socket.SOCK_DGRAM)
    link.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    link.bind(("", soap.DISCOVERY_GROUP[1]))
    group = socket.inet_aton(soap.DISCOVERY_GROUP[0]) + socket.inet_aton(HERE)
    link.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)
    link.settimeout(60)
    return link


def answers(sender, *requests):
    """How many answers come, until a second passes with none."""
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        link.bind((sender, 0))
        link.settimeout(1)
        for request in requests:
            link.sendto(request, (THERE, soap.DISCOVERY_GROUP[1]))
        count = 0
        try:
            while link.recv(9000):
                count += 1
        except TimeoutError:
            return count


def probe(**content):
    return soap.discovery_message(soap.tag("d:Probe", soap.fields("d", **content)), soap.EVERYONE)[
        1
    ]


def found_by_others(folder):
    from wsdiscovery import QName
    from wsdiscovery.discovery import ThreadedWSDiscovery

    with listening() as link, camera_host(folder, True) as process:
        assert soap.local_name(soap.parse(link.recv(9000))[1]) == "Hello"
        client = ThreadedWSDiscovery()
        client.start()
        kind = QName(soap.NAMESPACES["dn"], "NetworkVideoTransmitter")
        (device,) = client.searchServices([kind], timeout=3)
        client.stop()
        assert device.getXAddrs() == [f"http://{THERE}:8000/onvif/device_service"]

        commands = "get profiles\nget rtsp\nget video\nquit\n"
        tool = ["onvif-util", "-u", "admin", "-p", "secret", THERE]
        said = subprocess.run(
            tool, input=commands, capture_output=True, text=True, timeout=60
        ).stdout
        for words in ("rtenhance", "yard", f"rtsp://{THERE}:8554/porch", "1280 x 720"):
            assert words in said, said

        unwanted = probe(Types="dn:Printer"), probe(Scopes="onvif://www.onvif.org/name/rt"), b"<"
        assert answers(HERE, *unwanted) == answers(STRANGER, probe()) == 0
        assert 0 < answers(HERE, *[probe(Scopes="onvif://www.onvif.org/name")] * 50) < 50
        process.terminate()
        while soap.local_name(soap.parse(link.recv(9000))[1]) != "Bye":
            pass


def test_responder_is_found_by_independent_clients(network, tmp_path):
    need(shutil.which("onvif-util"), "onvif-tools")
    network.call(found_by_others, tmp_path)


def found_by_us(folder):
    source = f"onvif://{THERE}:8000"
    with camera_host(folder, True):
        assert rtenhance("discover", "--timeout=2").stdout.decode() == f"{source}  rtenhance\n"
        done = rtenhance(
            "discover", "-u", "admin", "--config", env=headless(CAMERA_PASSWORD="secret")
        )
        assert b"secret" not in done.stdout
        text = done.stdout.replace(b"${CAMERA_PASSWORD}", b"x")
        cameras = config.parse(text, Path("found.yaml")).cameras
        assert cameras["yard"].source.get_secret_value() == f"{source}?profile=yard"
        with serving({}) as service:
            (camera,) = service.http.post("/api/discover").json()["cameras"]
        assert (camera["source"], camera["name"]) == (source, "rtenhance")


def test_discover_finds_a_device_and_prints_its_configuration(network, tmp_path):
    network.call(found_by_us, tmp_path)


def silent(folder):
    with ExitStack() as held:
        link = held.enter_context(listening())
        held.enter_context(camera_host(folder, False))
        assert answers(HERE, probe()) == 0
        link.setblocking(False)
        with pytest.raises(BlockingIOError):
            link.recv(9000)
        done = rtenhance("discover", "--timeout=1")
        assert (done.returncode, "no ONVIF camera answered" in done.stderr) == (1, True)


def test_service_is_silent_unless_discovery_is_on(network, tmp_path):
    network.call(silent, tmp_path)


def crowd():
    """Sixty devices answer at once, among junk, and each names an address that is not its own."""
    from threading import Thread

    from rtenhance.sources.onvif.discovery import discover

    def answer(link):
        sender = link.recvfrom(9000)[1]
        link.sendto(b"<junk", sender)
        for port in ["x", *range(1, 61)]:
            scopes = "onvif://www.onvif.org/name/Gate%1B%20cam onvif://www.onvif.org/hardware/X1"
            match = soap.fields(
                "d", Scopes=scopes, XAddrs=f"http://{THERE}:{port}/onvif/device_service"
            )
            content = soap.tag("d:ProbeMatches", soap.tag("d:ProbeMatch", match))
            link.sendto(soap.envelope(content), sender)

    with listening() as link:
        Thread(target=answer, args=[link], daemon=True).start()
        found = discover(1.5)
    assert len(found) == 60
    assert {(each.name, each.model, THERE in each.source) for each in found} == {
        ("Gate  cam", "X1", False)
    }


def test_discover_takes_a_crowd_and_trusts_only_the_sender(network):
    network.call(crowd)
