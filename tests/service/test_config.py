import codecs
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtenhance.errors import BadInput
from rtenhance.service import config, yaml_file
from rtenhance.service.settings import (
    MAX_CAMERAS,
    CameraSettings,
    RecordSettings,
    ServerSettings,
    Settings,
)

CAMERA = "cameras:\n  porch:\n    source: demo\n"
SAVED = """\
# The café
server:
  password: 012345
cameras:
  no:
    source: 0
    enhance: off
  01: rtsp://camera.example/live  # a comment
  entrée:
    source: demo
    password: 1e3
"""


@pytest.fixture
def load(tmp_path):
    def save_and_load(text):
        path = tmp_path / "cameras.yaml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return config.load(path)

    return save_and_load


def test_load_sample_names_every_setting_at_its_default():
    defaults = Settings(cameras={"porch": CameraSettings(source="demo", record=RecordSettings())})
    sample = config.load(config.SAMPLE)
    assert sample.model_dump() == defaults.model_dump()
    porch = sample.cameras["porch"]
    for section in (sample, sample.server, porch, porch.record):
        assert section.model_fields_set == set(type(section).model_fields)


@pytest.mark.parametrize(
    "data",
    [
        SAVED.encode(),
        SAVED.encode("utf-8-sig"),
        SAVED.encode("utf-16"),
        codecs.BOM_UTF16_BE + SAVED.encode("utf-16-be"),
        SAVED.encode("utf-16-le"),
        SAVED.encode("utf-32"),
        SAVED.replace("\n", "\r\n").encode(),
        SAVED.replace("\n", "\r").encode(),
        SAVED.replace("\n", " \t\n\t\n").encode(),
        f"---\n{SAVED}...\n".encode(),
    ],
    ids=range(10),
)
def test_load_gives_the_same_however_it_was_saved(load, data):
    settings = load(data)
    assert list(settings.cameras) == ["no", "01", "entrée"]
    assert settings.server.password.get_secret_value() == "012345"
    assert settings.cameras["no"].source.get_secret_value() == "0"
    assert settings.cameras["no"].enhance is False
    assert settings.cameras["01"].source.get_secret_value() == "rtsp://camera.example/live"
    assert settings.cameras["entrée"].password.get_secret_value() == "1e3"


def test_load_variables_are_text_not_yaml(load, monkeypatch):
    monkeypatch.setenv("SECRET", "a: #b\n${C} 'null'")
    monkeypatch.delenv("ABSENT", raising=False)
    text = "    password: ${SECRET}\n    strength: ${ABSENT:-0.5}\n    username: $a$${b}\n"
    porch = load(f"# ${{ABSENT}}\n{CAMERA}{text}").cameras["porch"]
    assert porch.password.get_secret_value() == "a: #b\n${C} 'null'"
    assert (porch.strength, porch.username) == (0.5, "$a${b}")


def test_load_merges_anchors_and_takes_shorthands(load):
    cameras = load(
        "server:\ncameras:\n  a: &a {source: demo, max_fps: 5, record: true}\n"
        "  b:\n    <<: *a\n    record: no\n    outputs: virtualcam\n"
    ).cameras
    assert cameras["a"].record == RecordSettings()
    assert (cameras["b"].max_fps, cameras["b"].record, len(cameras["b"].outputs)) == (5, None, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CAMERA + "    strenght: 1", "line 4: cameras.porch: .*'strenght'.*mean 'strength'"),
        ("camera:\n  a: demo", "line 1: unknown key 'camera': did you mean 'cameras'"),
        ("server:\n  rtspport: 1\n" + CAMERA, "line 2: server: .*mean 'rtsp_port'"),
        ("cameras:\n  a:\n    sorce: demo", "line 3: .*mean 'source'"),
        (CAMERA + "    record:\n      max_day: 1", "line 5: .*mean 'max_days'"),
        (CAMERA + "    method: fusoin", "line 4: cameras.porch.method: .*mean 'fusion'"),
        (CAMERA + "    backend: cude", "line 4: .*mean 'cuda'"),
        (CAMERA + "    backend: gpu", "line 4: .*mean 'cuda'"),
        (CAMERA + "    aspect: 16:0", "line 4: .*such as 16:9"),
        (
            CAMERA + "    method: clahe\n    parameters:\n      clip: 0.02\n      tile: 4",
            "line 7: .*tiles",
        ),
        (CAMERA + "    strength: 3", "line 4: cameras.porch.strength: it must be less .* 2"),
        (CAMERA + "    strength: 1,5", "line 4: .*a number"),
        (CAMERA + "    strength: nan", "line 4: .*finite"),
        (CAMERA + "    outputs: [a.mp4]", "line 4: .*use record"),
        (CAMERA + "    source: 0", "line 4: 'source' is repeated from line 3"),
        (CAMERA + "  porch: demo", "line 4: 'porch' is repeated from line 2"),
        (CAMERA + "  PORCH: demo", "too much alike"),
        (CAMERA + "\tmethod: auto", "line 4: it is indented with a tab"),
        (CAMERA + "\xa0   method: auto", r"line 4: .*U\+00A0"),
        (CAMERA + "    method:\xa0auto", r"line 4: .*U\+00A0"),
        ("```yaml\n" + CAMERA, "line 1: remove the ```"),
        (CAMERA + "    password: \u201cabc\u201d", "line 4: .*curly quote"),
        (CAMERA + "    password: ${UNSET_HERE}", "line 4: .*variable UNSET_HERE is not set"),
        (CAMERA + "---\n" + CAMERA, "line 5: a second document"),
        ((CAMERA + "# é").encode("cp1252"), "line 4: this is not UTF-8"),
        ("cameras:\n  a:\n    method: auto", "line 2: cameras.a.source: it is missing"),
        ("cameras:\n  - source: demo", "line 1: cameras: it must be lines of 'key: value'"),
        ("cameras:", "1 to 1,024 cameras, not 0"),
        ("", "must start with 'cameras:'"),
    ],
)
def test_load_error_names_line_key_and_remedy(load, text, message):
    with pytest.raises(BadInput, match=message) as error:
        load(text)
    assert "cameras.yaml" in str(error.value)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    "name", ["..", "../x", "a/b", "a\\b", ".a", "a.", "C:", "<b>", "", "a" * 61]
)
def test_load_refuses_a_name_that_could_leave_a_folder(load, name):
    with pytest.raises(BadInput, match=r"line 2: .*a camera's name is"):
        load(f"cameras:\n  '{name}': demo")


@pytest.mark.parametrize(
    "line",
    [
        *(f"password: {symbol}hunter2" for symbol in "#&*!@%'\"[{`|"),
        "password: ${hunter2",
        "password: hunter2: x",
        "password: [hunter2]",
        "password:hunter2",
        "password=hunter2: x",
        "rtsp://admin:hunter2@camera.example/live:",
        "outputs: ftp://admin:hunter2@server.example",
    ],
)
def test_load_neither_loses_nor_shows_an_awkward_password(load, line):
    with pytest.raises(BadInput, match=r"line \d") as error:
        load(f"{CAMERA}    {line}\n")
    assert "hunter2" not in str(error.value)


def test_load_takes_the_most_cameras_and_no_more(load):
    lines = [f"  c{number}: demo\n" for number in range(MAX_CAMERAS + 1)]
    assert len(load("cameras:\n" + "".join(lines[1:])).cameras) == MAX_CAMERAS
    with pytest.raises(BadInput, match="not 1,025"):
        load("cameras:\n" + "".join(lines))


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_read_refuses_bombs_under_a_cap_on_memory_and_time(tmp_path):
    def layers(first, each):
        return f"a0: &a0 {first}\n" + "".join(f"a{n + 1}: &a{n + 1} {each(n)}\n" for n in range(40))

    bombs = {
        layers("x", lambda n: "[" + f"*a{n}, " * 9 + "]"): "100,000 values",
        layers("{x: y}", lambda n: "{<<: [" + f"*a{n}, " * 9 + "]}"): "100,000 values",
        layers("x" * 500_000, lambda n: f"[*a{n}, *a{n}]"): "16 MiB",
        layers("x", lambda n: f"[*a{n}]"): "nested more than 16",
        "[" * 500_000: "nested more than 16",
        "a: &a [*a]": "no earlier",
        " " * 1_000_000 + "[": "not valid YAML",
        "#" * (yaml_file.MAX_BYTES + 1): "larger than 1 MiB",
    }
    paths = [tmp_path / str(number) for number in range(len(bombs))]
    for path, text in zip(paths, bombs, strict=True):
        path.write_text(text)
    script = """
import pathlib, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (200 << 20, 200 << 20))
resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
from rtenhance.service.yaml_file import BadInput, decode, parse, read
for name in sys.argv[1:]:
    try:
        parse(decode(read(pathlib.Path(name))))
    except BadInput as error:
        print(error)
"""
    said = subprocess.check_output([sys.executable, "-c", script, *paths, "/dev/zero"], text=True)
    for line, words in zip(said.splitlines(), [*bombs.values(), "larger than"], strict=True):
        assert words in line


@given(st.integers(0, len(SAVED)), st.text("&*!<>?-:[]{},#'\"|%$~ \t\na1\x00\u2028", max_size=6))
def test_load_damaged_text_is_read_or_refused_in_one_line(tmp_path_factory, place, damage):
    path = tmp_path_factory.getbasetemp() / "damaged.yaml"
    path.write_bytes((SAVED[:place] + damage + SAVED[place:]).encode())
    try:
        outcome = ", ".join(config.load(path).cameras)
    except BadInput as error:
        outcome = str(error)
    assert re.fullmatch(".+", outcome)


def test_load_missing_file():
    with pytest.raises(BadInput, match=r"absent\.yaml: cannot read it"):
        config.load(Path("absent.yaml"))


def test_from_sources_names_cameras_without_showing_a_url():
    url = "rtsp://admin:a=b@camera.example/live?channel=1"
    cameras = config.from_sources(
        [url, f"Back door={url}", "0", "a/yard.mp4", "b/yard.mp4"]
    ).cameras
    assert list(cameras) == ["camera1", "Back door", "camera3", "yard", "yard-5"]
    assert cameras["camera1"].source == cameras["Back door"].source


@pytest.mark.parametrize(
    "source",
    ["admin:hunter2@cam", "rtsp:/admin:hunter2@cam", "cam/a?pw=hunter2", "cam:554/hunter2"],
)
def test_from_sources_takes_no_name_from_a_mistyped_url(source):
    assert list(config.from_sources([source]).cameras) == ["camera1"]


def test_overridden_changes_only_what_is_given(load):
    base = load(f"server: {{port: 1}}\n{CAMERA}    method: clahe\n    parameters: {{tiles: 4}}")
    kept = config.overridden(base, {"rtsp_port": 2}, {"parameters": {"clip": "0.02"}})
    assert kept.server == ServerSettings(port=1, rtsp_port=2)
    assert kept.cameras["porch"].parameters == {"tiles": 4, "clip": 0.02}
    assert config.overridden(base, {}, {"method": "gamma"}).cameras["porch"].parameters == {}
    with pytest.raises(BadInput, match=r"^--strength 9: it must be"):
        config.overridden(base, {}, {"strength": 9})


@pytest.mark.parametrize(
    "line",
    [
        "password: hunter2",
        "password: /hunter2",
        "pasword: hunter2",
        "secret: hunter2",
        "username: hunter2",
        "record: true",
        "record:\n    folder: hunter2",
        "outputs: [hunter2]",
        "segment_seconds: 3000",
    ],
)
def test_load_refuses_a_setting_indented_as_a_camera(load, line):
    with pytest.raises(BadInput, match=r"line 3: .*indent it under") as error:
        load(f"cameras:\n  porch: demo\n  {line}\n")
    assert "hunter2" not in str(error.value)


@pytest.mark.parametrize(
    ("line", "warns"),
    [
        ("max_fps: 15", True),
        ("outputs: rtsp://server.example/a", True),
        ("max_fps: {source: 15}", False),
        ("port: rtsp://harbour.example/live", False),
        ("sound: clip.mp4", False),
    ],
)
def test_load_keeps_a_camera_named_like_a_setting(load, monkeypatch, line, warns):
    said = []
    monkeypatch.setattr(config.log, "warning", lambda text, *parts: said.append(text % parts))
    assert list(load(f"{CAMERA}  {line}\n").cameras) == ["porch", line.partition(":")[0]]
    assert ["line 4" in text for text in said] == [True] * warns


TAKE_ANY_TEXT = ("source", "username", "password")


@pytest.mark.parametrize(
    "lines",
    [
        *(f"{key}: hunter2" for key in CameraSettings.model_fields if key not in TAKE_ANY_TEXT),
        *(f"{key}: 98765" for key in ("strength", "quality", "timeout", "threads")),
        "hardware: [hunter2]",
        "codec: it's hunter2",
        "method: auto\n      password:hunter2",
        "method: clahe\n    parameters: {tiles: hunter2}",
        "method: clahe\n    parameters: {tiles: [hunter2]}",
        "password hunter2: x",
        "record: {folder: a,hunter2}",
    ],
)
def test_load_error_quotes_no_value(load, lines):
    with pytest.raises(BadInput, match=r"line [45]") as error:
        load(f"{CAMERA}    {lines}\n")
    assert not re.search("hunter2|98765", str(error.value))


def test_load_input_options(load):
    text = f"{CAMERA}    transport: UDP\n    timeout: 45\n    aspect: 16:9\n"
    options = load(text).cameras["porch"].input_options
    assert (options.transport, options.timeout, options.aspect) == ("udp", 45, Fraction(16, 9))


def test_load_takes_names_with_punctuation(load):
    names = ["Bob's room", "Garage (north)", "R&D, door #2"]
    text = "".join(f'  "{name}": demo\n' for name in names)
    assert list(load(f"cameras:\n{text}").cameras) == names
    assert list(config.from_sources(["yard (1).mp4"]).cameras) == ["yard -1"]
