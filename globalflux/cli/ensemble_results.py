"""What a finished ensemble prints."""

from globalflux.cli.terminal import print_table, say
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
from globalflux.store.change import level_caveat
from globalflux.store.result import Result


def print_ensemble(result: Result) -> None:
    recipe, count = result.manifest["recipe"], len(result.members)
    totals, when = in_common_years(whole_domain(result.members, "annual"))
    say(f"{recipe['title']}: the mean of {count} member{'s' * (count > 1)}, {when}\n")
    print_table(["scenario", "Pg C/yr", *SPREAD_HEADINGS], mean_rows(totals, ["scenario"], "total_pgc", figure))
    if "differences.csv" in result.manifest["files"]:
        say("\nEach scenario minus the one that it is set against\n")
        pairs, keys = in_common_years(whole_domain(result.members, "differences"))[0], ["scenario", "against"]
        print_table([*keys, "Pg C/yr", *SPREAD_HEADINGS], rows := mean_rows(pairs, keys, "difference_pgc", signed), 2)
        if caveat := level_caveat(result, ((scenario, against) for scenario, against, *_ in rows)):
            say(f"\n{caveat}")
    if len(periods := list(recipe.get("periods", ()))) > 1:
        say(f"\nThe change from {periods[0]} ({period_words(result, periods[0])})\n")
        table, keys = result.table("periods"), ["scenario", "period"]
        later = table[(table.zoning == "global") & (table.period != periods[0])]
        print_table([*keys, "Pg C/yr", *CHANGE_HEADINGS], change_rows(later, keys), 2)
