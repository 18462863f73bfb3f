"""Land area on any grid: all of it, or only that on which some layers have values."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from globalflux.core.arrays import Array
from globalflux.core.notes import Tally
from globalflux.errors import InputError
from globalflux.grid.cells import Grid
from globalflux.grid.mesh import Mesh
from globalflux.grid.mesh_overlap import MeshOverlap, Outline
from globalflux.grid.regrid import Overlap
from globalflux.raster.inputs import Input
from globalflux.raster.layer import Layer
from globalflux.raster.regridding import read_maps, row_strips, strips

STATIC = np.zeros(1, int)
_REMEMBERED_GRIDS = 4


@dataclass(frozen=True)
class Mask:
    """Where a layer has values in all of some slots. With no slots, where it has cells."""

    layer: Layer
    slots: tuple[int, ...] = ()

    def valid(self, rows: Array, columns: Array) -> Array:
        valid = np.ones((len(rows), len(columns)), bool)
        for values in read_maps(self.layer, np.array(self.slots, int), rows, columns, Tally()):
            valid &= ~np.isnan(values)
        return valid


@dataclass(frozen=True, eq=False)
class Land:
    """The land within all of the `masks`. With any, it is asked only about grids that lie in its `extent`."""

    fraction: Input
    tally: Tally
    extent: Grid
    masks: tuple[Mask, ...] = ()
    _recent: list[tuple[Grid, Array]] = field(default_factory=list, init=False)

    def within(self, *masks: Mask) -> "Land":
        return replace(self, tally=Tally(), masks=(*self.masks, *masks))

    @cached_property
    def unmasked(self) -> "Land":
        return replace(self, masks=()) if self.masks else self

    @property
    def finest(self) -> Layer | None:
        """The layer of latitude and longitude that says most about where in a cell the land lies."""
        layers = [
            each
            for each in (*self.fraction.layers, *(mask.layer for mask in self.masks))
            if isinstance(each.grid, Grid)
        ]
        return min(layers, key=lambda layer: layer.grid.degrees, default=None)

    def area(self, grid: Grid) -> Array:
        """Each cell's land in km2. A missing land fraction is 0."""
        for known, area in self._recent:
            if known.matches(grid):
                return area
        area = self._area_in(grid, [mask for mask in self.masks if isinstance(mask.layer.grid, Grid)])
        if len(self.fraction.terms) > 1 and np.any(area > 1.02 * grid.areas()):
            raise InputError(f"{self.fraction.key}: its members add up to more than 1.\nCheck them.")
        self._recent[:] = [(grid, area), *self._recent[:_REMEMBERED_GRIDS]]
        return area

    def _area_in(self, grid: Grid, masks: list[Mask]) -> Array:
        """Each mask of latitude and longitude cuts the grid into pieces that it either keeps or drops."""
        if not masks:
            area = (
                self.fraction.constant * grid.areas() * self._inside_meshes(grid)
                if self.fraction.constant
                else np.zeros(grid.shape)
            )
            for weight, layer in self.fraction.terms:
                area += weight * self._area_from(layer, grid)
            return area
        area, layer = np.zeros(grid.size), masks[0].layer
        assert isinstance(layer.grid, Grid)
        for strip in row_strips(layer, Overlap.of(layer.grid, grid)):
            valid = masks[0].valid(strip.rows.source, strip.columns.source)
            area += strip.collect(valid * self._area_in(strip.pieces, masks[1:]))
        return area.reshape(grid.shape)

    def _area_from(self, layer: Layer, grid: Grid) -> Array:
        area = np.zeros(grid.shape)
        for strip in strips(layer, grid):
            if isinstance(strip, Overlap) and self._outlines:
                (values,) = read_maps(layer, STATIC, strip.rows.source, strip.columns.source, self.tally)
                km2 = np.fmax(values, 0) * strip.pieces.areas() * self._inside_meshes(strip.pieces)
                area += strip.collect(km2).reshape(grid.shape)
            else:
                area += strip.integrator()(self.fraction_in(layer, *strip.window()))
        if isinstance(layer.grid, Mesh):
            area *= self._inside_meshes(grid, but=layer.grid)
        return area

    def fraction_in(self, layer: Layer, rows: Array, columns: Array) -> Array:
        """The land fraction in some of its own cells, and 0 where a mask on the same mesh drops them."""
        (values,) = read_maps(layer, STATIC, rows, columns, self.tally)
        np.fmax(values, 0, out=values)
        for mask in self.masks:
            if isinstance(layer.grid, Mesh) and layer.grid.matches(mask.layer.grid):
                values *= mask.valid(rows, columns)
        return values

    def _inside_meshes(self, grid: Grid, but: Mesh | None = None) -> Array | float:
        """The share of each cell that the masks on meshes keep."""
        shares = [outline.shares(grid) for mesh, outline in self._outlines if not mesh.matches(but)]
        return np.minimum.reduce(shares) if shares else 1.0

    @cached_property
    def _outlines(self) -> list[tuple[Mesh, Outline]]:
        """What the masks on each mesh keep together, unless that is everything."""
        meshes: list[Mesh] = []
        for mesh in (mask.layer.grid for mask in self.masks):
            if isinstance(mesh, Mesh) and not any(map(mesh.matches, meshes)):
                meshes.append(mesh)
        outlines = [(mesh, self._outline(mesh)) for mesh in meshes]
        return [(mesh, outline) for mesh, outline in outlines if outline.shares(self.extent).min() < 1 - 1e-5]

    def _outline(self, mesh: Mesh) -> Outline:
        masks = [mask for mask in self.masks if mesh.matches(mask.layer.grid)]
        return Outline.around(
            tile.rings(np.all([mask.valid(*tile.window()) for mask in masks], axis=0))[0]
            for tile in MeshOverlap.of(mesh, self.extent).strips()
        )
