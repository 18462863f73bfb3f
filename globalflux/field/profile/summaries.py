"""The summaries of Tang et al. (2003): the soil's state by depth, and the tortuosity models side by side."""

import numpy as np
import pandas as pd

from globalflux.core.stats import skill
from globalflux.field.profile import diffusion
from globalflux.field.profile.efflux import FLUX, State, paired_with_chambers
from globalflux.field.profile.soundings import Sounding
from globalflux.field.series import Series


def by_depth(sounding: Sounding, state: State, tortuosity: str, pressure_form: str) -> dict[str, pd.DataFrame]:
    """Means at each CO2 sensor's depth, for each day and for each hour of the day. Flagged profiles count too."""
    pressure, times = sounding.pressure[:, None], pd.DatetimeIndex(sounding.times)
    columns = {"co2_ppm": state.ppm, "soil_temperature_c": state.temperature, "soil_water_m3_m3": state.water}
    columns["diffusivity_m2_s"] = diffusion.diffusivity(
        state.temperature, state.water, state.porosity, pressure, tortuosity, pressure_form
    )
    depths = {
        round(100 * depth, 4): pd.DataFrame({name: values[:, at] for name, values in columns.items()})
        for at, depth in enumerate(sounding.co2.depths)
    }
    tables = {}
    for name, key, periods in ("daily_by_depth", "date", times.floor("D")), ("cycle_by_depth", "hour", times.hour):
        grouped = {depth: own.groupby(periods) for depth, own in depths.items()}
        means = {depth: own.mean().assign(n=own.co2_ppm.count()) for depth, own in grouped.items()}
        tables[name] = pd.concat(means, names=["depth_cm", key]).swaplevel().sort_index().reset_index()
    tables["daily_by_depth"]["date"] = tables["daily_by_depth"].date.dt.strftime("%Y-%m-%d")
    return tables


def tortuosities(state: State, flux: pd.DataFrame, used: str, chambers: Series | None, untimed: bool) -> pd.DataFrame:
    """All on the same usable profiles, whose flux is proportional to the tortuosity."""
    usable, pores = flux.usable.to_numpy(), state.porosity.mean(axis=1)
    air, rows = np.where(usable, pores - state.water.mean(axis=1), np.nan), []
    for name, model in diffusion.TORTUOSITY.items():
        factor = model(air, pores) / diffusion.TORTUOSITY[used](air, pores)
        own = flux.assign(**{FLUX: flux[FLUX] * factor})
        row = {"tortuosity": name, FLUX: own[FLUX].mean(), "diffusivity_m2_s": (flux.diffusivity_m2_s * factor).mean()}
        if chambers is not None and len((pairs := paired_with_chambers(own, chambers, untimed))[0]):
            row |= skill(pairs[1], pairs[0])
        rows.append(row)
    return pd.DataFrame(rows)
