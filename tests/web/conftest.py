import os
import shutil
import subprocess
import sys

import pytest
from browsing import Viewer
from helpers import ROOT


@pytest.fixture(scope="module")
def browser():
    if not (chromium := os.environ.get("CLIC_CHROMIUM") or shutil.which("chromium")):
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--enable-unsafe-swiftshader"])


@pytest.fixture
def visit(browser):
    """Opens an address. The test fails if the page logs an error or fetches anything."""
    context, viewers = browser.new_context(viewport={"width": 1500, "height": 900}), []
    context.set_default_timeout(20_000)
    yield lambda url: viewers.append(Viewer(context.new_page(), url)) or viewers[-1]
    context.close()
    assert [problem for viewer in viewers for problem in viewer.problems] == []


@pytest.fixture
def serve():
    """Starts a `clic` command, and gives the process with the address that it prints."""
    processes = []

    def start(*arguments, program=("-m", "clic")):
        environment = {**os.environ, "PYTHONPATH": str(ROOT), "BROWSER": "true"}
        process = subprocess.Popen(
            [sys.executable, *program, *map(str, arguments)],
            stdout=subprocess.PIPE,
            text=True,
            env=environment,
        )
        processes.append(process)
        return process, process.stdout.readline().strip()

    yield start
    for process in processes:
        process.kill()
        process.communicate()
