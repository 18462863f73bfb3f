# Soil respiration to 2100 under several CMIP6 models, each adjusted to today's observed climate.
#
# The files are free from ESGF (see https://wcrp-cmip.org/cmip-data-access). Search CMIP6 for each model below with
#   Experiment ID: historical and ssp245    Variant Label: r1i1p1f1    Table ID: Amon    Variable: tas and pr
# and put them all in a folder named cmip6, under the names that they come with.
# Save this beside that folder:  globalflux recipes cmip6-projection > projection.yaml
title: Soil respiration under SSP2-4.5
climates:
  # Each glob joins a model's historical files to its scenario's, so keep one scenario to a folder.
  # Add models at any time: only the new ones are computed.
  ACCESS-ESM1-5:
    temperature: cmip6/tas_Amon_ACCESS-ESM1-5_*_r1i1p1f1_*.nc
    precipitation: cmip6/pr_Amon_ACCESS-ESM1-5_*_r1i1p1f1_*.nc
  GFDL-ESM4:
    temperature: cmip6/tas_Amon_GFDL-ESM4_*_r1i1p1f1_*.nc
    precipitation: cmip6/pr_Amon_GFDL-ESM4_*_r1i1p1f1_*.nc
  IPSL-CM6A-LR:
    temperature: cmip6/tas_Amon_IPSL-CM6A-LR_*_r1i1p1f1_*.nc
    precipitation: cmip6/pr_Amon_IPSL-CM6A-LR_*_r1i1p1f1_*.nc
  MIROC6:
    temperature: cmip6/tas_Amon_MIROC6_*_r1i1p1f1_*.nc
    precipitation: cmip6/pr_Amon_MIROC6_*_r1i1p1f1_*.nc
  MPI-ESM1-2-LR:
    temperature: cmip6/tas_Amon_MPI-ESM1-2-LR_*_r1i1p1f1_*.nc
    precipitation: cmip6/pr_Amon_MPI-ESM1-2-LR_*_r1i1p1f1_*.nc
adjust: {to: builtin, period: [2000, 2025]}     # the years of the built-in ERA5 climate
period: [1951, 2100]
periods: {recent: [1995, 2014], middle: [2041, 2060], late: [2081, 2100]}
scenarios:
  baseline: {model: B}
outputs:
  formats: [netcdf, geotiff]      # of the ensemble's maps
  members: {formats: []}          # each member's monthly fields would take about 0.5 GB
