"""Sections that copies of the process draw. Each case has its own process, as one with threads makes no copies."""

import os
import re
import subprocess
import sys
import textwrap
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import yaml
from PIL import Image

from globalflux.report.side_by_side import side_by_side
from tests.climate import climate

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux draws in copies of the process")

# `shared(act)` gives two jobs. The first process waits in one until a copy has taken the other, and there calls `act`.
TWO_JOBS = """
import os, signal, sys, time
from pathlib import Path
from globalflux.report.side_by_side import side_by_side
first, (begun, begin) = os.getpid(), os.pipe()
def shared(act):
    def job():
        if os.getpid() != first:
            os.write(begin, b"go")
            return act()
        os.read(begun, 1)
        return "first"
    return [job, job]
"""


def printed(program, *arguments, cores=2):
    line = [sys.executable, "-c", program, *map(str, arguments)]
    environment = os.environ | {"DASK_NUM_WORKERS": str(cores)}
    done = subprocess.run(line, capture_output=True, text=True, timeout=120, env=environment)
    assert "Traceback" not in done.stderr, done.stderr
    return done.stdout.strip()


def test_a_copy_does_some_and_leaves_the_folder_locked(tmp_path):
    program = """
        from filelock import FileLock, Timeout
        from globalflux.store.lock import locked
        with locked(Path(sys.argv[1])):
            print("copy" in side_by_side(shared(lambda: "copy")))
            try:
                FileLock(Path(sys.argv[1], "lock"), timeout=0).acquire()
            except Timeout:
                print("locked")
    """
    assert printed(TWO_JOBS + textwrap.dedent(program), tmp_path).split() == ["True", "locked"]


@pytest.mark.parametrize("failure", ["1 / 0", "os.kill(os.getpid(), signal.SIGKILL)", "lambda: 'no pickle'"])
def test_what_a_copy_fails_to_deliver_is_done_again(failure):
    assert printed(TWO_JOBS + f"print(side_by_side(shared(lambda: {failure})))") == "['first', 'first']"


def test_a_copy_ends_with_the_first_process():
    act = "lambda: (os.kill(first, signal.SIGKILL), time.sleep(5), print('outlived', flush=True))"
    assert printed(TWO_JOBS + f"print('begun', flush=True); side_by_side(shared({act}))") == "begun"


def test_ctrl_c_during_the_copying_is_heard():
    program = """
        signal.signal(signal.SIGINT, signal.default_int_handler)
        os.register_at_fork(after_in_parent=lambda: (os.kill(first, signal.SIGINT), time.sleep(0.01)))
        try:
            side_by_side([int, int])
        except KeyboardInterrupt:
            print("stopped")
    """
    assert printed(TWO_JOBS + textwrap.dedent(program)) == "stopped"


def test_a_copy_whose_first_process_died_at_once_does_nothing():
    program = """
        os.register_at_fork(after_in_parent=lambda: os._exit(0), after_in_child=lambda: time.sleep(0.3))
        print("begun", flush=True)
        side_by_side([lambda: print("outlived", flush=True)] * 2)
    """
    assert printed(TWO_JOBS + textwrap.dedent(program)) == "begun"


def test_a_process_with_threads_does_all_itself():
    with ThreadPoolExecutor(1) as pool:
        thread = pool.submit(threading.get_native_id).result()
        assert pool.submit(side_by_side, [threading.get_native_id] * 3).result() == [thread] * 3


# A run that writes Zarr, which leaves threads behind. It prints whether its own process had to draw.
A_RUN = """
import multiprocessing, sys
import globalflux
from globalflux.store.folder import OutputFolder
recipe, out, fate = sys.argv[1:]
def require_free(*arguments, original=OutputFolder.require_free):
    for painter in multiprocessing.active_children() if fate == "killed" else ():
        painter.kill()
    return original(*arguments)
OutputFolder.require_free = require_free
globalflux.run(recipe, out)
print("matplotlib" in sys.modules, multiprocessing.active_children())
"""


def test_a_runs_page_is_the_same_from_its_painter_and_after_the_painters_death(study):
    keys = study.recipe(climate(1, step=10), formats=["zarr"])
    keys["outputs"]["report"] = True
    (recipe := study.path("recipe.yaml")).write_text(yaml.safe_dump(keys))
    pages = []
    for fate, drew_itself in (("alive", False), ("killed", True)):
        out = study.path(fate)
        assert printed(A_RUN, recipe, out, fate, cores=3) == f"{drew_itself} []"
        pages.append(re.sub(r'base64,[^"]*', "", (out / "report.html").read_text()))
        pages.append({path.name: Image.open(path).tobytes() for path in out.glob("figures/*.png")})
    assert pages[:2] == pages[2:] and len(pages[1]) >= 4
