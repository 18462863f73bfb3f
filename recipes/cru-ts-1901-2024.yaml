# CRU TS 4.09 at 0.5 degrees, downloaded on the first run, which says the size before it starts.
#   globalflux run cru-ts-1901-2024 --out cru
# The data are from the Climatic Research Unit, University of East Anglia, under the Open Government Licence.
# Cite Harris, Osborn, Jones and Lister (2020), Scientific Data 7, 109, doi:10.1038/s41597-020-0453-3.
title: Soil respiration in 1901-2024 under CRU TS 4.09
inputs:
  temperature:
    path: https://crudata.uea.ac.uk/cru/data/hrg/cru_ts_4.09/cruts.2503051245.v4.09/tmp/cru_ts4.09.1901.2024.tmp.dat.nc.gz
    variable: tmp
  precipitation:
    path: https://crudata.uea.ac.uk/cru/data/hrg/cru_ts_4.09/cruts.2503051245.v4.09/pre/cru_ts4.09.1901.2024.pre.dat.nc.gz
    variable: pre
  # Keep the land fraction. CRU fills every cell that touches land, and counting those as all land adds 11%.
  land_fraction: builtin
  wetland_fraction: builtin
scenarios:
  baseline: {model: B}
