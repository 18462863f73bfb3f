# The same change in every cell and month; a file in place of a number gives a map of changes. This shows the model's
# sensitivity. It is no projection, since the model knows nothing of changes in soil carbon or vegetation.
title: Warming and rainfall scenarios
inputs:
  temperature: builtin
  precipitation: builtin
scenarios:
  baseline: {model: B}
  warmer_1: {like: baseline, temperature_change: 1}
  warmer_2: {like: baseline, temperature_change: 2}
  warmer_4: {like: baseline, temperature_change: 4}
  drier: {like: baseline, precipitation_factor: 0.8}
  wetter: {like: baseline, precipitation_factor: 1.2}
  warmer_2_drier: {like: baseline, temperature_change: 2, precipitation_factor: 0.8}
