# ERA5 or ERA5-Land monthly means from the Climate Data Store: 2 m temperature and total precipitation.
# Save this beside the files:  globalflux recipes era5 > era5.yaml
title: Soil respiration under ERA5
inputs:
  # Each input finds its own variable among the files, so the downloaded zip or GRIB file serves for both as well.
  temperature: {path: data_stream-moda*.nc, variable: t2m}
  # tp says `m` and means metres per day, which is recognised. If its metadata were lost, add: units: m/day
  precipitation: {path: data_stream-moda*.nc, variable: tp}
# grid: 0.5                       # average the climate by area first; the default is its own grid
# region: {west: -20, east: 55, south: -35, north: 38}
scenarios:
  baseline: {model: B}
