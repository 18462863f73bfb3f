"""A methods paragraph for exactly what a run used, with its references, to paste into a paper."""

import re
from collections.abc import Iterator
from typing import Any

from globalflux.core.references import ERA5, HASHIMOTO, work_behind
from globalflux.core.text import and_list
from globalflux.models import CATALOGUE
from globalflux.report.page import Section, with_references
from globalflux.store.staged_run import StagedRun

_MODIS = "MODIS land cover for 2019 (Friedl & Sulla-Menashe, 2015)"
_BUILT_IN = {
    "builtin:climate.nc": ERA5,
    "builtin:land.nc": "GLOBE (Hastings & Dunbar, 1999)",
    "builtin:cover.nc": _MODIS,
    "builtin:countries.nc": "Natural Earth",
}
_FILES = re.compile(r"'[^']*' of (.+?)(?: \(\d+ files\))?(?:, in |; )")
_RIVALS = ("B-linear", "B-quadratic", "B-lloyd-taylor")
_MOST_SCENARIOS = 12

Manifest = dict[str, Any]


def methods_section(result: StagedRun) -> Section:
    return with_references(methods_paragraph(result))


def methods_paragraph(result: StagedRun) -> str:
    manifest = result.manifest
    steps = (_models(manifest), _inputs(manifest), _scenarios(manifest), _totals(manifest), _analyses(result))
    return " ".join(sentence for sentences in steps for sentence in sentences)


def _models(manifest: Manifest) -> Iterator[str]:
    scenarios = manifest["scenarios"].values()
    names = list(dict.fromkeys(each["model"] for each in scenarios))
    by_source: dict[str, list[str]] = {}
    for name in names:
        by_source.setdefault(_source(name, manifest), []).append(name)
    models = [f"model{'s' * (len(own) > 1)} {and_list(own)}{source}" for source, own in by_source.items()]
    version = manifest["version"]
    yield f"We computed soil respiration, roots included, with globalflux {version}, using {and_list(models)}."
    if wet := [f"{each['model']} by {each['wetland_model']}" for each in scenarios if each.get("wetland_model")]:
        yield f"Where wetlands were included, we replaced model {and_list(wet)} on them (Raich & Potter, 1995)."
    if limited := [name for name in names if name in ("A", "B", "C", "D", "aridity") or name in _RIVALS]:
        yield (
            f"In model {and_list(limited)}, the flux was zero below −13.3 °C and temperature was capped at 33.5 °C "
            "(Raich & Potter, 1995)."
        )
    if "aridity" in names:
        yield "Aridity was precipitation over the potential evapotranspiration of Thornthwaite & Mather (1957)."


def _source(name: str, manifest: Manifest) -> str:
    typed = [
        each["definition"] for each in manifest["scenarios"].values() if each["model"] == name and "definition" in each
    ]
    if own := next(iter(typed), None) or manifest["recipe"].get("models", {}).get(name):
        return f" ({' '.join(own['equation'].split())}, in {own['units']}, from °C and mm a month)"
    if name not in CATALOGUE or CATALOGUE[name].own:
        return " (our own)"
    if not (work := work_behind(CATALOGUE[name].source)):
        return ""
    return f" after {work}" if work == HASHIMOTO else f" of {work}"  # only the form is theirs


def _origin(described: str) -> str:
    """From an input as run.json describes it."""
    if not (files := _FILES.findall(described)):
        return "a constant " + described.removesuffix(" everywhere") if "everywhere" in described else "a map"
    return and_list([_named(each) for names in files for each in names.split(", ")])


def _named(path: str) -> str:
    name = re.split(r"[/\\]", path.partition("?")[0] if "://" in path else path)[-1]
    if version := re.match(r"cru_ts(4\.\d+)", name):
        return f"CRU TS {version[1]} (Harris et al., 2020)"
    return _BUILT_IN.get(path, name)


def _inputs(manifest: Manifest) -> Iterator[str]:
    inputs, recipe = manifest["inputs"], manifest["recipe"]
    if members := list(manifest.get("members", ())):
        own = {name: inputs.get(f"climates.{name}.temperature") for name in members}
        named = [f"{name} ({_origin(text)})" if text else name for name, text in own.items()]
        yield f"The climate came from each of {len(members)} members: {and_list(named)}."
    by_origin: dict[str, list[str]] = {}
    for key, described in inputs.items():
        if key.startswith("inputs.") and not (key == "inputs.wetland_fraction" and described.startswith("0 ")):
            by_origin.setdefault(_origin(described), []).append(key.removeprefix("inputs.").replace("_", " "))
    if by_origin:
        taken = [
            f"{and_list(names)} {'as' if o.startswith('a constant') else 'from'} {o}" for o, names in by_origin.items()
        ]
        yield f"We took {'; '.join(taken)}."
    if adjust := recipe.get("adjust"):
        reference = and_list([_origin(text) for key, text in inputs.items() if key.startswith("adjust.")])
        yield (
            "We removed the climate's bias by the delta method, matching each calendar month's mean over "
            f"{adjust['period'][0]}–{adjust['period'][1]} to {reference}, by a shift for temperature and by a factor "
            "of at most 5 for precipitation."
        )


def _scenarios(manifest: Manifest) -> Iterator[str]:
    written, told = manifest["recipe"]["scenarios"], 0
    for name, scenario in manifest["scenarios"].items():
        if changes := _parameters(scenario, written[name]) + scenario_changes(written[name]):
            if (told := told + 1) > _MOST_SCENARIOS:
                yield "Further scenarios are listed with the run's inputs."
                break
            yield f"In the scenario {name}, {and_list(changes)}."
    if any(each.get("convert") for each in written.values()):
        yield "Converted land was taken to be in a steady state, without the pulse of CO₂ that follows a conversion."
    if disturbed := [_origin(text) for key, text in manifest["inputs"].items() if _is_disturbed_map(key, text)]:
        yield f"Disturbed land came from {and_list(disturbed)}."


def _is_disturbed_map(key: str, described: str) -> bool:
    return key.endswith(".disturbed_fraction") and bool(_FILES.search(described))


def _parameters(scenario: Manifest, written: Manifest) -> list[str]:
    given, model = written.get("parameters"), CATALOGUE.get(scenario["model"])
    values = and_list([f"{key} = {value:.6g}" for key, value in scenario["parameters"].items()] or [""])
    if given is None and model and not model.own and scenario["model"] != "aridity":
        return []
    if scenario["model"] == "aridity" and given in (None, "mgrsd"):
        how = ", fitted to the monthly records of Jian et al. (MGRsD)"
    elif given == "raich-2002":
        how = ", after Raich, Potter & Bhagawati (2002)"
    else:
        how = ", from our own fit" if str(given).lower().endswith(".json") else ""
    draws = f", with 95% intervals from {scenario['draws']} bootstrap draws" if scenario.get("draws") else ""
    return [f"the parameters were {values}{how}{draws}"] if values else []


def scenario_changes(written: Manifest) -> list[str]:
    """What a scenario of the recipe does to the land and the climate, as clauses."""
    changes = []
    if (disturbed := written.get("disturbed_fraction")) == 0 and not written.get("convert"):
        changes.append("all upland took the published parameters for natural sites")
    elif disturbed is not None or written.get("convert"):
        changes.append("natural and disturbed land each took their published parameters")
    for step in written.get("convert") or ():
        share = f"{100 * step['share']:g}%" if isinstance(step["share"], float) else "a mapped share"
        places = " and ".join(" or ".join(zones) for zones in step["in"].values()).replace("_", " ")
        years = " between {} and {}".format(*step["over"]) if step.get("over") else ""
        changes.append(
            f"{share} of the {step['from']} land{f' in {places}' if places else ''} became {step['to']}{years}"
        )
    changes += [f"{name.replace('_', ' ')} was held at its monthly means" for name in written.get("hold") or ()]
    if (warming := written["temperature_change"]) != 0:
        changes.append(f"temperature was changed by {f'{warming:+g} °C' if isinstance(warming, float) else 'a map'}")
    if (factor := written["precipitation_factor"]) != 1:
        changes.append(f"precipitation was multiplied by {f'{factor:g}' if isinstance(factor, float) else 'a map'}")
    return changes


def _extent(run: Manifest) -> str:
    time, size = run["time"], re.search(r"of (\S+) x (\S+) degrees", run["grid"])
    first = 12 * int(time["first"][:-3]) + int(time["first"][-2:]) - 1
    years = "a mean year" if time["climatology"] else f"{first // 12}–{(first + time['months'] - 1) // 12}"
    return f"for {years}" + (f" on cells of {size[1]}° × {size[2]}°" if size else "")


def _totals(manifest: Manifest) -> Iterator[str]:
    where = and_list([_extent(each) for each in manifest.get("members", {"": manifest}).values()])
    within = ""
    if box := manifest["recipe"].get("region"):
        south, north, west, east = (
            f"{abs(box[side]):g}° {letters[box[side] >= 0]}"
            for side, letters in {"south": "SN", "north": "SN", "west": "WE", "east": "WE"}.items()
        )
        within = f", from {south} to {north} and from {west} to {east}"
    yield (
        f"The flux was computed {where}{within}, with other grids regridded by area, and multiplied by each cell's "
        "land area and the days to give totals."
    )
    if "builtin:land.nc" in manifest["fingerprints"]:
        yield "Large lakes and ice sheets counted as land."
    zones = " ".join(text for key, text in manifest["inputs"].items() if key.startswith("zones."))
    if "builtin:cover" in zones:
        yield f"Biomes were approximated from {_MODIS} and ERA5 (Hersbach et al., 2020)."
    if "builtin:countries" in zones:
        yield "Countries follow the de facto borders of Natural Earth."


def _analyses(result: StagedRun) -> Iterator[str]:
    manifest = result.manifest
    if "members" in manifest:
        yield "All members were weighted equally, and their spread is the sample standard deviation."
    if periods := manifest["recipe"].get("periods"):
        yield f"Changes are between the means of {and_list([f'{first}–{last}' for first, last in periods.values()])}."
    if result.has("zone_trends.csv"):
        yield "Trends are least-squares slopes of the annual values; the zones' errors allow for lag-1 autocorrelation."
    if npp := manifest.get("comparisons", {}).get("npp"):
        origin = "the Miami model (Lieth, 1975)" if npp["source"] == "Miami model" else _origin(npp["input"])
        yield (
            f"We compared the flux with net primary productivity from {origin}, and estimated its heterotrophic part "
            "after Bond-Lamberty et al. (2004)."
        )
