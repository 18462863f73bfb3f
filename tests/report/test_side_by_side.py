"""Sections that copies of the process draw. Each case has its own process, as one with threads makes no copies."""

import os
import re
import subprocess
import sys
import textwrap
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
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


def test_the_page_is_the_same_on_one_core_and_on_three(study):
    folder = study.run(climate(1, step=10)).path
    program = """
        import sys
        from pathlib import Path
        from globalflux import open_run
        from globalflux.report.run import write_run_report
        from globalflux.store.staged_run import StagedRun
        run, staged = open_run(sys.argv[1]), Path(sys.argv[2])
        write_run_report(StagedRun(run.path, run.manifest, staged), staged)
    """
    pages = []
    for cores in (1, 3):
        printed(textwrap.dedent(program), folder, staged := study.path(f"on {cores}"), cores=cores)
        pages.append(re.sub(r'base64,[^"]*', "", (staged / "report.html").read_text()))
        pages.append({path.name: Image.open(path).tobytes() for path in staged.glob("figures/*.png")})
    assert pages[:2] == pages[2:] and len(pages[1]) >= 4
