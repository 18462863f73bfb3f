# What if land were cleared, restored or drained? This runs on the built-in grids, with no download.
# The models describe land in a steady state. They leave out a conversion's pulse of CO2, and the loss of drained peat.
title: Land-use what-ifs
zones:
  biome: builtin
  country: builtin
scenarios:
  today: {model: B, disturbed_fraction: builtin}
  rainforest_cleared:
    like: today                   # takes its keys, and is set against it
    convert:
      - {from: natural, to: disturbed, share: 0.2, in: {biome: broadleaf_evergreen_trees}}
  farmland_restored:
    like: today
    convert:
      - {from: disturbed, to: natural, share: 0.5}
  wetlands_drained:
    like: today
    convert:
      # Add `over: [2020, 2050]` to spread a conversion over those years.
      - {from: wetland, to: disturbed, in: {country: [Indonesia, Malaysia]}}
