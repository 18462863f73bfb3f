"""The colours of each kind of map, which the report's figures and the QGIS styles share."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from globalflux.core.arrays import Array

# Cynthia Brewer's YlOrBr, RdBu, PuOr and BrBG (colorbrewer2.org), which people with colour blindness can read.
# Their middles are darkened from white, which is the sea.
YELLOW_BROWN = "ffffe5 fff7bc fee391 fec44f fe9929 ec7014 cc4c02 993404 662506"
BLUE_RED = "053061 2166ac 4393c3 92c5de d1e5f0 ece9e2 fddbc7 f4a582 d6604d b2182b 67001f"
PURPLE_ORANGE = "2d004b 542788 8073ac b2abd2 d8daeb ece9e2 fee0b6 fdb863 e08214 b35806 7f3b08"
BROWN_GREEN = "543005 8c510a bf812d dfc27d f6e8c3 ece9e2 c7eae5 80cdc1 35978f 01665e 003c30"


@dataclass(frozen=True, eq=False)
class Palette:
    """Classes between `levels`, with an open one above them, and if it is `diverging` an open one below too."""

    levels: Array
    ramp: str
    diverging: bool
    names: tuple[str, ...] = ()  # of classes that are kinds and not amounts; each has its own colour of the ramp

    @property
    def colours(self) -> list[str]:
        """One for each class, from the lowest.

        >>> RATIO_PALETTE.colours[4]
        '#ece9e2'
        """
        if self.names:
            return [f"#{colour}" for colour in self.ramp.split()]
        anchors = np.array([list(bytes.fromhex(colour)) for colour in self.ramp.split()])  # (anchors, red green blue)
        if self.diverging:
            places = np.linspace(0.03, 0.97, len(self.levels) + 1)
        else:
            places = np.linspace(0.1, 0.97, len(self.levels))
        channels = [np.interp(places, np.linspace(0, 1, len(anchors)), channel) for channel in anchors.T]
        return ["#" + colour.tobytes().hex() for colour in np.column_stack(channels).round().astype(np.uint8)]


RATIO_PALETTE = Palette(np.array([0.25, 0.5, 0.67, 0.9, 1.1, 1.5, 2, 4]), PURPLE_ORANGE, diverging=True)
AGREEMENT_PALETTE = Palette(np.array([0, 0.5, 0.6, 0.7, 0.8, 0.9]), YELLOW_BROWN, diverging=False)
P_VALUE_PALETTE = Palette(np.array([0, 0.001, 0.01, 0.05, 0.1]), "662506 cc4c02 fe9929 fee391 ece9e2", diverging=False)
# Okabe and Ito's colours.
_DRIVER_COLOURS = {"temperature": "d55e00", "precipitation": "0072b2", "interaction": "f0e442"}
_OTHER_COLOURS = ("009e73", "cc79a7", "e69f00", "56b4e9", "444444", "999933")


def driver_palette(names: list[str]) -> Palette:
    """For a map that numbers these drivers from 1."""
    others = itertools.cycle(_OTHER_COLOURS)
    colours = " ".join(_DRIVER_COLOURS.get(name) or next(others) for name in names)
    return Palette(np.arange(len(names)) + 0.5, colours, diverging=False, names=tuple(names))


def flux_palette(maps: Iterable[Array]) -> Palette:
    """Round steps that hold all but the highest few cells, from 0 unless a small region has little contrast.

    >>> flux_palette([np.r_[np.arange(1000.0), 1e9]]).levels[[0, 1, -1]].tolist()
    [0.0, 100.0, 1000.0]
    """
    values = np.concatenate([each[np.isfinite(each)] for each in maps])
    low, high = np.percentile(values, [1, 99]) if len(values) else (0, 0)
    low = float(values.min()) if low > 0.5 * high else 0
    high = max(high, 1.01 * low) if high > 0 else 1
    step = _round_step((high - low) / 13, (1, 2, 2.5, 5, 10))
    return Palette(step * np.arange(math.floor(low / step), math.ceil(high / step) + 1), YELLOW_BROWN, diverging=False)


def difference_palette(values: Array, ramp: str = BLUE_RED) -> Palette:
    """Symmetric about a class for no difference, and scaled to the cells that do differ.

    >>> difference_palette(np.r_[np.zeros(5000), -np.arange(80.0), 1e9]).levels.tolist()
    [-80.0, -40.0, -20.0, -4.0, 4.0, 20.0, 40.0, 80.0]
    """
    sizes = np.abs(values[np.isfinite(values)])
    sizes = sizes[sizes > 1e-3]
    largest = np.percentile(sizes, 97) if len(sizes) else 1
    step = _round_step(largest / 4, (1, 2, 5, 10))
    return Palette(step * np.array([-4, -2, -1, -0.2, 0.2, 1, 2, 4]), ramp, diverging=True)


def _round_step(least: float, multiples: tuple[float, ...]) -> float:
    """The smallest of these multiples of a power of ten that is not below `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(multiple * power for multiple in multiples if multiple * power >= least * (1 - 1e-9))
