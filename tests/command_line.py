"""Gives a command as a user would."""

import contextlib
import io
import logging
import signal
import subprocess
import sys

import pytest

from globalflux.cli import main


def in_a_new_process(*arguments, **options):
    line = [sys.executable, "-m", "globalflux", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, timeout=300, **options)


def command(*arguments, cwd="."):
    """In this process, which saves a second of imports. What would end in a traceback fails the test."""
    line, out, err = ["globalflux", *map(str, arguments)], io.StringIO(), io.StringIO()
    with contextlib.chdir(cwd), contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), _as_before() as patch:
        patch.setattr(sys, "argv", line)
        with pytest.raises(SystemExit) as ended:
            main()
    return subprocess.CompletedProcess(line, ended.value.code or 0, out.getvalue(), err.getvalue())


@contextlib.contextmanager
def _as_before():
    log = logging.getLogger("globalflux")
    handlers, propagate, level, on_term = log.handlers, log.propagate, log.level, signal.getsignal(signal.SIGTERM)
    try:
        with pytest.MonkeyPatch.context() as patch:
            yield patch
    finally:
        log.handlers, log.propagate = handlers, propagate
        log.setLevel(level)
        signal.signal(signal.SIGTERM, on_term)
