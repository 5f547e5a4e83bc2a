"""Headless Chromium, which can resolve no host."""

import contextlib
import shutil

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]


@contextlib.contextmanager
def opened(path, beside=None, **context):
    """The page may load only itself and the files of the folder ``beside``, and log nothing."""
    if not CHROMIUM:
        pytest.skip("needs Chromium")
    requests, errors = set(), []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page(**context)
        page.on("request", lambda request: requests.add(request.url))
        page.on("console", errors.append)
        page.on("pageerror", errors.append)
        page.goto(f"file://{path}")
        yield page
    others = {url for url in requests if not url.startswith((f"file://{beside}/", "data:"))}
    assert (not others if beside else requests == {f"file://{path}"}) and not errors
