"""Thornthwaite's potential evapotranspiration (PET), and the index of aridity that rests on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from globalflux.core.arrays import Array

LEAST_ANNUAL_PET = 50  # mm; keeps the index finite where it hardly thaws
_HOT = 26.5
_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_MIDDLE_DAYS = np.cumsum(_DAYS) - _DAYS / 2


def daylight_hours(latitude: Array) -> Array:
    """In the middle of each month, as (12, places), by equations 24, 25 and 34 of FAO's paper 56."""
    declination = 0.409 * np.sin(2 * np.pi * _MIDDLE_DAYS / 365 - 1.39)
    return 24 / np.pi * np.arccos(np.clip(-np.outer(np.tan(declination), np.tan(np.radians(latitude))), -1, 1))


def _heat(temperature: Array) -> Array:
    return (np.maximum(temperature, 0) / 5) ** 1.514


@dataclass(frozen=True)
class Normals:
    """Some places' long-term temperature in each calendar month, as (12, places)."""

    temperature: Array
    latitude: Array

    def pet(self, temperature: Array, months: Array) -> Array:
        """In mm, for (months, places) of this temperature. January is 0."""
        warmth = np.maximum(temperature, 0)
        # The month's own heat at least, or a mild one where it hardly ever thaws would have an endless PET.
        heat = np.maximum(self._heat_index, np.maximum(_heat(warmth), 1e-20))
        exponent = 6.75e-7 * heat**3 - 7.71e-5 * heat**2 + 1.792e-2 * heat + 0.49239
        mild = 16 * (10 * warmth / heat) ** exponent
        hot = np.maximum(-415.85 + 32.24 * warmth - 0.43 * warmth**2, 0)
        return np.where(warmth >= _HOT, hot, mild) * self._length[months]

    def aridity_index(self, precipitation: Array) -> Array:
        """The year's precipitation over its PET, from the twelve long-term means of precipitation."""
        demand = self.pet(self.temperature, np.arange(12)).sum(axis=0)
        return precipitation.sum(axis=0) / np.maximum(demand, LEAST_ANNUAL_PET)

    @cached_property
    def _heat_index(self) -> Array:
        return _heat(self.temperature).sum(axis=0)

    @cached_property
    def _length(self) -> Array:
        """Each month's daylight, in months of thirty days of twelve hours."""
        latitudes, place = np.unique(self.latitude, return_inverse=True)
        return (daylight_hours(latitudes) / 12 * _DAYS[:, None] / 30).astype(self.temperature.dtype)[:, place]
