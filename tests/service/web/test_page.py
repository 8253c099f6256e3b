"""The page, in a real browser."""

import re

import numpy as np
import pytest

from tests.support.relay import Relay
from tests.support.service import decode_jpeg, serving, until

PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}


def on_screen(page, selector="#screen"):
    page.wait_for_selector(f"{selector} .cover", state="hidden")
    return decode_jpeg(page.locator(selector).screenshot(type="jpeg")).to_ndarray(format="gray")


def halves(page):
    """How bright the wall is on the left and on the right."""
    luma = on_screen(page)
    band = luma[len(luma) // 5 : len(luma) * 2 // 5]
    return [float(np.median(half)) for half in np.array_split(band, 2, axis=1)]


def wait_for_change(page, selector):
    first = on_screen(page, selector)

    def moved():
        nonlocal first
        now = on_screen(page, selector)
        if now.shape != first.shape:  # the screen takes the video's shape once that is known
            first = now
        return np.abs(now.astype(int) - first).max() > 100

    until(moved)


def wait_for_motion(page, selector="#screen"):
    for _ in range(2):
        wait_for_change(page, selector)


def test_page_controls_change_the_picture(visit, dark_camera):
    with serving({"porch": dark_camera.url}) as service, visit(service.url) as page:
        wait_for_motion(page)
        assert page.locator("#screen video").count() == 1
        until(lambda: (sides := halves(page))[1] > 1.5 * sides[0])
        dark = halves(page)[0]

        page.get_by_label("Strength").fill("0")
        until(lambda: halves(page)[1] < 1.3 * dark)
        page.get_by_label("Strength").fill("1")
        page.get_by_label("Method").select_option("histeq")
        until(lambda: service.report("porch")["method"] == "histeq")
        until(lambda: halves(page)[1] > 2 * dark)

        page.locator("#wipe").click(position={"x": 8, "y": 200})
        until(lambda: halves(page)[0] > 2 * dark)
        page.get_by_role("switch").click()
        until(lambda: max(halves(page)) < 1.3 * dark)

        service.change("porch", strength=1.5)
        page.wait_for_selector("#strength-value:text-is('1.50')")
        assert re.fullmatch(r"[\d.]+ fps", page.inner_text("#fps"))
        assert re.fullmatch(r"\d+ ms", page.inner_text("#delay"))


def test_page_works_by_keyboard_behind_a_login(visit, dark_camera):
    cameras = {"porch": dark_camera.url, "Entrée 2": dark_camera.url}
    options = {
        "http_credentials": {"username": "admin", "password": "secret"},
        "permissions": ["clipboard-read", "clipboard-write"],
    }
    with serving(cameras, password="secret") as service, visit(service.url, **options) as page:
        page.wait_for_selector(".tile")
        for key in ("Tab", "Tab", "ArrowRight", "Enter"):
            page.keyboard.press(key)
        page.wait_for_selector("h1:text-is('Entrée 2')")
        wait_for_motion(page)
        for key in ("Tab", "Tab", "Tab", "End", "ArrowLeft"):
            page.keyboard.press(key)
        assert page.get_attribute(".handle", "aria-valuenow") == "98"

        with page.expect_download() as download:
            page.keyboard.press("s")
        assert download.value.suggested_filename.endswith(".jpg")
        assert decode_jpeg(download.value.path().read_bytes()).width == 320

        page.get_by_role("button", name="Copy").press("Enter")
        page.wait_for_selector("#toast:text-is('Copied')")
        url = f"rtsp://admin:PASSWORD@127.0.0.1:{service.rtsp_port}/Entr%C3%A9e%202"
        assert page.evaluate("navigator.clipboard.readText()") == url
        page.keyboard.press("Escape")
        page.wait_for_selector(".tile:focus:has-text('Entrée 2')")


def test_page_recovers_from_a_dead_camera_and_a_lost_service(visit, cable):
    cable.refuse()
    with (
        serving({"porch": cable.url}) as service,
        Relay(service.port) as network,
        visit(f"http://127.0.0.1:{network.port}") as page,
    ):
        for _ in range(2):
            cable.refuse()
            page.wait_for_selector("#screen .cover:has-text('Camera offline')")
            cable.restore()
            wait_for_motion(page)
        network.refuse()
        page.wait_for_selector("text=The service does not answer")
        network.restore()
        wait_for_motion(page)
        assert page.locator("#screen video").count() == 1


def test_page_catches_up_after_falling_behind(visit, dark_camera):
    behind = "(v = document.querySelector('#screen video')).buffered.end(0) - v.currentTime"
    with serving({"porch": dark_camera.url}) as service, visit(service.url) as page:
        until(lambda: page.evaluate("document.querySelector('#screen video')?.currentTime > 2"))
        page.evaluate("document.querySelector('#screen video').currentTime = 0")
        until(lambda: page.evaluate(behind) < 0.4)


@pytest.mark.parametrize(
    "script",
    [
        "delete window.MediaSource; delete window.ManagedMediaSource",
        "MediaSource.prototype.addSourceBuffer = () => { throw new Error('no such codec') }",
    ],
    ids=["absent", "failing"],
)
def test_page_falls_back_to_jpegs(visit, dark_camera, script):
    with serving({"porch": dark_camera.url}) as service, visit(service.url, script) as page:
        wait_for_motion(page)
        assert page.locator("video").count() == 0
        until(lambda: (sides := halves(page))[1] > 1.5 * sides[0])


def test_page_plays_more_than_six_cameras_and_on_a_phone_only_those_in_sight(visit, dark_camera):
    small = {"source": dark_camera.url, "max_fps": 3, "max_width": 160}
    with serving({f"camera {number}": small for number in range(9)}) as service:

        def viewers():
            return [camera["viewers"] for camera in service.http.get("/api/cameras").json()]

        with visit(service.url) as page:
            page.wait_for_selector("text=9 of 9 cameras live")
            until(lambda: page.locator(".tile .cover:visible").count() == 0)
            wait_for_motion(page, ".tile:last-child")
        with visit(service.url, **PHONE) as page:
            until(lambda: page.locator(".tile video").count() and viewers()[::8] == [1, 0])
            page.locator(".tile").last.tap()
            wait_for_motion(page)
            until(lambda: viewers() == [0] * 8 + [1])
            assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_page_of_another_site_gets_nothing(browser, dark_camera):
    attempts = """async (url) => {
      const outcome = (target, success) => new Promise((settle) => {
        target[success] = () => settle("read");
        target.onerror = () => settle("refused");
      });
      const camera = `${url}/api/cameras/porch`;
      const headers = {"Content-Type": "application/json"};
      const change = {method: "PATCH", body: JSON.stringify({strength: 0}), headers};
      return [
        await outcome(Object.assign(new Image(), {src: `${camera}/snapshot.jpg`}), "onload"),
        await outcome(new WebSocket(`${url.replace("http", "ws")}/page/live/porch/jpeg`), "onopen"),
        await fetch(camera, change).then(() => "read", () => "refused"),
      ];
    }"""
    with serving({"porch": dark_camera.url}) as service, browser.new_context() as context:
        service.wait_for("porch")
        page = context.new_page()
        page.goto(f"http://127.0.0.1:{dark_camera.port}/elsewhere")
        assert page.evaluate(attempts, service.url) == ["refused"] * 3
        assert service.report("porch")["strength"] == 1
        page.goto(f"{service.url}/healthz")
        assert page.evaluate(attempts, service.url) == ["read"] * 3
