"""Adding, saving, tuning, zooming, listening and browsing recordings, in a real browser."""

import shutil
import threading

import numpy as np
import pytest

from rtenhance.service import config
from rtenhance.service.worker.tuner import Tuner
from rtenhance.sources.onvif.discovery import Found
from tests.service.test_format1 import FORMAT1
from tests.service.web.test_page import PHONE, on_screen, wait_for_motion
from tests.service.web.test_recordings import CLOSED, fill
from tests.support.camera import RtspCamera
from tests.support.relay import free_port
from tests.support.service import serving, until


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


@pytest.fixture(scope="module")
def plain(dark_camera):
    camera = {"source": dark_camera.url, "enhance": False, "backend": "reference"}  # no compiling
    with serving({"porch": camera}) as service:
        yield service


def test_page_adds_saves_removes_reverts_and_reloads(visit, cable, tmp_path):
    path, name = tmp_path / "rtenhance.yaml", "Bob's &amp #1"
    with serving(path, flags={"enhance": False}) as service, visit(service.url) as page:
        page.on("dialog", lambda question: question.accept())
        page.wait_for_selector("h1:text-is('Add a camera')")
        page.get_by_label("Source").fill(cable.url)
        page.get_by_label("Camera name").fill(name)
        cable.refuse()
        press(page, "Add")
        page.wait_for_selector(".steps .failed:has-text('connection')")
        assert service.names() == []
        press(page, "Add anyway")
        press(page, "Find out why")
        page.wait_for_selector("#steps .failed")
        cable.restore()
        wait_for_motion(page)
        assert (page.inner_text("#name"), page.is_visible("#changed")) == (name, True)

        press(page, "Save")
        page.wait_for_selector("#unsaved", state="hidden")
        assert list(config.load(path).cameras) == [name]
        press(page, "Remove camera")
        page.wait_for_selector("h1:text-is('Add a camera')")
        press(page, "Revert")
        wait_for_motion(page)

        path.write_text(path.read_text() + "  - wrong\n")
        press(page, "Reload")
        page.wait_for_selector("#toast:has-text('Not reloaded')")
        path.write_text(path.read_text().replace("- wrong", f"yard: {cable.url}"))
        press(page, "Reload")
        assert page.wait_for_selector(".tile:nth-child(2) h2").inner_text() == "yard"


def test_page_adds_a_camera_that_it_found(visit, dark_camera, monkeypatch):
    """The search itself is multicast, and is tested in namespaces."""
    streams = {
        "main": {"source": dark_camera.url, "enhance": False},
        "sub": {"source": dark_camera.url, "enhance": False, "max_width": 160},
    }
    with (
        serving(streams, password="pw") as device,
        serving({}, flags={"enhance": False}) as service,
    ):
        found = Found(f"onvif://127.0.0.1:{device.port}", "127.0.0.1", "Gate <b>", "X1")
        monkeypatch.setattr("rtenhance.service.web.routes.finding.discover", lambda: [found])
        device.wait_for("sub")
        with visit(service.url) as page:
            press(page, "Search")
            page.get_by_role("button", name="Gate <b>").click()
            page.keyboard.type("admin")
            page.get_by_label("Password").fill("wrong")
            press(page, "Choose a stream")
            page.wait_for_selector("#add-note:has-text('login was refused')")
            page.get_by_label("Password").fill("pw")
            press(page, "Choose a stream")
            page.locator("#stream").select_option(index=1)
            press(page, "Add")
            page.wait_for_selector("#size:text-is('160 × 120')")
            assert service.names() == ["Gate b"]


def test_page_tunes_parameters_and_a_letter_never_picks_a_method(visit, plain, monkeypatch):
    ready, make = threading.Event(), Tuner._make
    monkeypatch.setattr(Tuner, "_make", lambda *given: ready.wait(60) and make(*given))
    with visit(plain.url) as page:
        page.locator("#method").select_option("clahe")
        page.wait_for_selector("#compiling:has-text('Compiling clahe')")
        assert "histogram equalisation" in page.inner_text("#about-method")
        ready.set()
        page.wait_for_selector("#compiling", state="hidden")

        page.get_by_label("clip").fill("0.05")
        page.get_by_label("tiles").press("End")
        until(lambda: plain.report("porch")["parameters"] == {"clip": 0.05, "tiles": 64})
        page.locator("#method").focus()
        for key in "gc":
            page.keyboard.press(key)
        assert page.get_attribute("#compare", "aria-pressed") == "false"
        press(page, "Defaults")
        until(lambda: plain.report("porch")["parameters"] == {})
        assert plain.report("porch")["method"] == page.input_value("#method") == "clahe"

        page.locator("#method").select_option("latidra")
        page.get_by_label("threshold").select_option("median")
        until(lambda: plain.report("porch")["parameters"] == {"threshold": "median"})
        page.locator("#method").select_option("fdrclcp")
        page.get_by_label("lookup").check()
        page.get_by_label("curve").fill("T1")
        page.keyboard.press("Enter")
        until(lambda: plain.report("porch")["parameters"] == {"lookup": True, "curve": "T1"})


def test_page_zooms_and_pans(visit, plain):
    def contrast():
        """The camera's stamp is at the top, and is all that is bright."""
        luma = on_screen(page)
        return np.percentile(luma[: len(luma) // 10, : luma.shape[1] // 2], 95)

    with visit(plain.url) as page:
        until(lambda: contrast() > 150)
        box = page.locator("#screen").bounding_box()
        x, y = box["x"] + box["width"] / 4, box["y"] + box["height"] * 0.4
        page.mouse.move(x, y)
        page.mouse.wheel(0, -280)
        page.wait_for_selector("#zoom-reset:text-is('2×')")
        until(lambda: contrast() < 150)
        page.mouse.down()
        page.mouse.move(x + 20, y + box["height"] / 2, steps=3)
        page.mouse.up()
        until(lambda: contrast() > 150)
        assert page.get_attribute(".handle", "aria-valuenow") == "50"
        press(page, "Zoom in")
        page.wait_for_selector("#zoom-reset:text-is('2.8×')")
        page.keyboard.press("0")
        page.wait_for_selector("#screen:not(.zoomed)")


def test_page_fits_a_phone_held_sideways_and_zooms_by_pinching(visit, plain):
    with visit(plain.url, **PHONE | {"viewport": {"width": 844, "height": 390}}) as page:
        on_screen(page)
        box = page.locator("#screen").bounding_box()
        assert box["height"] > 300
        assert box["y"] + box["height"] <= 390
        assert page.evaluate("document.documentElement.scrollWidth") == 844
        touch = page.context.new_cdp_session(page)
        for kind, apart in (("Start", 20), ("Move", 50), ("Move", 80)):
            fingers = [{"x": 150 + side * apart, "y": 300, "id": side + 1} for side in (-1, 1)]
            touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
        page.wait_for_selector("#zoom-reset:text-is('4×')")


def test_page_keeps_the_picture_beside_the_sliders_on_a_phone_held_upright(visit, plain):
    with visit(plain.url, **PHONE) as page:
        slider = page.locator("#parameters input").last
        slider.scroll_into_view_if_needed()
        picture = page.locator("#screen").bounding_box()
        assert page.evaluate("scrollY") > 200
        assert 0 <= picture["y"] < picture["y"] + picture["height"] < slider.bounding_box()["y"]


def test_page_plays_sound_over_https_until_muted(visit, certificate):
    loudness = """() => {
      window.meter ??= (() => {
        const context = new AudioContext(), meter = context.createAnalyser();
        context.createMediaElementSource(document.querySelector("audio")).connect(meter);
        return meter;
      })();
      const wave = new Float32Array(2048);
      meter.getFloatTimeDomainData(wave);
      return Math.max(...wave);
    }"""
    secure = {"certificate": certificate.file, "key": certificate.key}
    with (
        RtspCamera(rate=10, sound=True) as camera,
        serving({"porch": {"source": camera.url, "enhance": False}}, **secure) as service,
        visit(service.url, ignore_https_errors=True) as page,
    ):
        press(page, "Unmute")
        until(lambda: page.evaluate(loudness) > 0.05)
        assert page.input_value("#rtsp").startswith("rtsps://")
        press(page, "Mute")
        until(lambda: service.cameras["porch"].broadcast.counts() == {"page": 1})


def test_page_browses_recordings_by_local_day_plays_seeks_and_downloads(visit, tmp_path):
    shutil.copytree(FORMAT1 / "recordings/porch", tmp_path / "porch")
    fill(tmp_path / "porch", 2000)
    record = {"folder": tmp_path, "max_days": None}
    camera = {"source": f"rtsp://127.0.0.1:{free_port()}/live", "record": record}
    playing = "document.querySelector('#replay video')"
    with (
        serving({"porch": camera}) as service,
        visit(service.url, timezone_id="Asia/Kolkata", locale="en-GB") as page,
    ):
        page.get_by_role("link", name="Recordings").click()
        page.get_by_role("button", name="03:35:00").click()
        assert page.locator("#day option").count() == 10
        assert "1 Feb 2026" in page.locator("#day option:checked").inner_text()
        with page.expect_download() as download:
            page.get_by_role("link", name="Download").click()
        assert download.value.suggested_filename.startswith("porch_2026-01-31_22-05-0")
        page.wait_for_selector("[aria-current]:has-text('03:35:03')")  # it goes on to the next
        until(lambda: page.evaluate(f"{playing}.ended"))

        page.evaluate(f"{playing}.play = async () => {{}}")
        page.get_by_label("Time of day").fill(str(3 * 3600 + 35 * 60 + 2))
        until(lambda: page.evaluate(f"{playing}.readyState > 1 && {playing}.currentTime") == 2)
        with page.expect_download() as download:
            page.get_by_role("link", name="Download").click()
        assert download.value.path().read_bytes() == CLOSED.read_bytes()

        for day in ("29 Jan", "8 Jan", "7 Jan"):
            press(page, "Earlier day")
            assert day in page.locator("#day option:checked").inner_text()
        until(lambda: page.locator("#segments summary").count() == 24)
        assert page.locator("#segments button").count() == 12
