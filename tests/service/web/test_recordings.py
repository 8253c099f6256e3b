import os
import shutil
from datetime import UTC, datetime, timedelta

import pytest

from rtenhance.service.recording import catalogue
from rtenhance.service.recording.duration import measure
from tests.service.test_format1 import FORMAT1
from tests.support.relay import free_port
from tests.support.service import serving

CLOSED = FORMAT1 / "recordings/porch/2026-01-31_22-05-00Z.rtenhance.mp4"
OPEN = FORMAT1 / "recordings/porch/2026-01-31_22-05-03Z.rtenhance.mp4"
LINKED = "2026-02-01_00-00-00Z.rtenhance.mp4"
URL = "/api/cameras/Bob%27s%20%231/recordings"


def fill(folder, count, start=datetime(2026, 1, 1, tzinfo=UTC)):
    """Segments five minutes apart, which all share one file's bytes."""
    folder.mkdir(exist_ok=True)
    first = shutil.copy(CLOSED, folder / "kept.mp4")
    for number in range(count):
        moment = start + timedelta(minutes=5 * number)
        os.link(first, folder / f"{moment:%Y-%m-%d_%H-%M-%S}Z.rtenhance.mp4")


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    shutil.copytree(CLOSED.parent, folder / "Bob's #1")
    fill(folder / "many", 1200)
    (folder / "secret.mp4").write_text("secret")
    (folder / "Bob's #1/notes.txt").write_text("secret")
    (folder / "Bob's #1" / LINKED).symlink_to(folder / "secret.mp4")
    (folder / "Bob's #1/2026-13-45_00-00-00Z.rtenhance.mp4").touch()
    dead = f"rtsp://127.0.0.1:{free_port()}/live"
    recorded = {"source": dead, "record": {"folder": folder, "max_days": None}}
    with serving({"Bob's #1": recorded, "many": recorded, "off": dead}, password="pw") as running:
        running.folder = folder
        yield running


def test_list_recordings_gives_only_our_files_and_filters_by_start(service):
    assert len(service.http.get(URL).json()) == 3
    between = {"since": "2026-01-31T23:05:00+01:00", "until": "2026-01-31T22:05:03"}
    assert service.http.get(URL, params=between).json() == [
        {"name": CLOSED.name, "start": "2026-01-31T22:05:00Z", "seconds": 3.0}
        | {"bytes": CLOSED.stat().st_size, "url": f"{URL}/{CLOSED.name}"}
    ]
    assert service.http.get("/api/cameras/off/recordings").json() == []
    assert service.http.get(URL, params={"since": "yesterday"}).status_code == 422


def test_get_recording_serves_ranges_behind_the_login(service):
    url, data = f"{URL}/{CLOSED.name}", CLOSED.read_bytes()
    for asked, part in (("10-19", data[10:20]), ("-5", data[-5:]), ("9000-", data[9000:])):
        answer = service.http.get(url, headers={"Range": f"bytes={asked}"})
        assert (answer.status_code, answer.content) == (206, part)
    assert service.http.get(url, headers={"Range": "bytes=999999-"}).status_code == 416
    assert service.http.head(url).headers["content-length"] == str(len(data))
    assert [service.http.get(each, auth=None).status_code for each in (url, URL)] == [401, 401]


@pytest.mark.parametrize(
    "name",
    [
        *("notes.txt", LINKED, "..%2Fsecret.mp4", "%2E%2E", "..%5Csecret.mp4", "%00", "a" * 300),
        *("..%2Fmany%2F2026-01-01_00-00-00Z.rtenhance.mp4", "2026-01-01_00-00-00Z.rtenhance.mp4"),
    ],
    ids=range(9),
)
def test_get_recording_serves_nothing_else(service, name):
    assert service.http.get(f"{URL}/{name}").status_code == 404


def test_get_recording_keeps_to_its_length_while_the_file_grows(service):
    path = service.folder / "Bob's #1/2026-03-01_00-00-00Z.rtenhance.mp4"
    with path.open("wb", buffering=0) as file:
        file.truncate(20_000_001)
        with service.http.stream("GET", f"{URL}/{path.name}") as answer:
            file.truncate(21_000_000)
            assert len(answer.read()) == 20_000_001
    path.unlink()


def test_list_recordings_opens_only_the_files_asked_for_and_each_once(service, monkeypatch):
    opened = []
    monkeypatch.setattr(catalogue, "measure", lambda *file: opened.append(file) or measure(*file))
    url, day = "/api/cameras/many/recordings", {"since": "2026-01-02", "until": "2026-01-03"}
    assert len(service.http.get("/page/recorded/many").json()) == 400
    assert len(service.http.get(url, params=day).json()) == len(opened) == 288
    for _ in range(2):
        assert len(service.http.get(url).json()) == len(opened) == 1200


@pytest.mark.parametrize("whole", [CLOSED, OPEN], ids=["closed", "open"])
def test_measure_takes_a_file_that_is_cut_anywhere(whole, tmp_path):
    data, path, seconds = whole.read_bytes(), tmp_path / "cut.mp4", []
    for size in [*range(0, len(data), 37), len(data)]:
        path.write_bytes(data[:size])
        seconds.append(measure(path, size)[0])
    assert seconds == sorted(seconds)
    assert seconds[0] == 0 < seconds[-1] <= 3
