"""The report of CO2 profiles."""

import pandas as pd

from globalflux.core.arrays import Array
from globalflux.core.text import figure
from globalflux.field.profile.efflux import FLUX
from globalflux.report.figures import Gallery, date_axis, dots, label, legend, new_figure, one_to_one, thinned
from globalflux.report.page import Section, frame_table

MOST_GROUPS = 6
_UNIT = "µmol CO₂ m⁻² s⁻¹"
_BY_DEPTH = {
    "co2_ppm": ("CO₂ (ppm)", 1),
    "soil_temperature_c": ("Temperature (°C)", 1),
    "soil_water_m3_m3": ("Water (m³ m⁻³)", 1),
    "diffusivity_m2_s": ("Diffusivity (mm² s⁻¹)", 1e6),
}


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
    sections = [
        Section("Efflux", [pictures], _findings(tables["daily"])),
        _depth_section(tables, gallery),
        _tortuosity_section(tables["tortuosity"]),
    ]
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


def _findings(daily: pd.DataFrame) -> list[str]:
    return [
        f"The mean efflux{'' if group == 'all' else f' of {group}'} is "
        f"{figure((days.n * days[FLUX]).sum() / days.n.sum(), 3)} {_UNIT}, from {days.n.sum():,} usable profiles."
        for group, days in list(daily[daily.n > 0].groupby("group", sort=False))[:MOST_GROUPS]
    ]


def _depth_section(tables: dict[str, pd.DataFrame], gallery: Gallery) -> Section:
    pictures = []
    for number, group in enumerate(tables["flux"].group.unique()[:MOST_GROUPS], 1):
        drawn = new_figure(12, 9)
        panels = drawn.subplots(len(_BY_DEPTH), 2, sharex="col", sharey="row", width_ratios=[2, 1])
        for column, name in zip(panels.T, ("daily_by_depth", "cycle_by_depth"), strict=True):
            for depth, own in tables[name][tables[name].group == group].groupby("depth_cm"):
                if "date" in own:  # a day without readings breaks the line
                    own = own.set_index(pd.to_datetime(own.date)).asfreq("D")
                times = own.index if "date" in own else own.hour + 0.5
                for axes, (quantity, (_, scale)) in zip(column, _BY_DEPTH.items(), strict=True):
                    axes.plot(times, scale * own[quantity], marker=".", markersize=4, label=f"{depth:g} cm")
        for axes, (text, _) in zip(panels[:, 0], _BY_DEPTH.values(), strict=True):
            axes.set_ylabel(text)
        panels[0, 0].set_title("Daily means" + f", {label(group)}" * (group != "all"))
        panels[0, 1].set_title("The mean daily cycle")
        panels[-1, 1].set(xlabel="Hour, on the table's clock", xticks=range(0, 25, 6))
        date_axis(panels[-1, 0])
        legend(drawn, panels[0, 0], 6)
        caption = "At the CO₂ sensors' depths. Temperature and water are interpolated between their own sensors."
        pictures.append(gallery.add(drawn, f"depths_{number}", caption, wide=True, dpi=100))
    return Section("By depth", [pictures])


def _tortuosity_section(table: pd.DataFrame) -> Section:
    columns = {"group": "Group", "tortuosity": "Model", "diffusivity": "Diffusivity, mm² s⁻¹", FLUX: "Mean flux"}
    against = {"n": "Chamber readings", "slope": "Slope", "r2": "r²", "bias": "Bias", "rmse": "RMSE"}
    shown = table.assign(diffusivity=1e6 * table.diffusivity_m2_s)
    caption = f"On the same profiles, in {_UNIT}"
    return Section("Tortuosity models", [frame_table(caption, shown, columns | (against if "n" in table else {}), 2)])
