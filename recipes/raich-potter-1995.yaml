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
  model_a: {model: A, wetland_fraction: 0, against: model_b}
  model_b: {model: B, wetland_fraction: 0}
  model_a_wetlands: {model: A, against: model_a}    # model C on the wetlands
  model_b_wetlands: {model: B, against: model_b}    # model D on the wetlands; the paper's best estimate
  # These two use parameters that were fitted to natural and to disturbed sites, so they are compared with each other.
  natural: {model: B, wetland_fraction: 0, disturbed_fraction: 0, against: none}
  land_use: {like: natural, disturbed_fraction: builtin}
  annual_model: {model: raich-schlesinger, wetland_fraction: 0, against: model_b}
outputs:
  formats: [netcdf, zarr, geotiff]
