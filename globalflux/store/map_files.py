"""A map without time, such as a difference or a ratio, in any of the formats and with its QGIS style."""

import itertools
import unicodedata
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from globalflux.core.arrays import Array
from globalflux.store.formats.cf import PER_LAND, Layout
from globalflux.store.formats.geotiff import write_geotiff
from globalflux.store.formats.netcdf import encode_strip, write_netcdf
from globalflux.store.formats.qgis import STYLE, write_style
from globalflux.store.formats.zarr import write_zarr
from globalflux.store.palette import Palette
from globalflux.store.summary import Summary

ANNUAL_UNIT = "g C m-2 yr-1"
ANNUAL_ATTRIBUTES = {"units": "g m-2 yr-1", "cell_methods": PER_LAND}
_ENDINGS = {"netcdf": ".nc", "zarr": ".zarr", "geotiff": ".tif"}
_LONGEST_STEM = 230  # bytes; file systems allow 255 with the ending


@dataclass(frozen=True)
class DerivedMap:
    """One variable, which `compute` makes from some of a summary's maps, its `sources`."""

    name: str
    attrs: dict[str, Any]
    unit: str  # for people; CF's units cannot say that the grams are of carbon
    sources: list[str]
    compute: Callable[..., Array]
    palette: Palette
    about: dict[str, str]


def map_files(stem: str, formats: Collection[str]) -> list[str]:
    """The formats hold the same values, so one style serves them all."""
    return [*(stem + _ENDINGS[each] for each in formats), stem + STYLE] if formats else []


def write_map(folder: Path, stem: str, formats: Collection[str], summary: Summary, derived: DerivedMap) -> None:
    layout = Layout(derived.name, derived.attrs, summary.domain.grid, summary.band_rows[0], derived.about)
    for kind in formats:
        path, strips = folder / (stem + _ENDINGS[kind]), summary.strips(derived.sources, derived.compute)
        if kind == "netcdf":
            write_netcdf(path, layout, (encode_strip(layout, *strip) for strip in strips))
        elif kind == "zarr":
            write_zarr(path, layout, strips)
        else:
            bands = [derived.attrs["long_name"]]
            write_geotiff(
                path, layout.grid, bands, derived.attrs["units"], derived.about, ((0, *strip) for strip in strips)
            )
    write_style(folder / (stem + STYLE), derived.palette, derived.unit)


def free_stems(wanted: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """Each file name as it is wanted, but cut if it is too long, and with a number if another has it.

    >>> free_stems(["b_minus_a", "c_minus_a", "c_minus_a"], taken=["B_minus_a"])
    ['b_minus_a_2', 'c_minus_a', 'c_minus_a_2']
    """
    used, stems = set(map(folded, taken)), []
    for whole in wanted:
        stem = whole.encode()[:_LONGEST_STEM].decode(errors="ignore")
        numbered = (f"{stem}_{number}" for number in itertools.count(2))
        stems.append(next(each for each in itertools.chain([stem], numbered) if folded(each) not in used))
        used.add(folded(stems[-1]))
    return stems


def folded(name: str) -> str:
    """What is left of a name on a file system that ignores case."""
    return unicodedata.normalize("NFKC", name).casefold()
