# The global analysis of Raich & Potter (1995), on the built-in grids.
title: Raich and Potter (1995) on the built-in grids
inputs:
  temperature: builtin
  precipitation: builtin
  land_fraction: builtin
  wetland_fraction: builtin
zones:
  biome: builtin
scenarios:
  model_a: {model: A, wetland_fraction: 0}
  model_b: {model: B, wetland_fraction: 0}
  model_a_wetlands: {model: A}    # model C on the wetlands
  model_b_wetlands: {model: B}    # model D on the wetlands; the paper's best estimate
  natural: {model: B, wetland_fraction: 0, disturbed_fraction: 0}
  land_use: {model: B, wetland_fraction: 0, disturbed_fraction: builtin}
  annual_model: {model: raich-schlesinger, wetland_fraction: 0}
outputs:
  formats: [netcdf, zarr, geotiff]
