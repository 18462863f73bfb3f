"""The rows that a model is fitted to."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from globalflux.core.arrays import Array
from globalflux.errors import InputError
from globalflux.models import Model
from globalflux.table.records import Records


@dataclass(frozen=True)
class Rows:
    flux: Array  # g C m-2 a day
    drivers: dict[str, Array]
    weights: Array  # by the design, times how often a bootstrap drew the row
    marks: dict[str, Array] = field(default_factory=dict)  # time, chamber, block

    def __len__(self) -> int:
        return len(self.flux)

    def __getitem__(self, index: Array | slice) -> "Rows":
        drivers, marks = ({name: values[index] for name, values in each.items()} for each in (self.drivers, self.marks))
        return Rows(self.flux[index], drivers, self.weights[index], marks)

    def weighted(self, weights: Array) -> "Rows":
        return replace(self, weights=self.weights * weights)[weights > 0]

    def observed(self, model: Model) -> Array:
        """The flux in a model's own unit."""
        return self.flux / model.gc_per_day


def driver_values(records: Records, name: str, annual: bool = False) -> Array:
    if annual and name == "precipitation":
        measure = records.measure(name)
        return measure.values if measure.per == "step" else 12 * records.values(name)
    return records.values(name)


def all_rows(records: Records, models: Iterable[Model]) -> Rows:
    """Every row of the table, with the drivers of these models."""
    drivers = {name: driver_values(records, name, model.annual) for model in models for name in model.drivers}
    return Rows(records.values("flux"), drivers, np.ones(len(records.kept)))


def require_logarithm(records: Records, models: Iterable[Model]) -> None:
    """Leave out the rows that a fit on ln(flux + 1) cannot take."""
    if any(model.logarithmic for model in models):
        records.drop(records.values("flux") <= -1, "the flux is -1 or less, for which models A and C have no logarithm")


def unsuitable(model: Model, records: Records) -> InputError | None:
    """Why a model's time step does not suit the table, if it does not."""
    if model.annual != (records.measure("flux").per == "year"):
        kinds = ("a year's flux", "monthly or shorter records")[:: 1 if model.annual else -1]
        return InputError(
            f"model {model.name} is for {kinds[0]}, but {records.name} holds {kinds[1]}.\n"
            "Choose another model, or state the flux's unit with --column flux=HEADER:UNIT."
        )
    if (
        "precipitation" in model.drivers
        and not model.annual
        and records.has("time")
        and records.measure("precipitation").per != "month"
    ):
        steps = np.diff(np.unique(records.times[~np.isnat(records.times)]))
        if len(steps) and np.median(steps) < np.timedelta64(20, "D"):
            return InputError(
                f"model {model.name} needs each month's precipitation, but {records.name} has shorter steps.\n"
                "If its column holds monthly totals, say so with --column precipitation=HEADER:mm/month."
            )
    return None
