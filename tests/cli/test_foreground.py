import logging

from rtenhance.cli import foreground
from tests.support.waiting import wait_for


def test_open_interruptibly_says_what_it_waits_for(monkeypatch, caplog):
    monkeypatch.setattr(foreground, "QUIET_SECONDS", 0)
    caplog.set_level(logging.INFO, "rtenhance")
    said = foreground.open_interruptibly(lambda: wait_for(lambda: caplog.messages), "porch")
    assert said == ["porch: waiting for it to answer"]
