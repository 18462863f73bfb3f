"""The report of an ensemble."""

from collections.abc import Mapping
from pathlib import Path

from globalflux.core.text import figure, signed
from globalflux.ensemble.headlines import (
    CHANGE_HEADINGS,
    SPREAD_HEADINGS,
    change_rows,
    in_common_years,
    mean_rows,
    period_words,
    whole_domain,
)
from globalflux.ensemble.maps import DISPUTED
from globalflux.ensemble.spread import AGREEING
from globalflux.ensemble.subjects import Subject, subjects_of
from globalflux.report.ensemble_figures import hatched_map, member_lines
from globalflux.report.figures import ANNUAL_FLUX, Gallery, label, style
from globalflux.report.file_names import paths_in
from globalflux.report.findings import MOST_NAMED
from globalflux.report.maps import Atlas
from globalflux.report.methods import methods_section
from globalflux.report.page import Picture, Section, Table, area_unit, notes_sections, write_page
from globalflux.report.run import inputs_section
from globalflux.store.change import level_caveat
from globalflux.store.palette import flux_palette
from globalflux.store.result import Result
from globalflux.store.staged_run import StagedRun

MOST_SCENARIOS = 4
MOST_MAPS = 6  # of changes, and of differences
MOST_ZONES = 25
_HATCHING = f"Hatched where under {AGREEING:.0%} of the members have the mean's sign. Equal Earth projection."
_MEANING = (
    "Every member counts equally. The spread is the sample standard deviation between members, so it shows how their "
    "climates differ. It leaves out the uncertainty of the respiration model, and is no confidence interval."
)


def write_ensemble_report(result: StagedRun, members: Mapping[str, Result], folder: Path) -> None:
    manifest = result.manifest
    report = _Report(result, members, Gallery(folder, manifest["recipe"]["outputs"].get("figures", ())))
    paths = [path for each in (result, *members.values()) for path in paths_in(each.manifest)]
    leading, closing = notes_sections(manifest["assumptions"], manifest["warnings"])
    with style():
        # A projection is read for its change, and a mean over its century says little.
        sections = [*report.change(), report.totals(), *report.differences(), report.member_list()]
    sections.append(methods_section(result))
    subtitle = f"An ensemble of {len(members)}. Maps have {manifest['grid']}. Soil respiration includes roots."
    write_page(
        folder, manifest["recipe"]["title"], subtitle, [*leading, *sections, *closing, inputs_section(result)], paths
    )


def _headings(*words: str) -> list[str]:
    return [each[0].upper() + each[1:] for each in words]


class _Report:
    def __init__(self, result: StagedRun, members: Mapping[str, Result], gallery: Gallery) -> None:
        self.result, self.members, self.gallery = result, members, gallery
        self.lead, self.periods = result.main_scenario, result.manifest["recipe"].get("periods", {})
        self.shown = sorted(result.scenarios, key=lambda name: name != self.lead)[:MOST_SCENARIOS]
        self.annual = whole_domain(members, "annual")
        self.subjects = sorted(subjects_of(result.manifest), key=lambda subject: subject.scenario != self.lead)

    def totals(self) -> Section:
        common, when = in_common_years(self.annual)
        rows = mean_rows(common, ["scenario"], "total_pgc", figure)
        table = Table(
            f"The whole domain in Pg C per year, {when}", _headings("scenario", "mean", *SPREAD_HEADINGS), rows
        )
        pictures = [picture for name in self.shown for picture in self._series(name)]
        section = Section("Totals", [table, _MEANING, pictures, self._flux_maps()])
        where = " in the region" if self.result.manifest["recipe"].get("region") else ""
        section.findings += [
            f"In the scenario {name}, soils release {mean} Pg C a year ({when}){where}. That is the mean of "
            f"{len(self.members)} members, which range from {lowest} to {highest}."
            for name, mean, _, lowest, highest in rows
            if name == self.lead
        ]
        if len(self.shown) < len(rows):
            section.parts.append(f"Figures show {len(self.shown)} of the {len(rows)} scenarios; ensemble.csv has all.")
        return section

    def _series(self, scenario: str) -> list[Picture]:
        if self.annual.year.nunique() < 2:
            return []
        own = self.annual[self.annual.scenario == scenario]
        series = own.pivot(index="year", columns="member", values="total_pgc")[list(self.members)]
        series = series.reindex(range(series.index.min(), series.index.max() + 1))
        drawn = member_lines(series, f"Each member's total, {label(scenario)}", "Soil respiration", self.periods)
        caption = f"Annual soil respiration in each member, with their mean and standard deviation, {scenario}."
        pictures = [self.gallery.add(drawn, f"members_{scenario}", caption, wide=True, choice=scenario)]
        for name, (first, last) in list(self.periods.items())[:1]:
            when = period_words(self.result, name)
            change = series - series.loc[first:last].mean()
            drawn = member_lines(change, f"Change from {when}, {label(scenario)}", "Change", self.periods)
            caption = f"Each member's total less its own mean of {when}, {scenario}."
            choice = f"{scenario}: change"
            pictures.append(self.gallery.add(drawn, f"anomalies_{scenario}", caption, wide=True, choice=choice))
        return pictures

    def _flux_maps(self) -> list[Picture]:
        subject, pictures = self._subjects("flux")[0], []
        atlas = self._atlas([subject], "mean", "sd")
        for statistic, words in list({"mean": "mean", "sd": "standard deviation"}.items())[: len(self.members)]:
            values, title = atlas.maps[subject.map(statistic)], f"Soil respiration, {label(self.lead)}"
            drawn, _ = atlas.draw(values, title, f"{words.capitalize()} ({ANNUAL_FLUX})", flux_palette([values]))
            caption = f"The {words} of the members' mean annual flux, where all have data. Equal Earth projection."
            pictures.append(self.gallery.add(drawn, f"{statistic}_{self.lead}", caption))
        return pictures

    def change(self) -> list[Section]:
        if not (subjects := self._subjects("change")):
            return []
        first, *_, last = self.periods
        table = self.result.table("periods").query("period != @first and total_pgc > 0")
        whole, keys = table[table.zoning == "global"], ["scenario", "period"]
        caption = f"The mean change from {first} ({period_words(self.result, first)}), in Pg C per year"
        section = Section(
            "Change", [Table(caption, _headings(*keys, "change", *CHANGE_HEADINGS), change_rows(whole, keys), 2)]
        )
        section.findings += [
            f"From {period_words(self.result, first)} to {period_words(self.result, period)}, {name} changes by "
            f"{change} Pg C a year ({share}). The members range from {lowest} to {highest}, and {agree} agree on "
            "the sign."
            for name, period, change, share, _, lowest, highest, agree in change_rows(whole, keys)
            if (name, period) == (self.lead, last)
        ]
        years = {name: period_words(self.result, name) for name in self.periods}
        titles = [f"{label(each.scenario, 24)}: {years[each.own]} minus {years[first]}" for each in subjects]
        section.parts.append(self._hatched_maps(subjects, titles))
        zones = table[(table.zoning != "global") & (table.scenario == self.lead) & (table.period == last)]
        for zoning, rows in zones.groupby("zoning", sort=False):
            largest = rows.loc[rows.change_pgc.abs().nlargest(MOST_ZONES).index.sort_values()]
            cut = f" (the {MOST_ZONES} that change most; periods.csv has all)" * (len(largest) < len(rows))
            texts = change_rows(largest.assign(zone=largest.zone.str.replace("_", " ")), ["zone"])
            caption = f"By {zoning}: {self.lead}, {last} minus {first}, in Pg C per year{cut}"
            section.parts.append(Table(caption, _headings("zone", "change", *CHANGE_HEADINGS), texts, minor=True))
        return [section]

    def differences(self) -> list[Section]:
        if not (subjects := self._subjects("difference")):
            return []
        (common, when), keys = in_common_years(whole_domain(self.members, "differences")), ["scenario", "against"]
        caption = f"Each scenario minus its reference within each member, in Pg C per year, {when}"
        rows = mean_rows(common, keys, "difference_pgc", signed)
        titles = [f"{label(each.scenario, 24)} minus {label(str(each.reference), 24)}" for each in subjects]
        table = Table(caption, _headings(*keys, "mean", *SPREAD_HEADINGS), rows, 2)
        caveat = level_caveat(self.result, ((scenario, against) for scenario, against, *_ in rows))
        findings = [
            f"The mean of {name} minus {against} is {mean} Pg C a year. The members range from {lowest} to {highest}."
            for name, against, mean, _, lowest, highest in rows
            if not level_caveat(self.result, [(name, against)])
        ]
        maps = self._hatched_maps(subjects, titles)
        return [Section("Differences", [table, caveat or "", maps], findings[:MOST_NAMED])]

    def member_list(self) -> Section:
        own = self.annual[self.annual.scenario == self.lead].groupby("member", sort=False)
        area, km2 = area_unit(self.annual.area_km2.max())
        columns = {
            "Member": list(self.members),
            "Years": [f"{rows.year.min()}–{rows.year.max()}" if rows.year.count() else "-" for _, rows in own],
            "Calendar": [each.manifest["time"]["calendar"] for each in self.members.values()],
            "Grid": [each.manifest["grid"].partition(", latitude")[0] for each in self.members.values()],
            f"Land with data, {area}": [figure(each / km2) for each in own.area_km2.mean()],
            "Mean": list(map(figure, own.total_pgc.mean())),
        }
        if len(self.periods) > 1:
            changes = whole_domain(self.members, "periods").query("scenario == @self.lead")
            for period in list(self.periods)[1:]:
                columns[f"Change, {period}"] = list(map(signed, changes[changes.period == period].change_pgc))
        rows = [list(row) for row in zip(*columns.values(), strict=True)]
        table = Table(f"{self.lead}, in Pg C per year", list(columns), rows, 4)
        return Section("Members", [table, "Each is an ordinary run, with its own folder in members/."])

    def _subjects(self, kind: str) -> list[Subject]:
        return [subject for subject in self.subjects if subject.kind == kind][:MOST_MAPS]

    def _atlas(self, subjects: list[Subject], *statistics: str) -> Atlas:
        return Atlas(self.result.summary(), [each.map(statistic) for each in subjects for statistic in statistics])

    def _hatched_maps(self, subjects: list[Subject], titles: list[str]) -> list[Picture]:
        atlas, pictures = self._atlas(subjects, "mean", DISPUTED), list[Picture]()
        for subject, title in zip(subjects, titles, strict=True):
            caption = f"The mean {subject.kind} of {len(self.members)} members: {subject.words}. {_HATCHING}"
            name = f"{subject.kind}_{len(pictures) + 1}"
            drawn = hatched_map(atlas, subject, title)
            pictures.append(self.gallery.add(drawn, name, caption, wide=True, choice=title))
        return pictures
