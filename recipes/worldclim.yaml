# WorldClim 2.1's climatology: twelve GeoTIFFs a variable, unpacked or still in their zip.
# Save this beside the files:  globalflux recipes worldclim > worldclim.yaml
title: Soil respiration under WorldClim
inputs:
  # The files carry no units, and their months are in their names.
  temperature: {path: wc2.1_*_tavg_*.tif, units: degC}
  precipitation: {path: wc2.1_*_prec_*.tif, units: mm/month}
  # The monthly series has no tavg, so take the mean of its minimum and maximum:
  # temperature:
  #   units: degC
  #   mean: [wc2.1_*_tmin_*.tif, wc2.1_*_tmax_*.tif]
scenarios:
  baseline: {model: B}
