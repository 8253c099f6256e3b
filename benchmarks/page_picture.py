"""Draw docs/page.jpg: the service's page on the demo scene. It needs Chromium."""

import tempfile
from pathlib import Path

from tests.support.browser import chromium
from tests.support.service import PATIENCE, serving, until

PICTURE = Path(__file__).parents[1] / "docs/page.jpg"
SHOWN = 100  # frames, by when the exposure has settled


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "rtenhance.yaml")
        path.write_text(
            f"cameras:\n  Street:\n    source: demo\n    record: {{folder: {folder}}}\n"
        )
        with serving(path) as service, chromium() as browser:
            page = browser.new_page(viewport={"width": 1440, "height": 730})
            page.set_default_timeout(1000 * PATIENCE)
            page.goto(service.url)
            page.wait_for_selector("#screen .cover", state="hidden")
            until(lambda: not service.report("Street")["compiling"])
            begun = service.report("Street")["frames_out"]
            until(lambda: service.report("Street")["frames_out"] > begun + SHOWN)
            page.screenshot(path=PICTURE, quality=88)


if __name__ == "__main__":
    main()
