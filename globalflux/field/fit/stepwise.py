"""Stepwise linear regression, by which Raich & Potter (1995) chose their drivers."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from globalflux.core.arrays import Array

P_TO_ENTER, P_TO_LEAVE = 0.05, 0.10
_ROUNDING = 1e-12  # of the total sum of squares


def stepwise(response: Array, candidates: Mapping[str, Array]) -> pd.DataFrame:
    """Each variable that enters or leaves, with its partial F and p, and the r2 after that step."""
    from scipy.special import fdtrc

    centred = response - response.mean()
    scaled = {name: (values - values.mean()) / (values.std() or 1) for name, values in candidates.items()}
    total = float(centred @ centred)

    def unexplained(names: list[str]) -> float:
        design = np.column_stack([np.ones(len(centred)), *(scaled[name] for name in names)])
        residuals = centred - design @ np.linalg.lstsq(design, centred, rcond=1e-9)[0]
        return max(float(residuals @ residuals), _ROUNDING * total)

    def partial_test(name: str, others: list[str]) -> tuple[float, float, str]:
        without, within, freedom = unexplained(others), unexplained([*others, name]), len(centred) - len(others) - 2
        f = max(without - within, 0) / (within / freedom)
        return f, float(fdtrc(1, freedom, f)), name

    chosen: list[str] = []
    steps: list[tuple[object, ...]] = []
    while True:
        staying = [partial_test(name, [each for each in chosen if each != name]) for name in chosen]
        entering = [partial_test(name, chosen) for name in scaled if name not in chosen]
        if staying and (test := min(staying))[1] > P_TO_LEAVE:
            chosen.remove(test[2])
        elif entering and (test := max(entering, key=lambda each: each[0]))[1] < P_TO_ENTER:
            chosen.append(test[2])
        else:
            return pd.DataFrame(steps, columns=["step", "variable", "action", "f", "p", "r2"])
        action = "add" if test[2] in chosen else "drop"
        steps.append((len(steps) + 1, test[2], action, test[0], test[1], 1 - unexplained(chosen) / total))
