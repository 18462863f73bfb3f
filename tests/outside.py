"""Programs and data from outside the project. Where one is absent a test skips, but under .ci/run it fails."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


def absent(reason):
    (pytest.fail if os.environ.get("GLOBALFLUX_NO_SKIPS") else pytest.skip)(reason)


def program(name):
    return shutil.which(name, path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}") or absent(
        f"{name} is not installed"
    )


def shared_data():
    folder = os.environ.get("GLOBALFLUX_TEST_DATA")
    if not folder:
        pytest.skip("GLOBALFLUX_TEST_DATA does not name the third-party test data")
    return Path(folder).absolute()


def output(name, *arguments, **options):
    done = subprocess.run([program(name), *map(str, arguments)], capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def assert_opens_in_a_browser(page, scratch):
    """With no network: the page's own policy blocks any request, and a blocked one is a console error."""
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={scratch / 'browser'}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    line = [program("chromium"), *flags, "--enable-logging=stderr", "--dump-dom", page.as_uri()]
    done = subprocess.run(line, capture_output=True, text=True, timeout=120)
    assert "Made by globalflux" in done.stdout and "default-src 'none'" in done.stdout
    assert "CONSOLE" not in done.stderr
    return done.stdout
