"""The form in which a producer's knowledge is written down."""

from dataclasses import dataclass, field
from enum import Enum


class Holding(Enum):
    """What a variable can hold beside, or in place of, the quantity that a recipe needs."""

    WHOLE = "the quantity itself"
    ANOMALY = "an anomaly"
    MAXIMUM = "a daily extreme (the maximum)"
    MINIMUM = "a daily extreme (the minimum)"
    ALOFT = "the temperature at an upper level"
    RAIN = "only a part of the precipitation (rain without snow)"
    SNOW = "only a part of the precipitation (snow)"
    CONVECTIVE = "only a part of the precipitation (convective)"
    LARGE_SCALE = "only a part of the precipitation (large-scale)"
    WATER = "the share of sea or other water"
    OTHER = "another quantity"


@dataclass(frozen=True)
class Storage:
    """How a product's numbers are to be read, where its files do not say."""

    files: str  # a pattern in their lower-case names
    quantity: str
    units: str
    scale: float = 1.0


@dataclass(frozen=True)
class Product:
    name: str
    # Lower-case names of variables, by quantity and by what they hold. They overrule a file's own description.
    variables: dict[str, dict[Holding, str]] = field(default_factory=dict)
    storage: tuple[Storage, ...] = ()  # the first that matches holds
    shares_of_cell: str | None = None  # a pattern in the title or source of files whose shares are of the whole cell
