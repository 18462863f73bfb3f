"""The short table of inputs with which a run begins."""

from pathlib import PurePath

from globalflux.core.text import table_lines
from globalflux.engine.job import Job
from globalflux.grid.mesh import Mesh
from globalflux.raster.inputs import builtin_origin
from globalflux.raster.layer import Layer

_MOST_ROWS = 12
_LONGEST_NAME = 50


def input_table(job: Job) -> str:
    layers = [layer for each in job.inputs for layer in each.layers]
    layers += [layer for each in job.zonings.values() if isinstance(layer := getattr(each, "layer", None), Layer)]
    layers = list(dict.fromkeys(layers))
    rows = [[_short(layer.key), _origin(layer), _reading(layer)] for layer in layers[:_MOST_ROWS]]
    lines = table_lines(["input", "source", "read as"], rows, text_columns=3)
    if len(layers) > _MOST_ROWS:
        lines.append(f"... and {len(layers) - _MOST_ROWS} more, which --dry-run lists")
    heading = f"{job.timeline.describe()}, on {job.domain.grid.degrees:.3g} degrees; other grids are regridded by area"
    return "\n  ".join([heading, *lines]) if rows else heading


def _short(key: str) -> str:
    return key.removeprefix("inputs.").removeprefix("scenarios.")


def _origin(layer: Layer) -> str:
    if origin := builtin_origin(layer):
        return f"built in: {origin}"
    name = PurePath(layer.name).name
    name = name if len(name) <= _LONGEST_NAME else f"...{name[3 - _LONGEST_NAME :]}"
    return f"'{layer.variable}' of {name}" + (f" ({len(layer.pieces)} files)" if len(layer.pieces) > 1 else "")


def _reading(layer: Layer) -> str:
    units = [unit for unit in dict.fromkeys(piece.unit_text for piece in layer.pieces) if unit not in ("", "1")]
    grid = f"{layer.grid.kind} grid" if isinstance(layer.grid, Mesh) else f"{layer.grid.degrees:.3g} deg"
    return ", ".join([*units, grid])
