"""CHIRPS, whose whole precipitation has a standard name that calls it convective."""

VARIABLE = "precip"
FALSE_STANDARD_NAME = "convective precipitation rate"
