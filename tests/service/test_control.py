"""Adding, removing, saving and reloading, through the API."""

import errno
import json
import os
import stat

import av
import pytest

from rtenhance.service import config
from tests.support.needs import need
from tests.support.ray_cluster import can_isolate, namespace
from tests.support.relay import free_port
from tests.support.service import serving, until

TEXT = """\
# My cameras.
cameras:
  porch: &shared
    source: ${URL}  # by the door
    password: ${SECRET}
    enhance: false

  yard:
    <<: *shared
"""


@pytest.fixture
def path(tmp_path, dark_camera, monkeypatch):
    monkeypatch.setenv("URL", dark_camera.url)
    monkeypatch.setenv("SECRET", "hunter2")
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "cameras.yaml"
    path.write_text(TEXT)
    path.chmod(0o644)
    return path


@pytest.fixture
def service(path):
    with serving(path) as running:
        yield running


@pytest.fixture(scope="module")
def unchanging():
    with serving({"porch": f"rtsp://127.0.0.1:{free_port()}/live"}) as running:
        yield running


def unsaved(service):
    return service.http.get("/api/config").json()["unsaved"]


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def test_add_streams_and_records_and_remove_ends_both(service, path, dark_camera):
    answer = service.add("Bob's (1)", dark_camera.url, enhance=False, max_width=160, record=True)
    assert (answer.status_code, answer.json()["recording"]) == (201, "on")
    url = service.rtsp_url("Bob's%20(1)")
    with av.open(url, options={"probesize": "32", "rtsp_transport": "tcp"}, timeout=60) as viewer:
        frames = viewer.decode(video=0)
        assert next(frames).width == 160
        listed = f"{answer.headers['location']}/recordings"
        until(lambda: any(each["seconds"] for each in service.http.get(listed).json()))
        assert service.http.delete(answer.headers["location"]).status_code == 204
        assert sum(1 for _ in frames) < 1000  # it ends
    assert (service.names(), unsaved(service), path.read_text()) == (["porch", "yard"], [], TEXT)
    assert list(path.parent.glob("recordings/Bob's (1)/*.mp4"))
    assert service.http.delete(answer.headers["location"]).status_code == 404


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ({"source": __file__}, "source: it must be a camera's URL"),
        ({"source": "absent.mp4"}, "source: it must be a camera's URL"),
        ({"source": f"/dev/v4l/../..{__file__}"}, "source: it must be a camera's URL"),
        ({"source": f"file:{__file__}"}, "source: it must be a camera's URL"),
        ({"source": f"file://{__file__}"}, "cannot read file://"),
        ({"source": "-"}, "source: it must be"),
        ({"source": "rtsp://admin:hunter2@"}, "no valid host"),
        ({"source": None}, "source: it needs a value"),
        ({"record": {"folder": "elsewhere"}}, "record.folder names a path"),
        ({"outputs": ["copy.mp4"]}, "outputs: each is an rtsp://"),
        ({"name": "../up"}, "a camera's name is"),
        ({"name": "PORCH"}, "already a camera named 'porch'"),
        ({"strenght": 1}, "did you mean 'strength'"),
        ({"password": ["hunter2"]}, "password: it must be"),
        ({"password": "\ud800"}, "not valid Unicode"),
    ],
    ids=range(15),
)
def test_add_refuses_and_changes_nothing(unchanging, body, words):
    content = json.dumps({"name": "new", "source": "demo"} | body)
    answer = unchanging.http.post(
        "/api/cameras", content=content, headers={"Content-Type": "application/json"}
    )
    assert answer.status_code == (409 if "already" in words else 422)
    assert words in answer.json()["detail"]
    assert "hunter2" not in answer.text
    assert unchanging.names() == ["porch"]


def test_diagnose_names_the_step_that_fails(unchanging):
    source = f"rtsp://127.0.0.1:{free_port()}/live"
    answers = [
        unchanging.http.post("/api/diagnose", json={"source": source, "password": "hunter2"}),
        unchanging.http.post("/api/cameras/porch/diagnose"),
    ]
    for answer in answers:
        assert answer.json()[-1].items() >= {"name": "connection", "ok": False}.items()
        assert "hunter2" not in answer.text
    assert unchanging.http.post("/api/diagnose", json={"source": __file__}).status_code == 422


def test_save_and_reload_need_a_file(unchanging):
    for action in ("save", "reload"):
        answer = unchanging.config(action)
        assert (answer.status_code, "has no configuration file" in answer.text) == (409, True)


def open_service_refuses_managing():
    """It listens on every address, so it runs where there is only loopback."""
    with serving({"porch": "rtsp://127.0.0.1:9/live"}, host="0.0.0.0", no_login=True) as service:
        paths = ["cameras", "config/save", "discover", "discover/streams", "diagnose"]
        for path in [*paths, "cameras/porch/diagnose"]:
            assert service.http.post(f"/api/{path}", json={}).status_code == 403
        assert service.http.delete("/api/cameras/porch").status_code == 403
        assert service.change("porch", strength=0.5).status_code == 200
    with serving({}, host="0.0.0.0", no_login=True, password="pw") as service:
        assert service.add("porch", "rtsp://127.0.0.1:9/live").status_code == 201


def test_managing_is_refused_beyond_loopback_without_a_login():
    need(can_isolate(), "user and network namespaces (util-linux, iproute2)")
    with namespace() as inside:
        inside.call(open_service_refuses_managing)


def test_save_writes_only_the_changes_and_no_variable_or_option(path):
    with serving(path, flags={"threads": 1, "method": "gamma"}, password="pw") as service:
        service.change("porch", strength=0.5)
        assert (unsaved(service), path.read_text()) == (["porch"], TEXT)
        assert service.config("save").json()["unsaved"] == []
    own = "    enhance: false\n    strength: 0.5\n    method: gamma\n"
    kept = "    strength: 1.0\n    method: auto\n"
    assert sorted(path.read_text().splitlines()) == sorted(
        (TEXT.replace("    enhance: false\n", own) + kept).splitlines()
    )
    assert (mode(path), list(path.parent.iterdir())) == (0o644, [path])


@pytest.mark.parametrize("in_url", [False, True])
def test_save_makes_a_file_that_gains_a_password_private(service, path, dark_camera, in_url):
    source = dark_camera.url.replace("//", "//admin:${SECRET}@" if in_url else "//")
    service.add("gate", source, enhance=False, **({} if in_url else {"password": "${SECRET}"}))
    service.http.delete("/api/cameras/porch")
    assert unsaved(service) == ["gate", "porch"]
    service.config("save").raise_for_status()
    saved = config.load(path).cameras
    assert (list(saved), mode(path)) == (["yard", "gate"], 0o600)
    assert "${SECRET}" in (saved["gate"].login[1] or saved["gate"].source.get_secret_value())
    before = dict(service.cameras)
    assert service.config("reload").status_code == 200
    assert service.cameras == before


@pytest.mark.parametrize(("encoding", "newline"), [("utf-16", "\r\n"), ("utf-8-sig", "\n")])
def test_save_keeps_the_encoding_and_a_link(path, encoding, newline):
    path.write_text(TEXT, encoding, newline=newline)
    (link := path.with_name("link.yaml")).symlink_to(path)
    with serving(link) as service:
        service.change("yard", strength=0.5)
        service.config("save").raise_for_status()
    expected = f"{TEXT}    strength: 0.5\n".replace("\n", newline).encode(encoding)
    assert (path.read_bytes(), link.is_symlink()) == (expected, True)


def test_save_refuses_and_loses_nothing(service, path, monkeypatch):
    def refused(words, text=TEXT):
        answer = service.config("save")
        assert (answer.status_code, words in answer.json()["detail"]) == (409, True)
        assert (path.read_text(), list(path.parent.iterdir())) == (text, [path])
        assert unsaved(service) == ["yard"]

    def disk_full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    service.change("yard", strength=0.5)
    path.chmod(0o444)
    refused("is read-only")
    path.chmod(0o644)
    monkeypatch.setattr(os, "fsync", disk_full)
    refused("No space left")
    monkeypatch.setattr(os, "fsync", lambda _: path.write_text(TEXT + "# meanwhile\n"))
    refused("has been changed since", TEXT + "# meanwhile\n")


def test_revert_undoes_every_kind_of_change(service, dark_camera):
    yard = service.cameras["yard"]
    service.change("yard", method="gamma", parameters={"gamma": 0.5})
    service.http.delete("/api/cameras/porch")
    service.add("gate", dark_camera.url, enhance=False)
    assert service.config("revert").json()["unsaved"] == []
    assert (service.names(), service.cameras["yard"]) == (["porch", "yard"], yard)
    assert service.report("yard").items() >= {"method": "auto", "parameters": {}}.items()
    service.wait_for("porch")


def test_reload_restarts_only_what_changed(service, path):
    porch, yard = service.cameras.values()
    edited = TEXT.replace("false", "false\n    strength: 0.5") + "    max_width: 160\n"
    path.write_text(f"{edited}  gate: *shared\nserver:\n  username: other\n")
    assert service.config("reload").json()["needs_restart"] == ["username"]
    assert service.names() == ["porch", "yard", "gate"]
    assert (service.cameras["porch"] is porch, service.cameras["yard"] is yard) == (True, False)
    assert service.report("porch")["strength"] == 0.5
    until(lambda: service.report("yard")["width"] == 160)


def test_reload_of_a_bad_file_changes_nothing(service, path):
    service.change("yard", strength=0.5)
    before = dict(service.cameras)
    for text, words in [
        (TEXT + "    strenght: 1\n", "line 10: cameras.yard: unknown key 'strenght'"),
        (TEXT + "    max_fps: 1\n  gate: absent.mp4\n", "absent.mp4"),
        (TEXT + "server:\n  certificate: absent.pem\n", "server.certificate"),
        ("", "it must start with"),
    ]:
        path.write_text(text)
        answer = service.config("reload")
        assert (answer.status_code, words in answer.json()["detail"]) == (422, True)
        assert (service.cameras, unsaved(service)) == (before, ["yard"])
