"""Small ensembles of made-up climates."""

from tests.climate import climate

PERIODS = {"early": [2003, 2004], "late": [2005, 2006]}


def climates(count, years=4):
    return {f"m{seed}": climate(years, seed=seed) for seed in range(count)}


def ensemble(study, members, formats=(), report=False, **keys):
    """A recipe with all land and no wetland. A member is a Dataset, which is saved, or its own keys."""

    def inputs(member):
        return (
            member if isinstance(member, dict) else dict.fromkeys(("temperature", "precipitation"), study.save(member))
        )

    return {
        "climates": {name: inputs(member) for name, member in members.items()},
        "inputs": {"land_fraction": 1, "wetland_fraction": 0},
        "zones": {},
        "outputs": {"formats": list(formats), "report": report},
    } | keys


def only(recipe, *names):
    return recipe | {"climates": {name: recipe["climates"][name] for name in names}}
