"""Layered earths lead the ridge: past stronger overtones and coda, along steep branches, and out of the way."""

from dataclasses import replace

import numpy as np
import pytest

from runner.config.measurement import MeasurementSettings as Settings
from runner.data.record import Event
from runner.forward import dispersion
from runner.measure import measure_correlations, measure_records
from runner.measure.earths import NUMBERS, layers
from runner.measure.group.guide import ceiling
from tests.measure.synthetic import Layers, Medium, added, band, correlation, misses, wave_train, with_noise


def basin(top, fill):
    vs = np.array([top, top + 0.6, 2.6, 3.4, 3.8, 4.5])
    vp = vs * [2.1, 1.9, 1.8, 1.73, 1.77, 1.78]
    return [0.2 * fill, 0.3 * fill, 0.5 * fill, 12, 14, 0], vp, vs, 0.32 * vp + 0.77


@pytest.mark.parametrize(("top", "fill", "distance"), [(1.0, 6, 100), (1.2, 4, 60), (1.4, 8, 150)])
def test_a_basin_keeps_its_slow_wave_beside_a_stronger_overtone(top, fill, distance):
    """At the first of these the wave is slower than the usual window, which ends at 0.9 km/s."""
    ground, overtone = Layers(*basin(top, fill)), Layers(*basin(top, fill), mode=1)
    sampling = {"dt": 0.25, "count": 1600}
    record = added(
        correlation(distance, ground, band(2, 20), **sampling),
        correlation(distance, overtone, lambda periods: band(2, 0.8 * fill)(periods) ** 3, **sampling),
        1.3,
    )
    settings = Settings(phase_velocity=False, rules_off="interference")  # so that the whole ridge is reported
    curve = measure_correlations([with_noise(record, 0.01, seed=0)], settings).curves[0]
    slowest = ground.group(np.geomspace(2, 20, 50)).min()
    assert curve.values.min() < 1.1 * slowest and misses(curve, ground).max() < 3


def test_coda_does_not_pass_for_a_slower_wave():
    crust = Layers([15, 20, 0], [5.9, 6.6, 8.1], [3.4, 3.8, 4.6], [2.7, 2.9, 3.3])
    record = wave_train(300, crust, band(4, 40), start=0, count=600)
    coda = with_noise(record, 0.04, seed=0, amplitude=band(4, 15)).samples - record.samples
    times = np.arange(600)
    record = replace(record, samples=record.samples + coda * np.exp(-(((times - 160) / 50) ** 2)))
    curve = measure_records([replace(record, event=Event("shallow", depth=2.0))], Settings()).curves[0]
    core = (curve.periods >= 6) & (curve.periods <= 20)
    assert core.sum() == 15 and misses(curve, crust).max() < 3 and np.median(curve.sigmas[core]) < 0.06


def test_ground_unlike_any_earth_is_measured_with_a_warning():
    """A wave that slows steadily with period, as in a plate on soft ground."""
    plate = Medium(2.4, 0.9, 20, 0.8)
    record = with_noise(wave_train(900, plate, band(6, 60), count=1900), 0.002, seed=0)
    measurement = measure_records([record], Settings())
    curve = measurement.curves[0]
    assert curve.periods[0] <= 8 and curve.periods[-1] >= 50 and misses(curve, plate).max() < 3
    assert any("unlike that of any usual earth" in warning for warning in measurement.warnings)
    guided = measure_records([record], Settings(corridor=[[t, plate.group(t)] for t in (5, 20, 80)]))
    assert not any("usual earth" in warning for warning in guided.warnings)
    assert np.median(guided.curves[0].sigmas) < np.median(curve.sigmas)


def test_a_curve_does_not_depend_on_what_was_measured_before():
    record = with_noise(wave_train(400), 0.02, seed=0)
    first = measure_records([record], Settings()).curves[0]
    measure_records([wave_train(3000, count=2000)], Settings())
    again = measure_records([record], Settings()).curves[0]
    np.testing.assert_array_equal([first.values, first.sigmas], [again.values, again.sigmas])


@pytest.mark.parametrize("wave", ["rayleigh", "love"])
def test_the_ceiling_leaves_room_for_other_earths_but_not_for_body_waves(wave):
    numbers, periods = np.random.default_rng(1).standard_normal((400, NUMBERS)), np.geomspace(1, 300, 16)
    group = dispersion(*layers(numbers, np.arange(400) < 60), periods, wave=wave, kind="group", exact=False)
    assert (group < ceiling(wave, periods)).mean(axis=0).min() > 0.97
    assert ceiling(wave, np.array([2.0])) < 4.0
