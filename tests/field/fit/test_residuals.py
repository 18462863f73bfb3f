import numpy as np
import pytest
from scipy.signal import lfilter

import globalflux
from tests.field.made_up import TRUTH, hourly

pytestmark = pytest.mark.usefixtures("undrawn")


def analysed(out, noise, **options):
    table = hourly(50)
    table["flux (umol/m2/s)"] = TRUTH["vant-hoff"][1](table) + noise(
        np.random.default_rng(1).normal(0, 0.1, len(table))
    )
    hidden = (table.index % 5 == 0) | table.index.isin(range(300, 500))
    return globalflux.fit(table[~hidden].sample(frac=1, random_state=0), "vant-hoff", out, residuals=True, **options)


def test_an_autoregression_is_found_across_gaps(tmp_path):
    result = analysed(tmp_path, lambda shocks: lfilter([1], [1, -0.8], shocks))
    summary, lags = result.table("residuals").iloc[0], result.table("residual_correlation")
    assert (summary.step_hours, summary.steps, summary.gap_steps, summary.d) == (1, 800, 399, 0)
    assert lags.acf[1:4].tolist() == pytest.approx([0.8, 0.64, 0.51], abs=0.08)
    assert lags.pacf[1:3].tolist() == pytest.approx([0.8, 0], abs=0.1)
    # Three steps in four follow a reading, and one follows a gap.
    assert summary.gain == pytest.approx(1 - np.sqrt(0.36 * (0.75 + 0.25 * 1.64)), abs=0.08)


def test_white_noise_gains_nothing_and_a_cycle_shows(tmp_path):
    assert abs(analysed(tmp_path, lambda shocks: shocks).table("residuals").gain[0]) < 0.03
    cycle = analysed(
        tmp_path, lambda shocks: shocks + 0.2 * np.cos(np.arange(len(shocks)) * np.pi / 12), arima=(1, 0, 0)
    )
    spectrum = cycle.table("residual_spectrum")
    assert spectrum.period_hours[spectrum.power.idxmax()] == pytest.approx(24, rel=0.02)
