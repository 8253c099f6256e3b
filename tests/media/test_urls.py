from urllib.parse import quote, unquote, urlsplit

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtenhance.errors import BadInput
from rtenhance.media.redaction import mask_logins, redact_line
from rtenhance.media.urls import parse_url, redact

PASSWORDS = ["p@ss", "a#b", "a/b", "a?b", "100%", "a+b", "a b", "123/456", "a:b", "@", "p@s.s/w0rd"]
PASSWORDS += ["1234", "12#34", "555/x", "a?b=c", "a/b?c=d", "pä§", "@#/?%+ ", "a@b@c/d", "%zz%41"]
PLACES = [
    "cam/live",
    "10.0.0.7/live",
    "cam.example:8554/h264/ch1?channel=1&subtype=2",
    "[::1]:554/x",
    "10.0.0.7",
]


def logins(url):
    """As FFmpeg reads them: it decodes first, and then splits at the first colon."""
    found = [unquote(urlsplit(address).netloc.rpartition("@")[0]) for address in url.addresses]
    return [tuple(login.split(":", 1)) for login in found]


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("encode", [str, lambda text: quote(text, safe="")], ids=["raw", "encoded"])
def test_parse_url_password(place, encode):
    for password in PASSWORDS:
        if (password, place, encode) == ("p@s.s/w0rd", "cam/live", str):
            continue  # s.s is the likelier host
        url = parse_url(f"rtsp://admin:{encode(password)}@{place}")
        assert logins(url)[0] == ("admin", password)
        assert url.location == place
        assert url.label == f"rtsp://admin:***@{place}"


def test_parse_url_password_that_only_looks_encoded_is_tried_both_ways():
    assert logins(parse_url("rtsp://me:50%25@cam/")) == [("me", "50%"), ("me", "50%25")]


@pytest.mark.parametrize(
    ("text", "host", "port", "login"),
    [
        ("RTSP://cam", "cam", 554, ""),
        (" https://cam.example/a\n", "cam.example", 443, ""),
        ("http://cam.example/@me/live", "cam.example", 80, ""),
        ("rtsp://10.0.0.7:554/live@main", "10.0.0.7", 554, ""),
        ("rtsp://cam:554/live@main", "cam", 554, ""),
        ("http://cam:81/video?mail=me@post.example", "cam", 81, ""),
        ("rtsp://me:pw@cam.example/live?mail=me@post.example", "cam.example", 554, "me:pw"),
        ("rtsp://me:pw@cam/live@1", "cam", 554, "me:pw"),
        ("rtsp://me@post.example:pw@cam/live", "cam", 554, "me%40post.example:pw"),
        ("rtsp://me:@[fe80::1]:8554", "fe80::1", 8554, "me:"),
    ],
)
def test_parse_url_finds_the_host(text, host, port, login):
    url = parse_url(text)
    assert (url.host, url.port, "".join(url.logins)) == (host, port, login)


@pytest.mark.parametrize(
    "text",
    ["rtsp://", "rtsp:///a", "rtsp://cam:99999/", "rtsp://me:hunter2@/a", "ftp://a", "a" * 5000],
)
def test_parse_url_refuses(text):
    with pytest.raises(BadInput) as caught:
        parse_url(text)
    assert "hunter2" not in str(caught.value)


def test_with_login_is_literal_and_keeps_what_is_not_given():
    url = parse_url("rtsp://admin@cam/live")
    assert logins(url.with_login(None, "a%40b/ ")) == [("admin", "a%40b/ ")]
    assert logins(url.with_login("guest", "x")) == [("guest", "x")]


@pytest.mark.parametrize(
    "text",
    [
        "[Errno 1] Unauthorized: 'rtsp://admin:hunter2 hunter2@cam/live'",
        "rtsp:/admin:hunter2@cam/live",
        "rtsp//admin:hunter2@cam/live",
        "admin:hunter2@cam/live",
        "rtsp://admin:hunter2/live",
        "http://hunter2@cam/",
        "http://cam/video.cgi?user=admin&pwd=hunter2&size=2",
        "rtsp://cam/user=admin_password=hunter2_channel=1.sdp",
        "rtmp://live.example/app/hunter2",
        "http://cam/mjpg/cam1?user=admin&pw=hunter2",
        "http://cam/video?anything=hunter2",
        "http://cam/video?hunter2",
        "http://cam/video#hunter2",
        "http://cam:81/video?p=a@hunter2",
        "http://cam/video?pwd=a&hunter=2&hunter2",
        "rtsp://cam/admin/hunter2/live",
        "rtsp://cam/live/admin:hunter2",
        "rtsp://cam/live;pin=hunter2",
        "rtsps://cam:7441/hunter2?enableSrtp",
        "rtsp://cam/live password:hunter2",
        "rtsp://admin:a@hunter2.b/c@cam/live",
        "cam/video?user=admin&pw=hunter2",
    ],
)
def test_redact_hides(text):
    assert "hunter" not in redact(text)
    assert " " in text or "hunter" not in redact_line(f"cannot read {text}: refused")
    assert redact(redact(text)) == redact(text)


@pytest.mark.parametrize(
    "text",
    [
        "cam/video?auth=hunter2",
        "cam?key=hunter2",
        "10.0.0.7/admin/hunter2/video.mjpg",
        "cam:554/hunter2",
        "admin:pw@10.0.0.7/hunter2",
        "rtsp:/cam/admin/hunter2",
        "rtsp//cam/hunter2",
        r"rtsp:\\cam\hunter2",
    ],
)
def test_redact_hides_the_path_of_a_url_with_no_valid_scheme(text):
    assert "hunter" not in redact(text)
    assert redact(redact(text)) == redact(text)


@pytest.mark.parametrize(
    "text",
    [
        "rtsp/night 1.mp4",
        "clips/12:30/why?.mp4",
        "10.0.0.7.mp4",
        "rtsp://cam:554/live?channel=1",
        "rtsp://[fe80::1]:554/live: connection refused",
        "cannot read clips/icon@2x.png: no such file",
        r"cannot read C:\clips\icon@2x.png",
        "cannot read monkey=1.mp4",
        "rtsp://cam/cam/realmonitor?channel=1&subtype=0",
        "rtsp://cam/Streaming/Channels/101",
        "rtsp://cam/h264Preview_01_main",
        "porch (http://cam/video?user=***&pw=***): connection refused",
        "porch (http://cam:8080/porch): it sent no video",
    ],
)
def test_redact_leaves(text):
    assert redact_line(text) == text
    assert " " in text or redact(text) == text


def test_mask_logins_leaves_our_own_urls_whole():
    line = "Bob's room is at rtsp://127.0.0.1:8554/Bob%27s%20room"
    assert mask_logins(line) == line


@pytest.mark.parametrize("text", ["udp://@:1234", "udp://:1234", "udp://0.0.0.0:1234"])
def test_parse_url_of_a_port_to_listen_on(text):
    assert parse_url(text).addresses == ["udp://0.0.0.0:1234"]


@settings(max_examples=500)
@given(st.text("@#/?%+ :.=&[]a1\r\né", max_size=24) | st.text(max_size=24))
def test_parse_url_fuzzed_gives_a_clean_address_or_a_refusal(text):
    try:
        url = parse_url(f"rtsp://{text}")
    except BadInput:
        return
    for address in url.addresses:
        assert address.isprintable()
        assert " " not in address
        assert address.endswith(url.location)
    assert url.label.isprintable()


@settings(max_examples=500)
@given(st.lists(st.sampled_from([*"@#/?%+ :.=&1", "QQ", "QQ.QQ"]), max_size=10).map("".join))
def test_parse_url_fuzzed_password_never_shows(password):
    url = parse_url(f"rtsp://admin:{password}@10.0.0.7:554/live")
    assert url.label == "rtsp://admin:***@10.0.0.7:554/live"
    assert url.location == "10.0.0.7:554/live"
    assert ("admin", password) in logins(url)
    assert "QQ" not in repr(url)
