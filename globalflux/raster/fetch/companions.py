"""The files that come with a raster: those that it is read through, and those that are only packed beside it."""

import html
import os
import re
from pathlib import Path

from globalflux.raster.files import File, first_bytes

# GDAL takes a raster's place, scale, mask or very values from these.
_SIDECARS = (
    ".aux.xml", ".aux", ".hdr", ".prj", ".msk", ".ovr", ".wld", ".tfw", ".tifw", ".blw", ".pgw", ".jgw", ".rdc",
    ".sgrd", ".ige", ".gri",
)  # fmt: skip
_NO_RASTERS = (
    ".xml", ".stx", ".idx", ".txt", ".md", ".md5", ".sha256", ".part", ".csv", ".tsv", ".json", ".geojson", ".pdf",
    ".htm", ".html", ".rtf", ".doc", ".docx", ".xls", ".xlsx", ".png", ".jpg", ".jpeg", ".gif", ".shp", ".shx", ".dbf",
    ".cpg", ".sbn", ".sbx", ".qml", ".lyr", ".clr", ".kmz", ".ds_store", "thumbs.db",
)  # fmt: skip
_RASTERS = re.compile(
    r"\.(nc4?|cdf|tiff?|gri?b2?|hdf|h5|he5|bil|bsq|bip|flt|img|dat|rst|asc|grd|xyz|vrt|gz|zip)$", re.IGNORECASE
)
_TEXT_RASTERS = (b"ncols", b"north:", b"<vrtdataset")
_SELF_CONTAINED = (b"CDF", b"\x89HDF")


def is_companion(file: File) -> bool:
    """Whether its name says that it is no raster. An ASCII grid may be named .txt."""
    if file.is_zarr or not file.name.lower().endswith((*_SIDECARS, *_NO_RASTERS)):
        return False
    return not first_bytes(file).lstrip().lower().startswith(_TEXT_RASTERS)


def is_note(file: File) -> bool:
    """Whether it is plain text, such as a README or a list of stations. Under a raster's name that is a fault."""
    start = first_bytes(file)
    is_text = re.search(rb"[\x00-\x08\x0e-\x19\xff]", start) is None
    return is_text and not _RASTERS.search(file.name) and not start.lstrip().lower().startswith(_TEXT_RASTERS)


def read_through(file: File) -> list[str]:
    """The paths and URLs of a raster's sidecars and, for a VRT, of its sources and theirs."""
    found, waiting = {file.path: None}, [file.path]
    while waiting:
        if "://" in (name := waiting.pop()) or not (path := Path(name)).is_file():
            continue
        start = first_bytes(File(name, name))
        if start.startswith(_SELF_CONTAINED):
            continue
        found |= dict.fromkeys(_sidecars(path))
        sources = [each for each in _vrt_sources(path) if each not in found] if b"<VRTDataset" in start else []
        found |= dict.fromkeys(sources)
        waiting += sources
    return list(found)[1:]


def _sidecars(path: Path) -> list[str]:
    suffixes = [suffix.upper() for suffix in _SIDECARS] if path.suffix.isupper() else []
    names = (f"{stem}{suffix}" for stem in (path, path.with_suffix("")) for suffix in (*_SIDECARS, *suffixes))
    return [name for name in names if os.path.isfile(name)]  # noqa: PTH113 - Path fails on a name that is too long


def _vrt_sources(path: Path) -> list[str]:
    text = path.read_text(encoding="utf-8", errors="replace")
    sources = []
    for attributes, written in re.findall(r"<Source(?:Filename|Dataset)([^>]*)>([^<]+)<", text, re.IGNORECASE):
        name = html.unescape(written).strip()
        if web := re.search(r"https?://[^\"}]+", name):
            sources.append(re.sub(r"(?<=\.zip)/.*", "", web[0]))
            continue
        if subdataset := re.fullmatch(r'[A-Z]\w+:(?:.*?"(.+)".*|(.+):[^:]+)', name):  # as NETCDF:"t.nc":tas
            name = subdataset[1] or subdataset[2]
        name = re.sub(r"^(/vsi(zip|gzip|tar)/)+|^vrt://|\?.*|[{}]", "", name)
        source = (path.parent if "1" in attributes else Path.cwd()) / name
        # A member of an archive is known by the archive.
        sources.append(str(next((each for each in source.parents if each.is_file()), source).resolve()))
    return sources
