# The same change in every cell and month. This shows the model's sensitivity; it is no projection,
# since the model knows nothing of changes in soil carbon or vegetation.
title: Warming and rainfall scenarios
inputs:
  temperature: builtin
  precipitation: builtin
scenarios:
  baseline: {model: B}            # the report measures the others against this one
  warmer_1: {model: B, temperature_change: 1}
  warmer_2: {model: B, temperature_change: 2}
  warmer_4: {model: B, temperature_change: 4}
  drier: {model: B, precipitation_factor: 0.8}
  wetter: {model: B, precipitation_factor: 1.2}
  warmer_2_drier: {model: B, temperature_change: 2, precipitation_factor: 0.8}
