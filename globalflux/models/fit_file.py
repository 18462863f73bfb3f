"""A fit's file: its parameters, their bootstrap draws, and the climate of the records behind them."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from globalflux.core.arrays import Array
from globalflux.errors import InputError, listing, suggest
from globalflux.models.catalogue import Model, Parameters
from globalflux.models.own import equation_model
from globalflux.version import __version__

FIT_FORMAT = 1
_DEGREES = list(range(-20, 36, 5))
_EDGES: dict[str, list[Any]] = {
    "temperature": _DEGREES,
    "soil_temperature": _DEGREES,
    "precipitation": [10, 25, 50, 100, 200, 400],
    "soil_water": [0.1, 0.2, 0.3, 0.4],
}
# A class of climate is hardly sampled if it has fewer records than either of these.
LEAST_SHARE, LEAST_RECORDS = 0.005, 5


@dataclass(frozen=True)
class Climates:
    """How many records lie in each class of a model's first two drivers."""

    edges: dict[str, list[float]]
    counts: Array

    @classmethod
    def of(cls, model: Model, drivers: Mapping[str, Array]) -> "Climates":
        edges = {name: _EDGES[name] for name in model.drivers if name in _EDGES}
        edges = edges or {model.drivers[0]: []}  # one class for all
        if model.annual and "precipitation" in edges:
            edges["precipitation"] = [12 * edge for edge in edges["precipitation"]]
        shape = [len(each) + 1 for each in edges.values()]
        classes = cls(edges, np.zeros(shape)).classify(drivers)
        return cls(edges, np.bincount(classes, minlength=np.prod(shape)).reshape(shape))

    def classify(self, drivers: Mapping[str, Array]) -> Array:
        """Each value's flat class."""
        places = [np.searchsorted(edges, drivers[name], side="right") for name, edges in self.edges.items()]
        return np.ravel_multi_index(places, self.counts.shape)

    @property
    def thin(self) -> Array:
        return self.counts < max(LEAST_SHARE * self.counts.sum(), LEAST_RECORDS)


@dataclass(frozen=True)
class Fit:
    parameters: Parameters
    draws: tuple[Parameters, ...]
    climates: Climates
    rain_pulse: Parameters | None = None

    def as_json(self) -> dict[str, Any]:
        return {
            "n": int(self.climates.counts.sum()),
            "parameters": dict(self.parameters),
            "draws": {name: [draw[name] for draw in self.draws] for name in self.parameters},
            "climate": {"edges": self.climates.edges, "counts": self.climates.counts.tolist()},
        } | ({"rain_pulse": dict(self.rain_pulse)} if self.rain_pulse else {})


def fit_document(model: Model, table: str, groups: Mapping[str, Fit]) -> dict[str, Any]:
    about: dict[str, Any] = {
        "format": FIT_FORMAT,
        "version": __version__,
        "model": model.name,
        "flux_unit": model.flux_unit,
        "table": table,
    }
    about |= {"definition": dict(model.definition)} if model.definition else {}
    return about | {"groups": {name: fitted.as_json() for name, fitted in groups.items()}}


def is_fit_file(parameters: object) -> bool:
    return isinstance(parameters, str | Path) and str(parameters).lower().endswith(".json")


def carried_models(parameters: object) -> list[Model]:
    """The typed equation that a fit file was made with, if `parameters` is such a file."""
    if not is_fit_file(parameters):
        return []
    with _opened(str(parameters)) as document:
        return _models_in(document)


def _models_in(document: dict[str, Any]) -> list[Model]:
    return [equation_model(document["model"], document["definition"])] if "definition" in document else []


def read_fit(path: str | Path, model: Model) -> dict[str, Fit]:
    """Each group's fit."""
    with _opened(path) as document:
        if document["model"] != model.name:
            raise InputError(
                f"{path} is a fit of model {document['model']}, not of {model.name}.\nName the same model for both."
            )
        for fitted in _models_in(document):
            if (fitted.equation, fitted.flux_unit) != (model.equation, model.flux_unit):
                raise InputError(
                    f"{path} is a fit of another equation or unit than model {model.name} has now: "
                    f"{fitted.description}.\nFit it again, or leave out the model's definition to use the file's."
                )
        return {name: _group(entry, model) for name, entry in document["groups"].items()}


@contextmanager
def _opened(path: str | Path) -> Iterator[dict[str, Any]]:
    try:
        document = json.loads(Path(path).read_bytes())
        if document["format"] != FIT_FORMAT:
            raise InputError(f"{path} has format {document['format']}, from a newer globalflux.\nUpgrade globalflux.")
        yield document
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.\nGive the <model>.json that `globalflux fit` wrote.") from error
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            f"{path} is not a whole fit file ({error!r}).\nGive the <model>.json that `globalflux fit` wrote."
        ) from error


def _group(entry: dict[str, Any], model: Model) -> Fit:
    draws = [dict(zip(entry["draws"], values, strict=True)) for values in zip(*entry["draws"].values(), strict=True)]
    edges = entry["climate"]["edges"]
    counts = np.array(entry["climate"]["counts"], int).reshape([len(each) + 1 for each in edges.values()])
    if not edges or set(edges) - set(model.drivers):
        raise ValueError("its climate is not of the model's drivers")
    return Fit(
        model.resolve(entry["parameters"]),
        tuple(map(model.resolve, draws)),
        Climates(edges, counts),
        entry.get("rain_pulse"),
    )


def choose_group(groups: Mapping[str, Fit], group: str | None, path: str | Path) -> Fit:
    if group is None and len(groups) == 1:
        return next(iter(groups.values()))
    if group is None:
        raise InputError(f"{path} holds fits of several groups: {listing(groups)}.\nChoose one with `group: NAME`.")
    if group not in groups:
        raise InputError(f"{path} has no fit of the group '{group}'.\n{suggest(group, groups)}")
    return groups[group]
