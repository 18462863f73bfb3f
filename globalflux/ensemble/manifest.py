"""An ensemble's run.json, which names its members' runs."""

import hashlib
import json
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from globalflux.core.notes import Notes
from globalflux.engine.manifest import resolved, run_identity
from globalflux.recipe.climates import as_written
from globalflux.recipe.schema import Recipe
from globalflux.store.result import Result
from globalflux.version import __version__

_OF_ONE_MEMBER = ("files", "sampling")


def ensemble_identity(recipe: Recipe, members: Mapping[str, str]) -> str:
    """`members` gives each one's identity."""
    return hashlib.sha256(json.dumps([run_identity(recipe, {}), members]).encode()).hexdigest()[:24]


def merge_inputs(recipe: Recipe, members: Mapping[str, dict[str, str]]) -> dict[str, str]:
    """Each member's own inputs as they were understood, and then those that they share."""
    inputs = {as_written(key, recipe, name): text for name, own in members.items() for key, text in own.items()}
    return dict(sorted(inputs.items(), key=lambda entry: not entry[0].startswith("climates.")))


def describe_ensemble(recipe: Recipe, members: Mapping[str, Result], notes: Notes) -> dict[str, Any]:
    manifests = {name: member.manifest for name, member in members.items()}
    scenarios = next(iter(manifests.values()))["scenarios"]
    return {
        "version": __version__,
        "id": ensemble_identity(recipe, {name: each["id"] for name, each in manifests.items()}),
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "recipe": resolved(recipe),
        "members": {name: {key: each[key] for key in ("id", "grid", "time")} for name, each in manifests.items()},
        "inputs": merge_inputs(recipe, {name: each["inputs"] for name, each in manifests.items()}),
        "fingerprints": {file: mark for each in manifests.values() for file, mark in each["fingerprints"].items()},
        "scenarios": {
            name: {key: value for key, value in about.items() if key not in _OF_ONE_MEMBER}
            for name, about in scenarios.items()
        },
        "assumptions": notes.assumptions,
        "warnings": notes.warnings,
    }
