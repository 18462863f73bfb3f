"""How the records behind a fit compare with the land that it was applied to."""

import numpy as np

from globalflux.models.fit_file import LEAST_RECORDS, LEAST_SHARE
from globalflux.report.figures import DRIVER_LABELS, Gallery, label, legend, new_figure
from globalflux.report.page import Section, Table
from globalflux.store.staged_run import StagedRun


def sampling_section(result: StagedRun, shown: list[str], gallery: Gallery) -> list[Section]:
    fits = {name: about["sampling"] for name, about in result.manifest["scenarios"].items() if "sampling" in about}
    if not fits:
        return []
    pictures = []
    for name in (name for name in shown if name in fits):
        for driver, shares in fits[name]["by_driver"].items():
            drawn, places = new_figure(), np.arange(len(shares["land"]))
            axes = drawn.subplots()
            for shift, (key, text) in enumerate(
                {"records": "the records", "land": "the land's months", "total": "the total"}.items()
            ):
                axes.bar(places + 0.22 + 0.28 * shift, 100 * np.array(shares[key]), 0.26, label=text)
            axes.set_xticks(places[1:], [f"{edge:g}" for edge in shares["edges"]])
            annual = result.is_annual(name)
            axes.set(title=f"What the fit has seen, {label(name)}", ylabel="Share (%)")
            axes.set_xlabel(DRIVER_LABELS[driver].replace("month", "yr" if annual else "month"))
            legend(drawn, axes)
            pictures.append(
                gallery.add(
                    drawn,
                    f"sampling_{driver}_{name}",
                    "Where the land's bar is the taller, the records say too little.",
                )
            )
    rows = [[name, *(f"{fit['hardly_sampled'][key]:.1%}" for key in ("land", "total"))] for name, fit in fits.items()]
    text = (
        f"A class of climate is hardly sampled if it holds under {LEAST_SHARE:.1%} of the fit's records, or fewer "
        f"than {LEAST_RECORDS}. The flux there is an extrapolation. A bootstrap interval covers the noise of "
        "sampling, and not the bias of records that are no fair sample of the land."
    )
    table = Table("In hardly sampled climates", ["Scenario", "Share of the land's months", "Share of the total"], rows)
    return [Section("The fit's records", [text, table, pictures])]
