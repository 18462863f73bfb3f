"""Any flux DataArray summed over land and zones, for those who build their own xarray workflow."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import xarray as xr

from globalflux.core.notes import Notes
from globalflux.core.quantities import CARBON_FIELD, TABLE_QUANTITIES
from globalflux.core.redaction import errors_without_secrets
from globalflux.core.units import is_bare_mass
from globalflux.engine.given_flux import flux_job, sum_flux
from globalflux.engine.review import review_gaps, review_tally
from globalflux.engine.totals import Totals
from globalflux.errors import InputError
from globalflux.models.catalogue import CATALOGUE
from globalflux.raster.formats.xarray import array_header
from globalflux.raster.inputs import Opener
from globalflux.raster.layer import Layer
from globalflux.raster.open_layer import open_layer
from globalflux.recipe.load import load_recipe
from globalflux.recipe.source import BUILTIN, Source

_FLUX = replace(CARBON_FIELD, may_be_static=True, common=(-900, 9000))
_MEND = "Set flux.attrs['units']"
_USUAL_MEAN = (0.01, 15)  # g C m-2 a day


@errors_without_secrets()
def totals(
    flux: xr.DataArray,
    *,
    land_fraction: Any = BUILTIN,
    zones: Mapping[str, Any] | None = None,
    region: Mapping[str, float] | None = None,
    monthly: bool = False,
) -> pd.DataFrame:
    """A carbon flux per m2 of land, summed as a run sums it: the rows of annual.csv, or of monthly.csv.

    `flux` needs a `units` attribute. It may be lazy, on any grid, and by days, months or years; one map without a date
    stands for a year. `land_fraction`, `zones` and `region` are as in a recipe, with the same defaults.
    """
    if not isinstance(flux, xr.DataArray):
        raise InputError(f"flux is a {type(flux).__name__}.\nPass one DataArray with a `units` attribute.")
    keys = {"inputs": {"land_fraction": land_fraction}, "zones": zones, "region": region}
    recipe = load_recipe({key: value for key, value in keys.items() if value is not None}, {}, {})
    opener = Opener(Notes())
    job = flux_job(layer := _open(flux, opener.notes), recipe, opener)
    if monthly and job.scenarios[0].annual:
        raise InputError(f"flux holds {layer.dates.describe()}, so it has no months.\nLeave out `monthly`.")
    if not monthly and not job.timeline.whole_years:
        raise InputError(
            f"flux has no whole year: {job.timeline.describe()}.\n"
            "Pass monthly=True. If it is one map that stands for a year, give it a `year` in place of its time."
        )
    with TemporaryDirectory(prefix="globalflux-") as scratch:
        groups = sum_flux(job, Path(scratch))
    _review(groups[0], flux.attrs["units"], opener.notes)
    parts = (part for each in groups for part in (each.monthly() if monthly else each.annual()))
    return pd.concat(parts, ignore_index=True).astype({"year": "Int64"})


def _open(flux: xr.DataArray, notes: Notes) -> Layer:
    if not (text := str(flux.attrs.get("units", ""))):
        raise InputError(f"flux has no units.\n{_MEND}, for example to 'g C m-2 d-1'.")
    unit = _FLUX.unit_from(text, "flux", _MEND)
    if unit.per == "step":
        raise InputError(f"flux is in '{text}', which does not say over what time.\n{_MEND}, as to '{text} yr-1'.")
    names = " ".join(str(flux.attrs.get(key, "")) for key in ("standard_name", "long_name")).lower().replace("_", " ")
    if is_bare_mass(text) and "as carbon" not in names:
        note = notes.warn if re.search("co2|carbon dioxide", f"{names} {flux.name}".lower()) else notes.assume
        note(f"flux: its {text} are taken as carbon. If they are CO2, say so, as in 'g CO2 m-2 d-1'.")
    flux, dating = _dated(flux)
    named = flux.rename(flux.name or "flux")
    source = Source.model_validate({"path": named, "variable": str(named.name)} | dating)
    layer = open_layer("flux", array_header(named), source, _FLUX, "flux", notes, keep_dates=True)
    if layer.dates.kind == "static":
        notes.assume("flux has no dates, so it stands for a year of 365 days.")
    return layer


def _dated(flux: xr.DataArray) -> tuple[xr.DataArray, dict[str, str]]:
    """One step cannot show its length: it is its month, unless an annual model made it. Also gives a source's keys."""
    dates = [name for name in ("time", "valid_time", "month", "year") if name in flux.coords]
    if not dates or any(flux[name].size > 1 for name in dates):
        return flux, {}
    when, model = flux[dates[0]], CATALOGUE.get(str(flux.attrs.get("model")))
    if dates[0] == "year" or model is None or not model.annual:
        return flux if when.ndim else flux.expand_dims(dates[0]), {}
    undated = flux.squeeze(when.dims).drop_vars(dates)
    return undated, {"start": str(when.dt.year.item()), "calendar": when.dt.calendar} if when.dtype.kind in "MO" else {}


def _review(whole: Totals, unit: str, notes: Notes) -> None:
    integral, area, missing = whole.sums[0][:, :, 0]
    if not area.any():
        raise InputError("flux has no value on land.\nCheck its coordinates, `region` and `land_fraction`.")
    mean = abs(integral.sum() / area.sum())
    if not _USUAL_MEAN[0] <= mean <= _USUAL_MEAN[1]:
        doubt = f"flux averages {mean:.3g} g C m-2 a day; the world's soils give 1.5. It may not be in {unit}."
        if not mean <= TABLE_QUANTITIES["flux"].highest:
            raise InputError(f"{doubt}\n{_MEND} to the true unit.")
        notes.warn(doubt)
    review_tally(whole, notes)
    steps = whole.job.timeline.months[:: 12 if whole.job.scenarios[0].annual else 1]
    review_gaps(area, missing, steps, whole.job.timeline.climatology, "flux", notes)
