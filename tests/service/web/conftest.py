from contextlib import contextmanager

import pytest

from tests.support.browser import chromium
from tests.support.service import PATIENCE


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def visit(browser):
    """Open a page, which must raise no error and ask no other site for anything."""

    @contextmanager
    def opened(url, script="", **options):
        faults = []
        with browser.new_context(
            **{"viewport": {"width": 1000, "height": 700}} | options
        ) as context:
            page = context.new_page()
            page.set_default_timeout(1000 * PATIENCE)
            page.add_init_script(script)
            page.on("pageerror", faults.append)
            page.on("request", lambda sent: "127.0.0.1" in sent.url or faults.append(sent.url))
            page.on("console", lambda said: "Policy" in said.text and faults.append(said.text))
            page.goto(url)
            yield page
        assert not faults

    return opened
