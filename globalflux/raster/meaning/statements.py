"""All that a file says about one variable, gathered so that its statements can be set against each other."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from globalflux.raster.formats.header import Header, Variable

_LEVELS = re.compile(r"p?lev(el|ist)?\d*|pressure(_level)?|isobaric\w*|height\w*", re.IGNORECASE)
_PRESSURES = ("pa", "hpa", "mb", "mbar", "millibar", "millibars")
_NEAR_SURFACE_M = 50  # some forcings are at a model's lowest level


@dataclass(frozen=True)
class Statements:
    """All in lower case."""

    name: str = ""
    standard_name: str = ""
    description: str = ""  # its long name, its description and its bands' names
    comment: str = ""
    file_name: str = ""
    title: str = ""
    alone: bool = True  # the file holds nothing else in this unit, so the file's name and title speak of it
    neighbours: str = ""  # the names of the file's other variables
    time_methods: tuple[str, ...] = ()  # from `cell_methods`, the first applied first
    operators: tuple[str, ...] = ()  # CDO's, from the history, the last applied first
    step_type: str = ""  # GRIB's
    level: str = ""  # where it lies, if well above the ground
    meaning_of_one: str = ""  # among its flags

    @classmethod
    def of(cls, header: Header, variable: Variable, select: Mapping[str, float | str]) -> "Statements":
        others = [each for each in header.variables.values() if each is not variable and each.values is None]
        described = [variable.text(key) for key in ("long_name", "description")] + _band_names(header, variable, select)
        flags = dict(
            zip(np.ravel(variable.attrs.get("flag_values", [])), variable.text("flag_meanings").split(), strict=False)
        )
        return cls(
            variable.name.lower(),
            variable.text("standard_name").lower(),
            "; ".join(filter(None, described)).lower().replace("_", " "),
            variable.text("comment").lower(),
            Path(header.name).name.lower(),
            header.text("title", "tifftag_imagedescription"),
            all(each.text("units") != variable.text("units") for each in others),
            " ".join(each.name for each in others).lower(),
            tuple(re.findall(r"time:\s*(?:\w+:\s*)*(\w+(?: within days)?)", variable.text("cell_methods").lower())),
            _operators(header.text("history")),
            variable.text("GRIB_stepType").lower(),
            _level(header, variable, select),
            flags.get(1, "").lower(),
        )

    @property
    def about_file(self) -> str:
        """The file's name and title, if they can only mean this variable."""
        return f"{self.file_name}; {self.title}".replace("_", " ") if self.alone else ""


def _band_names(header: Header, variable: Variable, select: Mapping[str, float | str]) -> list[str]:
    names = []
    for dim in variable.dims:
        for labels in (each.values for each in header.along(dim) if each.dtype.kind in "OU"):
            chosen = select.get(dim, 0)
            if labels is not None and len(labels):
                names.append(chosen if isinstance(chosen, str) else str(labels[int(chosen) % len(labels)]))
    return names


def _operators(history: str) -> tuple[str, ...]:
    """As `monsum` or `divc,30`, among the names of files."""
    commands = re.findall(r"\bcdo\s([^\n;]*)", history)
    return tuple(word.lstrip("-") for command in commands for word in command.split())


def _level(header: Header, variable: Variable, select: Mapping[str, float | str]) -> str:
    for label in header.variables.values():
        is_vertical = _LEVELS.fullmatch(label.name) or label.text("standard_name") in ("air_pressure", "height")
        if (
            not is_vertical
            or label.values is None
            or label.dtype.kind not in "fiu"
            or set(label.dims) - {*variable.dims}
        ):
            continue
        value = select.get(label.dims[0]) if label.values.size > 1 else label.values.item()
        unit = label.text("units") or ("hPa" if label.name.lower().startswith(("plev", "pres", "isobaric")) else "")
        if isinstance(value, str) or value is None:
            continue
        if unit.lower() in _PRESSURES or (unit == "m" and value > _NEAR_SURFACE_M):
            return f"{value:g} {unit}"
    kind = f"{variable.text('GRIB_typeOfLevel')} {variable.text('level_desc')}".lower()
    return "a pressure level" if "isobaric" in kind or "pressure level" in kind else ""
