import base64
import re
from urllib.request import HTTPDigestAuthHandler, HTTPPasswordMgrWithDefaultRealm
from urllib.request import Request as HttpRequest

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtenhance.service.access import MAX_FAILURES, Access
from rtenhance.service.rtsp.login import Login
from rtenhance.service.rtsp.messages import Request, RtspError
from rtenhance.service.settings import ServerSettings

URL = "rtsp://127.0.0.1/porch"
PASSWORD = 'pa:ss "word'


def new_access():
    return Access(ServerSettings(password=PASSWORD))


def challenge(login, authorization=None):
    """The Digest challenge, or None if the request is let in."""
    headers = {"authorization": authorization} if authorization else {}
    try:
        return login.check(Request("DESCRIBE", URL, headers))
    except RtspError as refusal:
        return refusal.headers[0][1]


def answer(asked, password=PASSWORD):
    """From the standard library, which shares no code with us."""
    passwords = HTTPPasswordMgrWithDefaultRealm()
    passwords.add_password(None, URL, "admin", password)
    handler = HTTPDigestAuthHandler(passwords)
    fields = dict(re.findall(r'(\w+)="([^"]*)"', asked))
    return "Digest " + handler.get_authorization(HttpRequest(URL, method="DESCRIBE"), fields)


def test_check_digest():
    login = Login(new_access(), "a")
    asked = challenge(login)
    assert challenge(login, answer(asked, "wrong")) == asked
    assert challenge(login, answer(asked)) is None


@pytest.mark.parametrize(("password", "let_in"), [(PASSWORD, True), ("wrong", False)])
def test_check_basic(password, let_in):
    login = Login(new_access(), "a")
    challenge(login, "Basic " + base64.b64encode(f"admin:{password}".encode()).decode())
    assert login.passed is let_in


def test_check_an_answer_from_another_connection_is_stale():
    access = new_access()
    recorded = answer(challenge(Login(access, "a")))
    assert challenge(Login(access, "a"), recorded).endswith(", stale=true")


@pytest.mark.parametrize(("address", "let_in"), [("a", False), ("b", True)])
def test_check_locks_out_only_the_address_that_guesses(address, let_in):
    access = new_access()
    for _ in range(MAX_FAILURES):
        challenge(Login(access, "a"), "Basic AAAA")
    login = Login(access, address)
    challenge(login, answer(challenge(login)))
    assert login.passed is let_in


@given(st.sampled_from(["", "Basic ", "Digest ", 'Digest uri="", nonce="", response=']), st.text())
def test_check_fuzzed_never_lets_in(start, rest):
    assert challenge(Login(new_access(), "a"), start + rest)
