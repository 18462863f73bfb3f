#!/bin/sh
# The main job in CDO, with the global total only: peer_cdo.sh TEMPERATURE PRECIPITATION MASKS OUT_FOLDER
set -e
cdo -s -P 2 -f nc4 -z zip_1 \
    -expr,'_t=min(tmp,33.5);_p=pre/10;soil_respiration=(tmp>-13.3001)*(wetland_fraction*max(0.286+0.0568*_t,0)+(1-wetland_fraction)*1.33*exp(0.0399*_t)*_p/(1.63+_p))' \
    -merge [ "$1" "$2" -selname,wetland_fraction "$3" ] "$4/flux.nc"
cdo -s -P 2 -b F64 -outputf,%.10g -divc,1e15 -yearsum -muldpm -fldint \
    -mul "$4/flux.nc" -selname,land_fraction "$3" > "$4/totals.txt"
