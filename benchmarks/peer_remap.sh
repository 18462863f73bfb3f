# Conservative remapping with CDO, as fast as it goes: one set of weights, both files side by side, no compression.
# Usage: peer_remap.sh TARGET_GRID TEMPERATURE PRECIPITATION FOLDER
set -euo pipefail
cdo -s -P 2 "gencon,$1" "$2" "$4/weights.nc"
cdo -s -f nc2 "remap,$1,$4/weights.nc" "$2" "$4/tmp.nc" &
cdo -s -f nc2 "remap,$1,$4/weights.nc" "$3" "$4/pre.nc"
wait $!
