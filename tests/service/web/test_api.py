import io
import json
from itertools import islice

import av
import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families
from websockets.sync.client import connect

from tests.support.relay import free_port
from tests.support.service import serving, until


@pytest.fixture(scope="module")
def service(dark_camera):
    dead = f"rtsp://127.0.0.1:{free_port()}/live"
    cameras = {
        "porch": dark_camera.url,
        "Entrée 2": {"source": dark_camera.url, "method": "clahe", "parameters": {"tiles": 2}}
        | {"max_width": 160, "max_fps": 2},
        "dead": {"source": dead, "username": "admin", "password": "hunter2"},
        "gone": dead.replace("//", "//admin:hunter2@") + "?password=hunter2",
    }
    with serving(cameras) as running:
        running.wait_for("porch")
        running.wait_for("dead", "down")
        yield running


def level(frame):
    return frame.to_ndarray(format="rgb24")[60:].mean()


def test_list_cameras_reports_each(service):
    service.wait_for("Entrée 2")
    porch, small, dead, _ = service.http.get("/api/cameras").json()
    assert (porch["name"], porch["state"], porch["width"]) == ("porch", "live", 320)
    assert (small["width"], small["height"], small["parameters"]) == (160, 120, {"tiles": 2})
    assert (dead["state"], dead["problem"]) == ("down", "connection refused")


def test_get_snapshot_is_brighter_than_the_original(service):
    until(
        lambda: (
            level(service.snapshot("porch")) > 1.5 * level(service.snapshot("porch", original=1))
        )
    )


def test_get_snapshot_of_a_dead_or_unknown_camera(service):
    answer = service.http.get("/api/cameras/dead/snapshot.jpg")
    assert (answer.status_code, "refused" in answer.json()["detail"]) == (503, True)
    answer = service.http.get("/api/cameras/proch/snapshot.jpg")
    assert (answer.status_code, "mean 'porch'" in answer.json()["detail"]) == (404, True)


@pytest.mark.parametrize(
    ("off", "on"), [({"enhance": False}, {"enhance": True}), ({"strength": 0}, {"strength": 1})]
)
def test_change_camera_switches_enhancement(service, off, on):
    def gain():
        report = service.report("porch")
        return report["brightness_out"] / report["brightness_in"]

    assert service.change("porch", **off).json().items() >= off.items()
    until(lambda: gain() == 1)
    service.change("porch", **on)
    until(lambda: gain() > 1.5)
    assert service.report("porch")["reconnects"] == 0


def test_change_camera_parameters_follow_their_method(service):
    assert service.change("Entrée 2", method="histeq").json()["parameters"] == {}
    until(lambda: (service.report("Entrée 2")["brightness_out"] or 0) > 0.4)
    assert service.change("Entrée 2", method="clahe").json()["parameters"] == {"tiles": 2}
    until(lambda: service.report("Entrée 2")["brightness_out"] < 0.4)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ('{"strength": 0.5, "method": "fusoin"}', "mean 'fusion'"),
        ('{"strength": 0.5, "parameters": {"x": 1}}', "unknown auto parameter"),
        ('{"strength": 3}', "strength: it must be less"),
        ('{"strength": NaN}', "finite"),
        ('{"strength": true}', "number"),
        ('{"strenght": 1}', "mean 'strength'"),
        ('{"source": "demo"}', "unknown key 'source'"),
        ('{"method": "\\ud800"}', "method"),
        ("[]", "JSON object"),
        ("{", "JSON object"),
        ("[" * 16_000, "body"),
    ],
    ids=range(11),
)
def test_change_camera_refuses_and_changes_nothing(service, body, words):
    headers = {"Content-Type": "application/json"}
    answer = service.http.patch("/api/cameras/porch", content=body, headers=headers)
    assert answer.status_code in (400, 422)
    assert words in answer.json()["detail"]
    assert (service.report("porch")["strength"], service.report("porch")["method"]) == (1, "auto")


def test_get_mjpeg_stream_plays_in_ffmpeg_and_is_released(service):
    with av.open(
        f"{service.url}/api/cameras/porch/stream.mjpg", options={"probesize": "32"}
    ) as link:
        assert [frame.width for frame in islice(link.decode(video=0), 3)] == [320] * 3
        assert service.report("porch")["viewers"] == 1
    until(lambda: service.report("porch")["viewers"] == 0)


def test_watch_sends_mp4_that_ffmpeg_reads_with_both_halves_in_step(service, dark_camera):
    with connect(f"ws://127.0.0.1:{service.port}/page/live/porch/pair-video", proxy=None) as link:
        kind, *parts = (link.recv(60) for _ in range(8))
    assert kind.startswith('video/mp4; codecs="avc1.')
    with av.open(io.BytesIO(b"".join(parts))) as container:
        frames = list(container.decode(video=0))
    assert [(frame.width, frame.height) for frame in frames] == [(640, 240)] * 6
    assert all(np.diff([frame.pts for frame in frames]) > 0)
    for frame in frames:
        halves = np.hsplit(frame.to_ndarray(format="gray"), 2)
        before, after = (av.VideoFrame.from_ndarray(half.copy(), "gray") for half in halves)
        assert dark_camera.number(before) == dark_camera.number(after) is not None
        assert level(after) > level(before)
    until(lambda: service.report("porch")["viewers"] == 0)


def test_get_metrics_has_every_figure(service):
    until(lambda: service.report("porch")["frames_in"] > 3)
    samples = {
        (sample.name.removeprefix("rtenhance_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(service.http.get("/metrics").text)
        for sample in family.samples
    }
    assert (samples["camera_up", "porch"], samples["camera_up", "dead"]) == (1, 0)
    assert samples["frames_in_total", "porch"] >= samples["frames_out_total", "porch"] > 0
    assert samples["frames_dropped_total", "dead"] == samples["reconnects_total", "porch"] == 0
    assert samples["stage_seconds_total", "porch", "enhance"] > 0
    assert samples["viewers", "porch", "rtsp"] == 0
    assert 0.03 < samples["brightness_ratio", "porch", "in"] < 0.25


def test_create_app_shows_no_camera_password(service):
    service.wait_for("gone", "down")
    for path in ("/", "/page/facts", "/metrics", "/api/cameras", "/api/cameras/gone/snapshot.jpg"):
        assert "hunter2" not in service.http.get(path).text


def test_create_app_describes_itself_with_nothing_from_elsewhere(service):
    described = service.http.get("/openapi.json").json()
    assert {"/api/cameras", "/api/cameras/{name}", "/healthz", "/metrics"} < set(described["paths"])
    assert "HTTPValidationError" not in json.dumps(described)
    for path in ("/docs", "/redoc", "/page/..%2Fapi.py", "/page/__init__.py"):
        assert service.http.get(path).status_code == 404


@pytest.mark.parametrize(("width", "size"), [(100, (100, 75)), (1, (1, 1)), (9999, (320, 240))])
def test_get_snapshot_shrinks_to_a_width(service, width, size):
    small, whole = (
        service.snapshot("porch", width=width, original=1),
        service.snapshot("porch", original=1),
    )
    assert (small.width, small.height) == size
    means = [each.to_ndarray(format="gray").mean() for each in (small, whole)]
    assert means[0] == pytest.approx(means[1], abs=12)


def test_get_snapshot_refuses_a_width_of_nothing(service):
    answer = service.http.get("/api/cameras/porch/snapshot.jpg?width=0")
    assert (answer.status_code, answer.json()["detail"][:14]) == (422, "width: it must")
