"""Unusable records and settings are named, with their cause."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import example, given, settings, strategies

from runner.config.measurement import MeasurementSettings as Settings
from runner.errors import UserError
from runner.measure import measure_correlations, measure_records, record_problems
from tests.measure.synthetic import CRUST, wave_train, with_noise

GOOD = wave_train(400, start=-60, count=600)
NARROW = Settings(min_period=10, max_period=20)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"samples": np.full(600, 7.0)}, "dead"),
        ({"samples": np.r_[GOOD.samples[:100], np.zeros(500)]}, "dead"),
        ({"samples": np.r_[GOOD.samples, np.nan]}, "NaN"),
        ({"samples": GOOD.samples[:3]}, "only 3 samples"),
        ({"samples": GOOD.samples[:170]}, "before the surface wave"),
        ({"start": -86_400.0}, "before the surface wave"),
        ({"start": 200.0}, "after the surface wave"),
        ({"start": np.nan}, "origin time"),
        ({"distance": 0.0}, "distance is 0 km"),
        ({"distance": 400_000.0}, "that it is in km"),
        ({"distance": 0.004}, "under three samples"),
        ({"dt": 0.0}, "sampling interval"),
        ({"dt": 15.0}, "Nyquist period is 30 s"),
    ],
)
def test_a_bad_record_is_skipped_among_good_ones_and_refused_alone(change, cause):
    bad = replace(wave_train(400, start=-60, count=600, name="bad"), **change)
    problems = record_problems(bad, NARROW)
    assert any(problem.startswith("bad STA Z: ") and cause in problem for problem in problems)
    measurement = measure_records([bad, GOOD], NARROW)
    assert measurement.skipped == tuple(problems) and any(cause in text for text in measurement.warnings)
    assert measurement.diagnostics[0].picks.labels == (GOOD.label,)
    with pytest.raises(UserError, match=cause):
        measure_records([bad], NARROW)


@pytest.mark.parametrize("magnitude", [9.0, 9.9])
def test_a_rupture_that_outlasts_the_record_is_refused(magnitude):
    """Half of it takes 77 or 218 s, and the record ends 110 s after the origin."""
    record = replace(wave_train(200, start=0, count=110), event=replace(GOOD.event, magnitude=magnitude))
    with pytest.raises(UserError, match="No Rayleigh wave can be trusted"):
        measure_records([record], Settings())


def test_periods_past_nyquist_are_dropped_with_a_warning():
    measurement = measure_records([GOOD], Settings(min_period=1, max_period=20))
    assert measurement.curves[0].periods[0] > 2
    assert "1-2.6 s: too near the Nyquist period" in measurement.warnings[0]


def test_a_missing_component_is_an_error_alone_and_a_warning_beside_the_other():
    with pytest.raises(UserError, match=r"transverse \(T\)"):
        measure_records([GOOD], Settings(wave="love"))
    measurement = measure_records([GOOD], Settings(wave="both"))
    assert len(measurement.curves) == 1 and "transverse (T)" in measurement.warnings[0]


def test_many_bad_records_give_a_short_message():
    with pytest.raises(UserError, match="90 more") as error:
        measure_records([replace(GOOD, distance=-1.0)] * 100, NARROW)
    assert len(error.value.problems) < 15


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"min_period": 20, "max_period": 10}, "min_period .* must be below max_period"),
        ({"min_velocity": 3, "max_velocity": 3}, "min_velocity .* must be below"),
        ({"max_velocity": 800}, "write 0.8"),
        ({"period_step": 1e-6}, "period_step"),
        ({"max_period": 1e30}, "decades"),
        ({"min_period": 500}, "min_period is 500 s"),
        ({"min_velocity": 3.6, "min_period": 5, "max_period": 15}, "No Rayleigh wave can be trusted"),
    ],
)
def test_impossible_settings_are_named(values, cause):
    with pytest.raises(ValueError, match=cause):
        measure_records([with_noise(GOOD, 0.01, seed=1)], Settings(**values))


def test_the_yaml_file_lists_every_default():
    path = Path(__file__).parents[2] / "conf" / "measurement" / "default.yaml"
    assert yaml.safe_load(path.read_text(encoding="utf-8")) == Settings().model_dump()


def maybe(low, high):
    return strategies.none() | strategies.floats(np.log(low), np.log(high)).map(np.exp).map(float)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    strategies.fixed_dictionaries(
        {
            "min_period": maybe(0.1, 15),
            "max_period": maybe(15.1, 1e4),
            "period_step": maybe(1, 100),
            "min_velocity": maybe(1e-3, 2.9),
            "max_velocity": maybe(3, 20),
            "alpha": maybe(3.01, 1999),
            "min_wavelengths": strategies.sampled_from([None, 0, 20]),
            "min_snr": strategies.sampled_from([0, 3]),
            "centroid_correction": strategies.booleans(),
            "phase_matched": strategies.booleans(),
            "picks": strategies.sampled_from(["stack", "stack", "peaks"]),
        }
    ),
    strategies.sampled_from([(0, 600), (60, 600), (170, 260), (190, 210), (0, 215)]),
    strategies.sampled_from([0.0, 0.03, 5.0]),
    strategies.sampled_from([measure_records, measure_correlations]),
)
@example({"picks": "stack", "min_wavelengths": None}, (0, 600), 0.03, measure_records)
@example({"picks": "stack", "min_wavelengths": 0, "alpha": 60}, (60, 600), 0.0, measure_correlations)
@pytest.mark.filterwarnings("error")
def test_any_settings_give_a_sound_curve_or_a_user_error(values, cut, noise, measure):
    record = with_noise(
        replace(GOOD, samples=GOOD.samples[cut[0] : cut[1]], start=cut[0] - 60.0), noise, seed=0
    )
    # A whole, clear record must be measured, and rightly, unless the settings leave out its band.
    is_clear = cut[1] == 600 and noise < 1 and values["min_wavelengths"] != 20
    is_clear &= not values.get("period_step") and 10 <= (values.get("alpha") or 10) <= 100
    try:
        curves = measure([record], Settings(**values)).curves
    except UserError:
        assert not is_clear
        return
    if is_clear and values["picks"] == "stack":
        group = curves[0]
        core = (group.periods >= 6) & (group.periods <= 30)
        assert (
            core.any() and (np.abs(group.values - CRUST.group(group.periods)) < 4 * group.sigmas)[core].all()
        )
    for curve in curves:
        assert len(curve.periods) and (np.diff(curve.periods) >= 0).all()
        assert (
            np.isfinite([curve.values, curve.sigmas]).all()
            and (curve.values > 0).all()
            and (curve.sigmas > 0).all()
        )
