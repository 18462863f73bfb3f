"""A typed equation against the built-in model that it restates."""

from pathlib import Path

from benchmarks.grids import _job, _require_agreement, _totals
from benchmarks.measure import measure

_TYPED_B = {
    "equation": "F * exp(Q * min(temperature, 33.5)) * precipitation / (K + precipitation) * (temperature >= -13.3)",
    "units": "gC/m2/d",
    "parameters": {"F": 1.33, "Q": 0.0399, "K": 16.3},
    "wetland_model": "D",
}


def typed_equation(work: Path) -> None:
    """The main job with model B built in, and typed as an equation"""
    jobs = _job("built in", work), _job("typed", work, models={"mine": _TYPED_B}, scenarios={"b": {"model": "mine"}})
    built_in, typed = measure(*jobs)
    agreement = _require_agreement("the equation", _totals(jobs[1]), _totals(jobs[0]), 1e-6)
    print(f"  the equation takes {typed.seconds / built_in.seconds:.2f} times as long; totals agree to {agreement}")
