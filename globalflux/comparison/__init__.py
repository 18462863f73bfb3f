"""A finished run against NPP, field observations and atmospheric CO2."""
