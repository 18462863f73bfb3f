# Land use from LUH2's states.nc, year by year, under a fixed climate, so that only land use changes.
# Save this beside the file:  globalflux recipes land-use-history > history.yaml
title: Soil respiration and the history of land use
inputs:
  temperature: builtin            # a climatology repeats; give a series to add the change in climate
  precipitation: builtin
period: [1850, 2015]
scenarios:
  baseline: {model: B, disturbed_fraction: 0}     # all natural
  land_use:
    like: baseline
    disturbed_fraction:
      path: states.nc
      of: cell                    # LUH2's shares are of the whole cell, not of its land
      sum:
        - {variable: c3ann}
        - {variable: c4ann}
        - {variable: c3per}
        - {variable: c4per}
        - {variable: c3nfx}
        - {variable: urban}
  # HYDE gives km2 in each cell, for some years only; the years between are interpolated:
  # hyde: {like: baseline, disturbed_fraction: {path: cropland*AD.asc, units: km2}}
outputs:
  formats: [geotiff]              # annual maps; monthly NetCDF would take about 0.5 GB a scenario
