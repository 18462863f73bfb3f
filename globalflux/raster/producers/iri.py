"""The IRI Data Library counts real months in `months since 1960-01-01`, and marks that axis `calendar = 360`."""

from globalflux.raster.formats.header import Variable

REAL_MONTHS = (
    "its calendar '360' is the IRI Data Library's mark for real months, which get their real lengths. "
    "For a model with months of 30 days, add `calendar: 360_day`."
)


def counts_real_months(time: Variable) -> bool:
    """A model's calendar is spelt 360_day."""
    return time.text("calendar") == "360" and time.text("units").lower().startswith("month")
