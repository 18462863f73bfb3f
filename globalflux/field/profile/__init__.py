"""Efflux from CO2 concentrations in the soil."""
