import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtenhance.service import config
from rtenhance.service.saving.config_file import Conflict, as_text
from rtenhance.service.saving.document import Document
from rtenhance.service.settings import CameraSettings, Tuning
from tests.service.test_format1 import FORMAT1

TEXT = (FORMAT1 / "cameras.yaml").read_text("utf-8")
WIDE = "cameras:\n    a:\n        source: demo\n        outputs:\n        - virtualcam\n"
JSON = '{\n  "cameras": {\n    "a": "demo",  # first\n    "b": {"source": "demo"}\n  }\n}\n'


def cameras(text):
    return config.parse(text.encode(), Path("cameras.yaml")).cameras


def retuned(text, name, **changes):
    document, old = Document(text), cameras(text)[name].tuning
    document.retune(name, old, Tuning(**dict(old) | changes))
    return document.text()


@pytest.mark.parametrize("text", [TEXT, WIDE, config.SAMPLE.read_text()], ids=len)
def test_document_comes_back_as_it_was(text):
    assert Document(text).text() == text


def test_retune_changes_one_line_and_keeps_its_comment_in_its_column():
    text = config.SAMPLE.read_text()
    assert retuned(text, "porch", strength=0.25) == text.replace("1.0       #", "0.25      #")


def test_retune_keeps_the_variables_that_it_does_not_replace(monkeypatch):
    monkeypatch.setenv("TILES", "3")
    text = "cameras:\n  a: &a\n    source: ${URL:-demo}\n    method: clahe\n"
    text += "    parameters:\n      tiles: ${TILES}  # few\n  b:\n    <<: *a\n"
    added = "    parameters:\n      tiles: ${TILES}\n      clip: 0.5\n"
    assert retuned(text, "b", parameters={"tiles": 3, "clip": 0.5}) == text + added


def test_retune_takes_a_file_in_flow_style():
    text = retuned(JSON, "a", strength=0.5)
    assert [camera.strength for camera in cameras(text).values()] == [0.5, 1]
    assert "# first" in text


def test_remove_moves_an_anchor_and_leaves_its_password_behind():
    document = Document(TEXT)
    document.remove("twin")
    document.remove("front")
    assert "&outdoors" in document.text()
    assert "p@ss" not in document.text()
    assert cameras(document.text())["Back yard"] == cameras(TEXT)["Back yard"]


TUNINGS = [
    Tuning(),
    Tuning(enhance=False, strength=2),
    Tuning(method="clahe", parameters={"tiles": 4, "clip": 1e-5}),
    Tuning(method="blend", parameters={"methods": "fusion,gamma"}),
    Tuning(method="fusion", parameters={"balance": True}),
    Tuning(method="fdrclcp", parameters={"curve": [[0, 0], [0.2, 0.6], [1, 1]]}),
]
NAMES = st.sampled_from([*cameras(TEXT), "null", "Bob's #1", "[x]", "1e3", "&a", "-", "a, b"])
SECRETS = st.text() | st.sampled_from(
    ["${HOME}", "$${x}", "null", "~", "0123", " a", "a: b", "a #"]
)


@settings(max_examples=40)
@given(st.lists(st.tuples(NAMES, st.none() | st.sampled_from(TUNINGS) | SECRETS), max_size=5))
def test_any_edits_read_back_and_keep_every_comment_line(edits):
    document, expected = Document(TEXT), dict(cameras(TEXT))
    for name, edit in edits:
        if isinstance(edit, str):
            keys = {"source": "demo", "password": edit, "outputs": ["rtsp://a.example/b?c"]}
            document.put(name, keys)
            expected[name] = CameraSettings(**keys)
        elif name in expected and edit is None:
            document.remove(name)
            del expected[name]
        elif name in expected:
            document.retune(name, expected[name].tuning, edit)
            expected[name] = expected[name].model_copy(update=dict(edit))
    text = document.text()
    assert as_text(cameras(text)) == as_text(expected)
    assert set(re.findall(r"(?m)^ *#.*", TEXT)) <= set(text.splitlines())
    assert "${FORMAT1_PASSWORD:-0123}" in text


def test_document_takes_a_tab_after_a_key_and_refuses_merged_cameras():
    text = "cameras:\n  a:\tdemo\t# first\n  'b':\tdemo\n  Back yard:\tdemo\n"
    assert cameras(retuned(text, "a", strength=0.5))["a"].strength == 0.5
    for merged in ("cameras:\n  <<: {a: demo}\n", "<<: {cameras: {a: demo}}\n"):
        with pytest.raises(Conflict, match="by hand"):
            Document(merged)
