"""Chromium for the checks of `make browser`. Screenshots go to .build/screenshots/."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time

import pytest
from playwright.sync_api import sync_playwright

from browser.lab import TOKEN
from toy_project import ROOT, environment

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
    if not path:
        pytest.fail("Install Chromium, or set CHROMIUM to its path.", pytrace=False)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def page(browser):
    context = browser.new_context(viewport={"width": 1280, "height": 900})
    yield context.new_page()
    context.close()


@pytest.fixture(scope="session")
def screenshots():
    folder = ROOT / ".build" / "screenshots"
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    """A scratch copy of the project as it stands."""
    root = tmp_path_factory.mktemp("copy") / "project"
    skipped = shutil.ignore_patterns(".[!p]*", ".pytest_cache", "__pycache__", "runs", "site", "dist")  # not .published
    return shutil.copytree(ROOT, root, ignore=skipped)


@pytest.fixture(scope="module")
def address(copy, tmp_path_factory):
    """`compendium lab`, for a user whose own `python3` kernel is another Python."""
    home = tmp_path_factory.mktemp("jupyter")
    (home / "kernels" / "python3").mkdir(parents=True)
    (home / "kernels" / "python3" / "kernel.json").write_text(json.dumps({"argv": ["another-python"]}))
    # The one setting that is not JupyterLab's own keeps it from asking the internet for news.
    quiet = home / "lab/user-settings/@jupyterlab/apputils-extension/notification.jupyterlab-settings"
    quiet.parent.mkdir(parents=True)
    quiet.write_text(json.dumps({"fetchNews": "false", "checkForUpdates": False}))
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]

    command = [sys.executable, "-m", "compendium", "lab", "--no-browser", "--ip=127.0.0.1", f"--port={port}"]
    command += ["--expose-app-in-browser", "--LabApp.extension_manager=readonly"]
    variables = environment(JUPYTER_TOKEN=TOKEN, JUPYTER_CONFIG_DIR=str(home), JUPYTER_DATA_DIR=str(home))
    variables.pop("MPLBACKEND", None)
    with subprocess.Popen(command, cwd=copy, env=variables) as server:
        try:
            while not listens(port):
                assert server.poll() is None
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()


def listens(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0
