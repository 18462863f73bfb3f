"""What a run is to say about change through time, checked against its years before any work."""

from dataclasses import dataclass, field

from globalflux.core.notes import Notes
from globalflux.engine.drivers import Split, plan_splits
from globalflux.engine.scenarios import Scenario
from globalflux.errors import InputError
from globalflux.grid.months import Timeline
from globalflux.raster.inputs import Input
from globalflux.recipe.schema import Recipe
from globalflux.store.change import RAIN_CLIMATOLOGY

YEARS_FOR_A_TREND = 10


@dataclass(frozen=True)
class Change:
    periods: dict[str, range] = field(default_factory=dict)  # the years of each; the first is the reference
    trends: bool = False  # of the zones
    trend_maps: bool = False  # among the summary's maps
    trend_formats: tuple[str, ...] = ()  # of their files
    splits: tuple[Split, ...] = ()

    def needs_map_of(self, year: int) -> bool:
        return self.trend_maps or any(year in years for years in self.periods.values())


def plan_change(
    recipe: Recipe, timeline: Timeline, scenarios: tuple[Scenario, ...], drivers: dict[str, Input], notes: Notes
) -> Change:
    periods = {name: _period(name, years, recipe, timeline) for name, years in (recipe.periods or {}).items()}
    asked, years = recipe.outputs.trend, len(timeline.whole_years)
    if asked and years < YEARS_FOR_A_TREND:
        has = "is a climatology" if timeline.climatology else f"({timeline.describe()}) has {years}"
        raise InputError(
            f"{recipe.place(('outputs', 'trend'))}: outputs.trend: a trend needs {YEARS_FOR_A_TREND} whole years, "
            f"but the run {has}.\nGive a longer climate or `period`, or remove `outputs.trend`."
        )
    if (rain := drivers.get("precipitation")) and {layer.dates.kind for layer in rain.layers} == {"climatology"}:
        notes.assume(RAIN_CLIMATOLOGY)
    if asked is False:
        return Change(periods)
    if years < YEARS_FOR_A_TREND:
        if years > 1:
            (notes.warn if any(each.held for each in scenarios) else notes.assume)(
                f"Trend maps, the zones' trends and the drivers' shares need {YEARS_FOR_A_TREND} whole years, and "
                f"the run has {years}."
            )
        return Change(periods)
    formats = tuple(dict.fromkeys(recipe.outputs.formats or ["netcdf"] * bool(asked)))
    mapped, splits = bool(formats) or recipe.outputs.report, plan_splits(scenarios, drivers, notes)
    return Change(periods, trends=True, trend_maps=mapped, trend_formats=formats, splits=splits)


def _period(name: str, ends: tuple[int, int], recipe: Recipe, timeline: Timeline) -> range:
    where, whole = f"{recipe.place(('periods', name))}: periods.{name}", timeline.whole_years
    if timeline.climatology:
        raise InputError(
            f"{where} picks years, but the run has none: its climate is a climatology.\n"
            "Give a series of temperature and precipitation, or remove `periods`."
        )
    if ends[0] in whole and ends[1] in whole:
        return range(ends[0], ends[1] + 1)
    fault = "reaches beyond the run"
    if timeline.months[0] // 12 <= ends[0] and ends[1] <= timeline.months[-1] // 12:
        fault = f"needs all of {ends[1] if ends[0] in whole else ends[0]}, of which the run has only a part"
    mend = f"Keep it within the whole years [{whole[0]}, {whole[-1]}]" if whole else "Remove `periods`"
    other = "widen `period`" if recipe.period else "add the missing months to the inputs"
    raise InputError(f"{where}: {ends[0]} to {ends[1]} {fault} ({timeline.describe()}).\n{mend}, or {other}.")
