title: A stored study
inputs:
  temperature: {path: climate.nc, variable: tas}
  precipitation: {path: climate.nc, variable: pr, units: mm/month}
  land_fraction: {path: maps.nc, variable: land}
  wetland_fraction: {path: maps.nc, variable: wetland, of: land}
period: [2003, 2005]
region: {west: -180, east: 180, south: -60, north: 90}
zones:
  soil: {path: maps.nc, variable: soil}
scenarios:
  baseline: {model: B}
  cultivated: {model: A, disturbed_fraction: {path: maps.nc, variable: crops}}
  warmer: {model: B, temperature_change: 2, precipitation_factor: 0.9}
  refitted: {model: B, parameters: fit/B.json, wetland_fraction: 0}
outputs:
  formats: [netcdf, geotiff]
  report: false
compare:
  npp: {path: maps.nc, variable: npp}
  observations: observations.csv
  co2: [co2.csv]
