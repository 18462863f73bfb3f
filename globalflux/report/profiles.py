"""The report of CO2 profiles."""

import pandas as pd

from globalflux.core.arrays import Array
from globalflux.field.profile.efflux import FLUX
from globalflux.report.figures import Gallery, date_axis, dots, label, legend, new_figure, one_to_one, thinned
from globalflux.report.page import Section, frame_table

MOST_GROUPS = 6
_UNIT = "µmol CO₂ m⁻² s⁻¹"


def profile_sections(
    tables: dict[str, pd.DataFrame], pairs: dict[str, tuple[Array, Array]], gallery: Gallery
) -> list[Section]:
    pictures = []
    for number, group in enumerate(tables["flux"].group.unique()[:MOST_GROUPS], 1):
        flux, daily, cycle = (tables[name][tables[name].group == group] for name in ("flux", "daily", "cycle"))
        whose, drawn = f", {label(group)}" * (group != "all"), new_figure(12, 4)
        axes, some = drawn.subplots(), flux[thinned(len(flux))]
        for name, own in (("no flag", some[some.flag == ""]), ("flagged", some[some.flag != ""])):
            axes.plot(own.time, own[FLUX], **dots(len(some)), label=name)
        axes.plot(
            pd.to_datetime(daily.date) + pd.Timedelta("12h"), daily[FLUX], "-", color="#222222", label="daily mean"
        )
        axes.set(title=f"Efflux{whose}", ylabel=f"Flux ({_UNIT})")
        date_axis(axes)
        legend(drawn, axes)
        pictures.append(gallery.add(drawn, f"flux_{number}", "Each profile's flux.", wide=True, dpi=110))
        drawn = new_figure()
        axes = drawn.subplots()
        axes.plot(cycle.hour + 0.5, cycle[FLUX], "o-", label="mean")
        axes.fill_between(
            cycle.hour + 0.5,
            cycle[FLUX] - cycle.sd,
            cycle[FLUX] + cycle.sd,
            alpha=0.2,
            label="± one standard deviation",
        )
        axes.set(
            title=f"The mean daily cycle{whose}",
            xlabel="Hour, on the table's clock",
            ylabel=f"Flux ({_UNIT})",
            xticks=range(0, 25, 6),
        )
        legend(drawn, axes)
        pictures.append(gallery.add(drawn, f"cycle_{number}", "Usable profiles, by hour."))
        if group in pairs:
            drawn = one_to_one(*pairs[group], f"Against chambers{whose}", _UNIT, ("Chamber", "Profile"))
            pictures.append(
                gallery.add(drawn, f"chambers_{number}", "Each chamber reading, and the profile at its time.")
            )
    sections = [Section("Efflux", [pictures])]
    columns = {"group": "Group", "depth_cm": "Depth of the temperature, cm", "n": "n", "q10": "Q10", "r2": "r²"}
    text = (
        "Deeper soil swings less, so the same flux gives it a Q10 further from 1. Drying and season are mixed "
        "into these."
    )
    sections.append(Section("Q10", [frame_table("By depth", tables["q10"], columns), text]))
    if "chamber_regression" in tables:
        columns = {
            "group": "Group",
            "n": "n",
            "slope": "Slope",
            "intercept": "Intercept",
            "r2": "r²",
            "bias": "Bias",
            "rmse": "RMSE",
        }
        sections.append(
            Section("Chambers", [frame_table(f"Profile on chamber, in {_UNIT}", tables["chamber_regression"], columns)])
        )
    return sections
