import pytest
from playwright.sync_api import sync_playwright
from rig import program

OFFLINE = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
           "--disable-component-update", "--disable-sync"]  # fmt: skip


@pytest.fixture
def open_page():
    """Opens a page, and in the end checks that none has raised an error or left this machine."""
    trouble = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=OFFLINE)

        def open_page(url, **screen):
            page = browser.new_page(**{"viewport": {"width": 640, "height": 480}} | screen)
            page.on("pageerror", trouble.append)
            page.on(
                "request", lambda r: r.url.startswith(("http://127.0.0.1:", "data:")) or trouble.append(r.url)
            )
            page.goto(url)
            return page

        yield open_page
        browser.close()
    assert trouble == []
