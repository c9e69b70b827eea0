"""What a user can say in the settings: where the ridge runs, what to strike out, and which rules to lift."""

from dataclasses import replace

import numpy as np
import pytest

from runner.config.measurement import RULE_NAMES
from runner.config.measurement import MeasurementSettings as Settings
from runner.data.measurement import RefusalError, Verdict
from runner.measure import measure_records
from runner.measure.rules import RULES_FOR_A_RECORD, runaways
from tests.measure.synthetic import CRUST, Medium, added, evidence, wave_train, with_noise

BAND = {"min_period": 8, "max_period": 40}


def measure(records, **settings):
    return measure_records(records, Settings(**BAND | settings))


@pytest.mark.parametrize("corridor", [[[8, 2.7], [20, 2.8], [40, 3.4]], [[8, 2.3, 3.1], [40, 2.5, 3.8]]])
def test_a_corridor_leads_the_ridge_off_a_stronger_arrival(corridor):
    record = added(wave_train(), wave_train(medium=Medium(1.9, 1.9)), 3.0)
    assert measure([record]).curves[0].values == pytest.approx(1.9, abs=0.02)
    curve = measure([record], corridor=corridor).curves[0]
    assert (curve.periods[0], curve.periods[-1]) == (8, 40) and curve.sigmas.max() < 0.1
    np.testing.assert_allclose(curve.values, CRUST.group(curve.periods), atol=0.02)


def test_love_waves_can_have_their_own_corridor():
    slow = Medium(1.9, 1.9)
    records = [added(wave_train(component=c), wave_train(medium=slow), 1.0) for c in "ZT"]
    rayleigh, love = measure(records, wave="both", corridor=[20, 2.3, 3.8], love_corridor=[20, 1.9]).curves
    assert rayleigh.values.min() > 2.5 and love.values.max() < 2


def test_periods_and_records_can_be_struck_out():
    records = [wave_train(name=name) for name in ("2001-01", "2001-02", "2002-01")]
    measurement = measure(records, exclude_periods=[[20, 24], [10, 11, "2001-02"]], exclude_records="2002*")
    diagnostics = measurement.diagnostics[0]
    struck = [diagnostics.periods[row == Verdict.EXCLUDED].tolist() for row in diagnostics.picks.verdicts]
    assert struck == [[20, 22, 24], [10, 11, 20, 22, 24]]
    assert np.setdiff1d(diagnostics.periods, measurement.curves[0].periods).tolist() == [20, 22, 24]
    assert measurement.skipped == ("2002-01 STA Z: it is named in measurement.exclude_records.",)


def test_a_pattern_that_matches_nothing_is_named():
    assert "'ST' matches no record" in measure([wave_train()], exclude_records=["ST"]).warnings[0]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"corridor": [[10, 3000]]}, "in s and km/s"),
        ({"corridor": [[10, 3.2, 2.8]]}, "slowest, fastest"),
        ({"love_corridor": [[10]]}, "love_corridor has the row"),
        ({"exclude_periods": [[27, 20]]}, "shorter period first"),
        ({"rules_off": "holes"}, "'hole'"),
    ],
)
def test_bad_guidance_is_named(values, cause):
    with pytest.raises(ValueError, match=cause):
        Settings(**values)


@pytest.mark.parametrize(
    ("rule", "verdict", "record"),
    [
        ("wavelengths", Verdict.WAVELENGTHS, wave_train(260)),
        ("record_edge", Verdict.RECORD_EDGE, wave_train(count=585)),
        ("noise", Verdict.NOISE, with_noise(wave_train(), 0.3, seed=0)),
        ("interference", Verdict.RIVAL, added(wave_train(400), replace(wave_train(400, start=-240)), 0.9)),
    ],
)
def test_a_rule_can_be_switched_off(rule, verdict, record):
    with_it, without = (evidence([record], **BAND, rules_off=off).picks.verdicts for off in (None, rule))
    assert verdict in with_it and verdict not in without


def test_every_rule_for_a_record_has_a_switch_and_a_verdict_of_its_own():
    assert set(RULES_FOR_A_RECORD) < set(RULE_NAMES)
    assert len({verdict for verdict, _ in RULES_FOR_A_RECORD.values()}) == len(RULES_FOR_A_RECORD)


def test_a_runaway_goes_from_where_the_group_first_outruns_the_phase():
    group, phase = np.array([3.0, 3.25, 3.0, 3.1, 3.25, 3.6, 4.4]), np.full(7, 3.2)
    assert runaways(np.arange(4.0, 11), group, phase, Settings()).tolist() == [False] * 4 + [True] * 3
    assert not runaways(np.arange(4.0, 11), group, phase, Settings(rules_off="runaway")).any()


def test_a_refusal_carries_the_whole_image_and_the_picks():
    with pytest.raises(RefusalError) as refusal:
        measure([with_noise(wave_train(), 0.01, seed=0)], min_snr=1e9)
    (diagnostics,) = refusal.value.measurement.diagnostics
    crest = diagnostics.velocities[diagnostics.stack.argmax(axis=1)]
    for velocities in (crest, diagnostics.picks.velocities[0]):
        np.testing.assert_allclose(velocities, CRUST.group(diagnostics.periods), atol=0.06)
    assert (diagnostics.picks.verdicts == Verdict.NOISE).all()
