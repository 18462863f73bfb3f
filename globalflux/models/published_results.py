"""The results of Raich & Potter (1995) that runs are set beside."""

# Pg C a year, from Table 1 and the text, under the shipped recipe's scenario names.
GLOBAL_TOTALS = {
    "model_a": 77.6,
    "model_b": 77.1,
    "model_a_wetlands": 76.4,
    "model_b_wetlands": 76.5,
    "natural": 79.1,
    "land_use": 78.9,
}
EFFECTS = {
    ("model_a_wetlands", "model_a"): "Wetlands, in model A",
    ("model_b_wetlands", "model_b"): "Wetlands, in model B",
    ("land_use", "natural"): "Land use",
}
LAND_KM2 = 149e6

# Table 2, in g C m-2 a year: NPP from CASA (Potter et al. 1993), then the fluxes of these scenarios.
TABLE_2_SCENARIOS = ("model_a_wetlands", "model_b_wetlands", "annual_model")
TABLE_2 = {
    "broadleaf_evergreen_trees": (1027, 1050, 1098, 1185),
    "broadleaf_deciduous_trees": (315, 506, 566, 463),
    "broadleaf_and_needleleaf_trees": (316, 450, 505, 421),
    "needleleaf_evergreen_trees": (226, 332, 364, 314),
    "needleleaf_deciduous_trees": (153, 233, 245, 161),
    "broadleaf_trees_groundcover": (559, 776, 788, 795),
    "perennial_grasslands": (180, 611, 584, 603),
    "broadleaf_shrubs_with_grass": (469, 750, 776, 717),
    "broadleaf_shrubs_with_soil": (115, 514, 490, 513),
    "tundra": (80, 204, 217, 179),
    "bare_soil_and_desert": (28, 406, 282, 476),
    "cultivation": (288, 559, 585, 428),
}
CASA_NPP = {biome: row[0] for biome, row in TABLE_2.items()}
