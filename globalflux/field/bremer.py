"""Two corrections from Bremer & Ham (2002)."""

import numpy as np

from globalflux.core.arrays import Array
from globalflux.field.series import to_times

# An afternoon reading is the day's peak; the day's mean is 0.8 of it plus a sine's share of the rest.
AFTERNOON_TO_DAILY = 0.8 + 0.2 * np.pi / 4
PEAK_DAY, LAST_DAY = 185, 300


def lai_curve(days: Array, burn_day: float, peak: float) -> Array:
    """Leaf area that rises from 0 on the day of the burn to its peak on day 185, and falls to 0 on day 300.

    >>> lai_curve(np.array([99.0, 184.0, 241.5]), burn_day=100, peak=3).tolist()
    [0.0, 3.0, 1.5]
    """
    times = to_times(days)
    day_of_year = (times - times.astype("M8[Y]")) / np.timedelta64(1, "D") + 1
    return np.interp(day_of_year, [burn_day, PEAK_DAY, LAST_DAY], [0, peak, 0])
