"""Write the synthetic example tables. Nothing in them was measured: python examples/make_tables.py"""

from pathlib import Path

import numpy as np
import pandas as pd

random = np.random.default_rng(1995)


def save(name: str, about: str, table: pd.DataFrame) -> None:
    text = f"# SYNTHETIC: {about}\n" + table.to_csv(index=False, float_format="%.5g", date_format="%Y-%m-%d %H:%M")
    (Path(__file__).parent / f"synthetic-{name}.csv").write_text(text)


site, month = np.divmod(np.arange(60 * 12), 12)
mean, wetness, level = (
    random.uniform(0, 26, 60)[site],
    random.lognormal(4.1, 0.7, 60)[site],
    random.normal(1, 0.15, 60)[site],
)
air = mean - (28 - mean) / 2 * np.cos(month * np.pi / 6) + random.normal(0, 1, len(site))
rain = wetness * random.gamma(2, 0.5, len(site))
flux = level * 1.33 * np.exp(0.0399 * air) * rain / (16.3 + rain) + random.normal(0, 0.25, len(site))
columns = {
    "site": site + 1,
    "month": month + 1,
    "temperature (degC)": air.round(1),
    "precipitation (mm/month)": rain.round(1),
    "previous_precipitation (mm/month)": np.roll(rain.reshape(-1, 12), 1, axis=1).ravel().round(1),
}
save(
    "monthly", "model B, with noise for each site and month", pd.DataFrame(columns | {"flux (gC/m2/d)": flux.round(2)})
)
