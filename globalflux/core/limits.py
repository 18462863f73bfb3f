"""Ceilings far above real use, so that a slip fails at once instead of filling the machine."""

from globalflux.errors import InputError

RECIPE_BYTES = 1_000_000
RECIPE_DEPTH = 20
RECIPE_ALIASES = 1_000
RECIPE_VALUES = 50_000  # after aliases are expanded
SCENARIOS = 500
CLIMATES = 1_000  # members of an ensemble; CMIP6 has about 60 models
ZONINGS = 50
PERIODS = 200
ZONES = 50_000
VERTICES = 50_000_000  # of the polygons in one file
CONVERSIONS = 1_000  # in a scenario
MEMBERS = 1_000  # of a sum or mean
FILES = 200_000  # of one source
STEPS = 5_000_000  # 570 years of hours
CHUNK_BYTES = 4_000_000_000
DRAWS = 100_000
DRAWN_TOTALS = 20_000_000  # draws x zones, over all scenarios
BLOCKS = 1_000_000
GRID_CELLS = 4_000_000_000  # the globe at 15 arc-seconds is 3.7 billion
GRID_SIDE = 500_000
GLOBE_SIDE = 4_000_000  # cells of 10 m, of which a run takes a region
LISTED_CELLS = 50_000_000  # of a grid that lists each cell's place, which is held in memory
TABLE_ROWS = 100_000_000  # of monthly.csv, or of a table that is read
TABLE_BYTES = 4_000_000_000  # once inflated
LINE_BYTES = 4_000_000
WORKBOOK_BYTES = 1_000_000_000  # once inflated; a full sheet of 25 columns
SPARSE_CELLS = 10_000_000  # spanned by the sheets of a workbook that is nearly empty
YEARS = 50_000
NAME_LENGTH = 60
EQUATION_LENGTH = 5_000
EQUATION_DEPTH = 50
PARAMETERS = 100  # of one model
ARCHIVE_DEPTH = 5
ARCHIVE_MEMBERS = 1_000_000  # a zipped Zarr store has one for each chunk


def enforce(count: float, limit: int, what: str, mend: str) -> None:
    if count > limit:
        raise InputError(f"{what}: {count:,.0f} is over the limit of {limit:,}.\n{mend}")
