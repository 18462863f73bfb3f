"""run.json: what was run, on what, and under which assumptions."""

import hashlib
import json
from datetime import UTC, datetime
from typing import Any

from globalflux.core.notes import Notes
from globalflux.core.redaction import without_secrets
from globalflux.engine.fields import field_files
from globalflux.engine.totals import Totals
from globalflux.recipe.schema import Recipe
from globalflux.recipe.strict import Strict
from globalflux.version import __version__


def resolved(recipe: Strict) -> dict[str, Any]:
    """The recipe with its defaults and absolute paths. It can be run as it stands."""

    def cleaned(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: cleaned(each) for key, each in value.items()}
        if isinstance(value, list):
            return [cleaned(each) for each in value]
        return without_secrets(value) if isinstance(value, str) else value

    return cleaned(recipe.model_dump(mode="json", exclude_none=True, by_alias=True))


def run_identity(recipe: Recipe, fingerprints: dict[str, str]) -> str:
    """The same for two runs exactly when their recipe, inputs and version are. Comparisons can be added to either."""
    content = json.dumps([__version__, resolved(recipe) | {"compare": None}, sorted(fingerprints.items())])
    return hashlib.sha256(content.encode()).hexdigest()[:24]


def describe_run(recipe: Recipe, totals: Totals, fingerprints: dict[str, str], notes: Notes) -> dict[str, Any]:
    job = totals.job
    return {
        "version": __version__,
        "id": run_identity(recipe, fingerprints),
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "recipe": resolved(recipe),
        "inputs": job.describe(),
        "fingerprints": fingerprints,
        "grid": job.domain.grid.describe(),
        "time": {
            "first": f"{job.timeline.first // 12:04d}-{job.timeline.first % 12 + 1:02d}",
            "months": job.timeline.count,
            "calendar": job.timeline.calendar,
            "climatology": job.timeline.climatology,
        },
        "scenarios": {
            scenario.name: {
                "model": scenario.blend.model.name,
                "parameters": dict(scenario.blend.parameters),
                "wetland_model": scenario.blend.model.wetland_model if scenario.cover.has_wetland else None,
                "against": dict(job.pairs).get(scenario.name),
                "files": field_files(job, scenario.name),
            }
            | ({"definition": dict(own)} if (own := scenario.blend.model.definition) else {})
            | ({"draws": len(scenario.draws), "sampling": totals.sampling[scenario.name]} if scenario.fitted else {})
            for scenario in job.scenarios
        },
        "assumptions": notes.assumptions,
        "warnings": notes.warnings,
    }
