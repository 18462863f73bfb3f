"""Latitude and longitude in each other's column, where that still gives places on land."""

import numpy as np

from globalflux.table.records import Records

_ANTARCTIC = -60


def warn_if_swapped(records: Records) -> None:
    """Much of the Americas then lands in Antarctica. Most other places land in the sea, which is reported anyway."""
    latitude, longitude = (records.values(role)[records.kept] for role in ("latitude", "longitude"))
    located = np.count_nonzero(~np.isnan(latitude + longitude))
    doubtful = np.count_nonzero((latitude <= _ANTARCTIC) & (np.abs(longitude) <= 90))
    if doubtful and 2 * doubtful >= located:
        records.notes.warn(
            f"{records.name}: {doubtful:,} of {located:,} rows lie in or near Antarctica. "
            "Check whether latitude and longitude are swapped."
        )
