# One member of a CMIP model: tas and pr from the table Amon, and sftlf from fx.
# Save this beside the files:  globalflux recipes cmip6 > cmip6.yaml
title: Soil respiration under a CMIP6 model
inputs:
  # A glob may join the historical run to one scenario. Two scenarios would hold the same months twice.
  temperature: tas_Amon_*.nc
  precipitation: pr_Amon_*.nc
  land_fraction: sftlf_fx_*.nc    # the model's own coast matches its climate; `builtin` also works
scenarios:
  baseline: {model: B}
