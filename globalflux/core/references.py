"""The one bibliography, for a report's methods and for the manual. Each work stands under the way it is cited."""

ERA5 = "the 2000–2025 mean of ERA5 (Hersbach et al., 2020)"
HASHIMOTO = "Hashimoto et al. (2015)"

BIBLIOGRAPHY = {
    "Bond-Lamberty et al. (2004)": (
        "Bond-Lamberty, B., Wang, C. and Gower, S. T. (2004). A global relationship between the heterotrophic and "
        "autotrophic components of soil respiration? Global Change Biology 10, 1756–1766."
    ),
    "Bremer & Ham (2002)": (
        "Bremer, D. J. and Ham, J. M. (2002). Measurement and modeling of soil CO2 flux in a temperate grassland under "
        "mowed and burned regimes. Ecological Applications 12, 1318–1328."
    ),
    "Daigh et al. (2015)": (
        "Daigh, A. L., Sauer, T., Xiao, X. and Horton, R. (2015). Comparison of models for determining soil-surface "
        "carbon dioxide effluxes in different agricultural systems. Agronomy Journal 107, 1077–1086. "
        "doi:10.2134/agronj14.0423"
    ),
    "Friedl & Sulla-Menashe (2015)": (
        "Friedl, M. and Sulla-Menashe, D. (2015). MCD12C1 MODIS/Terra+Aqua Land Cover Type Yearly L3 Global 0.05Deg "
        "CMG V006. NASA EOSDIS Land Processes DAAC. doi:10.5067/MODIS/MCD12C1.006"
    ),
    "Harris et al. (2020)": (
        "Harris, I., Osborn, T. J., Jones, P. and Lister, D. (2020). Version 4 of the CRU TS monthly high-resolution "
        "gridded multivariate climate dataset. Scientific Data 7, 109. doi:10.1038/s41597-020-0453-3"
    ),
    HASHIMOTO: (
        "Hashimoto, S., Carvalhais, N., Ito, A., Migliavacca, M., Nishina, K. and Reichstein, M. (2015). Global "
        "spatiotemporal distribution of soil respiration modeled using a global database. Biogeosciences 12, "
        "4121–4132. doi:10.5194/bg-12-4121-2015"
    ),
    "Hastings & Dunbar (1999)": (
        "Hastings, D. and Dunbar, P. K. (1999). Global Land One-kilometer Base Elevation (GLOBE) v.1. National "
        "Geophysical Data Center, NOAA. doi:10.7289/V52R3PMS"
    ),
    "Hersbach et al. (2020)": (
        "Hersbach, H., Bell, B., Berrisford, P. and others (2020). The ERA5 global reanalysis. Quarterly Journal of "
        "the Royal Meteorological Society 146, 1999–2049. doi:10.1002/qj.3803"
    ),
    "Jian et al. (MGRsD)": (
        "Jian, J. and others. The monthly global soil respiration database (MGRsD). "
        "https://github.com/jinshijian/TimeForWarm"
    ),
    "Lieth (1975)": (
        "Lieth, H. (1975). Modeling the primary productivity of the world. In Lieth, H. and Whittaker, R. H. "
        "(editors), Primary Productivity of the Biosphere, 237–263. Springer."
    ),
    "Lloyd & Taylor (1994)": (
        "Lloyd, J. and Taylor, J. A. (1994). On the temperature dependence of soil respiration. Functional Ecology 8, "
        "315–323. doi:10.2307/2389824"
    ),
    "Natural Earth": "Natural Earth 4.1.0, Admin 0 countries at 1:50m. https://www.naturalearthdata.com",
    "Palmroth et al. (2005)": (
        "Palmroth, S., Maier, C. A., McCarthy, H. R., Oishi, A. C., Kim, H.-S., Johnsen, K. H., Katul, G. G. and Oren, "
        "R. (2005). Contrasting responses to drought of forest floor CO2 efflux in a Loblolly pine plantation and a "
        "nearby Oak-Hickory forest. Global Change Biology 11, 421–434."
    ),
    "Raich & Potter (1995)": (
        "Raich, J. W. and Potter, C. S. (1995). Global patterns of carbon dioxide emissions from soils. Global "
        "Biogeochemical Cycles 9, 23–36. doi:10.1029/94GB02723"
    ),
    "Raich, Potter & Bhagawati (2002)": (
        "Raich, J. W., Potter, C. S. and Bhagawati, D. (2002). Interannual variability in global soil respiration, "
        "1980–94. Global Change Biology 8, 800–812. doi:10.1046/j.1365-2486.2002.00511.x"
    ),
    "Raich & Schlesinger (1992)": (
        "Raich, J. W. and Schlesinger, W. H. (1992). The global carbon dioxide flux in soil respiration and its "
        "relationship to vegetation and climate. Tellus 44B, 81–99."
    ),
    "Tang et al. (2003)": (
        "Tang, J., Baldocchi, D. D., Qi, Y. and Xu, L. (2003). Assessing soil CO2 efflux using continuous measurements "
        "of CO2 profiles in soils with small solid-state sensors. Agricultural and Forest Meteorology 118, 207–220. "
        "doi:10.1016/S0168-1923(03)00112-6"
    ),
    "Thornthwaite & Mather (1957)": (
        "Thornthwaite, C. W. and Mather, J. R. (1957). Instructions and tables for computing potential "
        "evapotranspiration and the water balance. Publications in Climatology 10(3)."
    ),
}


def cited_in(text: str) -> list[str]:
    """The full entry of each work that a text cites, as `Lieth (1975)` or as `(Lieth, 1975)`.

    >>> [entry[:16] for entry in cited_in("the Miami model (Lieth, 1975)")]
    ['Lieth, H. (1975)']
    """
    return [entry for work, entry in BIBLIOGRAPHY.items() if work in text or in_brackets(work) in text]


def work_behind(source: str) -> str | None:
    """The first work that a model's `source` names."""
    if "Hashimoto" in source:
        return HASHIMOTO
    return min((work for work in BIBLIOGRAPHY if work in source), key=source.find, default=None)


def in_brackets(work: str) -> str:
    return work.replace(" (", ", ").removesuffix(")")
