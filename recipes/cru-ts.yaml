# CRU TS, as downloaded (.nc or .nc.gz; one file or a file a decade).
# Save this beside the files:  globalflux recipes cru-ts > cru.yaml
title: Soil respiration under CRU TS
inputs:
  temperature: cru_ts*.tmp.dat.nc*
  precipitation: cru_ts*.pre.dat.nc*
  # Keep the land fraction. CRU fills every cell that touches land, and counting those as all land adds 11%.
  land_fraction: builtin
  wetland_fraction: builtin
# period: [1981, 2010]
scenarios:
  baseline: {model: B}
