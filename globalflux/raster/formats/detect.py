"""Telling a file's format from its content, never from its name."""

import re
from pathlib import Path

from globalflux.errors import InputError
from globalflux.raster.files import File, first_bytes
from globalflux.raster.formats.gdal import gdal_header
from globalflux.raster.formats.grib import grib_header
from globalflux.raster.formats.hdf4 import hdf4_header
from globalflux.raster.formats.header import Header
from globalflux.raster.formats.netcdf import netcdf_header
from globalflux.raster.formats.xarray import zarr_header
from globalflux.store.lock import locking_advice

_GRIB = re.compile(rb"[\x00-\x7f]*?GRIB.{3}[\x01\x02]", re.DOTALL)  # a bulletin has a heading before it


def read_header(file: File) -> Header:
    start = b"" if file.is_zarr else first_bytes(file)
    if start.lstrip().lower().startswith((b"<!doctype html", b"<html", b"<head", b"{")) or b"<Error>" in start:
        raise InputError(
            f"{file.origin} is a web page (HTML) or an error message, not data.\nLog in and download it again."
        )
    if start.startswith(b"version https://git-lfs"):
        raise InputError(f"{file.origin} is a Git LFS pointer, not data.\nFetch the file with: git lfs pull")
    try:
        if file.is_zarr:
            return zarr_header(file)
        if start.startswith((b"CDF", b"\x89HDF")):
            return netcdf_header(file, classic=start.startswith(b"CDF"))
        if start.startswith(b"\x0e\x03\x13\x01"):
            return hdf4_header(file)
        if _GRIB.match(start):
            return grib_header(file)
        return gdal_header(file)
    except InputError:
        raise
    except Exception as error:  # each library has errors of its own
        if start.startswith(b"\x89HDF") and (advice := locking_advice(Path(file.path))):
            raise InputError(
                f"{file.origin} cannot be opened ({error}).\n{advice} If it is set, the file is damaged."
            ) from error
        if not file.is_zarr and Path(file.path).is_dir():
            raise InputError(
                f"{file.origin} is a folder.\nName its files with a glob, as in {file.origin}/*.nc"
            ) from error
        raise InputError(
            f"{file.origin} cannot be read as a raster: it is empty, truncated, damaged or of another kind ({error}).\n"
            "Download it again, or give NetCDF, GRIB, Zarr or GeoTIFF."
        ) from error
