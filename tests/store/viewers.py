"""Opens files in QGIS and in Panoply's library, with one process for all of them."""

import json
import os
import subprocess
from pathlib import Path

from tests import outside

HERE = Path(__file__).parent


def _by_file(files, printed):
    return dict(zip(files, map(json.loads, printed.splitlines()), strict=True))


def in_qgis(files, lon, lat, home):
    python = outside.program("/usr/bin/python3")
    if subprocess.run([python, "-c", "import qgis"], capture_output=True).returncode:
        outside.absent("python3-qgis is not installed")
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "HOME": str(home), "GDAL_PAM_ENABLED": "NO"}
    return _by_file(files, outside.output(python, HERE / "qgis_reads.py", lon, lat, *files, env=environment))


def in_panoply(files, lon, lat):
    """conda-forge's Panoply, whose `bin` must be in PATH, comes with its own Java."""
    prefix = Path(outside.program("panoply")).resolve().parents[1]
    line = ["--class-path", prefix / "lib/java/PanoplyJ/jars/*", HERE / "PanoplyReads.java", lon, lat, *files]
    return _by_file(files, outside.output(str(prefix / "bin/java"), *line))
