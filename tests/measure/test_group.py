"""Group velocity on synthetic wave trains, against the closed form."""

from dataclasses import replace

import numpy as np
import pytest

from runner.config.measurement import MeasurementSettings as Settings
from runner.data.measurement import Verdict
from runner.data.record import Event
from runner.errors import UserError
from runner.forward import dispersion
from runner.measure import measure_records
from runner.measure.group.curve import MOST_EXAMPLES
from tests.measure.synthetic import CRUST, Medium, added, as_record, band, wave_train, with_noise

CRUSTAL_BAND = {"min_period": 8, "max_period": 40}


def measure(records, **settings):
    return measure_records(records, Settings(**settings))


def errors(curve, medium=CRUST):
    return curve.values - medium.group(curve.periods)


def verdicts_at(measurement, period):
    diagnostics = measurement.diagnostics[0]
    return diagnostics.picks.verdicts[:, list(diagnostics.periods).index(period)].tolist()


@pytest.mark.parametrize(
    ("record", "medium", "span"),
    [
        ((0.05, band(0.015, 0.3), 0.0005, 0, 4000), Medium(0.15, 0.4, 0.08, 3), (0.015, 0.07)),
        ((15, band(0.3, 5), 0.02, 0, 3000), Medium(1.2, 2.6, 1.5, 2.5), (0.4, 2.4)),
        ((300, band(4, 80), 1, -60, 600), CRUST, (5, 28)),
        ((10_000, band(15, 400), 1, 0, 8000), Medium(3.3, 5.2, 150, 1.1), (22, 300)),
    ],
    ids=["50 m", "15 km", "300 km", "10000 km"],
)
def test_defaults_suit_every_scale(record, medium, span):
    distance, *rest = record
    curve = measure([with_noise(wave_train(distance, medium, *rest), 0.005, seed=1)]).curves[0]
    inside = (curve.periods >= span[0]) & (curve.periods <= span[1])
    assert curve.periods[0] <= span[0] and curve.periods[-1] >= span[1]
    assert np.abs(errors(curve, medium) / curve.values)[inside].max() < 0.025
    assert np.mean(np.abs(errors(curve, medium)) < 3 * curve.sigmas) > 0.95


def test_centroid_correction_removes_the_bias_of_a_sloping_spectrum():
    """A spectrum that grows as f³ pulls a filter's centroid 3 / (2α) = 6 % towards short periods."""
    record = wave_train(amplitude=lambda periods: band(6, 300)(periods) / periods**3)
    settings = {"min_period": 26, "max_period": 36, "phase_matched": False, "alpha": 25}
    plain = measure([record], centroid_correction=False, **settings).curves[0]
    corrected = measure([record], **settings).curves[0]
    predicted_bias = CRUST.group(plain.periods / 1.06) - CRUST.group(plain.periods)
    assert predicted_bias.max() < -0.04
    np.testing.assert_allclose(errors(plain), predicted_bias, atol=0.015)
    assert np.abs(errors(corrected)).max() < 0.015


def test_phase_matching_removes_the_bias_on_a_curved_branch():
    medium = Medium(2.9, 4.1, 22, 4)
    record = wave_train(2000, medium, count=2000)
    plain, matched = (
        np.abs(errors(measure([record], alpha=15, phase_matched=on, **CRUSTAL_BAND).curves[0], medium)).max()
        for on in (False, True)
    )
    assert matched < plain / 2


class LayeredCrust:
    """A crust with a sharp Moho, whose group velocity bends more quickly than a filter is wide."""

    layers = ([9, 10, 23, 0], [5.5, 6.0, 6.9, 8.3], [3.2, 3.45, 3.95, 4.8], [2.5, 2.7, 3.0, 3.4])

    def phase(self, periods):
        return dispersion(*self.layers, periods, kind="phase")

    def group(self, periods):
        return dispersion(*self.layers, periods, kind="group")


def test_clean_records_keep_the_bends_that_place_the_moho():
    crust = LayeredCrust()
    record = wave_train(300, crust, start=-100, count=600)
    curve = measure([record], min_period=5, max_period=45, min_wavelengths=1).curves[0]
    assert np.abs(errors(curve, crust)).max() < 0.01


def test_a_lower_wavelength_limit_keeps_every_asked_period_on_a_short_path():
    record = wave_train(260, start=-60, count=420)
    curve = measure([record], min_period=5, max_period=45, period_step=1, min_wavelengths=1).curves[0]
    np.testing.assert_array_equal(curve.periods, np.arange(5, 46))
    assert np.abs(errors(curve)).max() < 0.02


def test_periods_under_three_wavelengths_are_dropped_with_a_warning():
    measurement = measure([wave_train(260, start=-60, count=600)], min_period=10, max_period=45)
    # The path holds three wavelengths at 27.6 s.
    assert measurement.curves[0].periods[-1] == 26
    assert "28-45 s: too few wavelengths" in measurement.warnings[0]


def test_the_ridge_is_followed_past_a_stronger_overtone():
    overtone = wave_train(medium=Medium(3.6, 3.6), amplitude=band(4, 10))
    record = added(wave_train(), overtone, 1.1)
    highest = measure([record], picks="peaks", min_period=6, max_period=7).curves[0]
    assert highest.values.max() == pytest.approx(3.6, abs=0.02)
    curve = measure([record], min_period=6, max_period=40).curves[0]
    assert curve.periods[0] <= 12 and np.abs(errors(curve)).max() < 0.02


def test_raw_peaks_hold_every_arrival_of_every_record():
    records = [added(wave_train(r), wave_train(r, Medium(4.4, 4.4)), 1.2) for r in (1000, 1100)]
    curve = measure(records, picks="peaks", min_period=10, max_period=14).curves[0]
    at_ten = curve.values[curve.periods == 10]
    np.testing.assert_allclose(at_ten, [CRUST.group(10.0)] * 2 + [4.4] * 2, atol=0.03)
    assert (np.diff(curve.periods) >= 0).all() and (curve.sigmas > 0).all()


def test_a_spectral_hole_is_dropped_and_the_ridge_goes_on_beyond_it():
    record = wave_train(amplitude=lambda periods: band(4, 80)(periods) * np.tanh(2 * np.log(periods / 20)))
    measurement = measure([record], **CRUSTAL_BAND)
    curve = measurement.curves[0]
    assert verdicts_at(measurement, 20) == [Verdict.HOLE]
    assert curve.periods[0] == 8 and curve.periods[-1] == 40
    assert (np.abs(errors(curve)) < 3 * curve.sigmas).all()


def test_a_far_louder_band_nearby_does_not_leak_in():
    noisy = with_noise(wave_train(), 2.0, seed=3, amplitude=lambda periods: 1.0 * (periods > 30))
    curve = measure([noisy], min_period=8, max_period=60).curves[0]
    assert 20 <= curve.periods[-1] < 32
    assert (np.abs(errors(curve)) < 3 * curve.sigmas).all()


def test_an_arrival_at_the_end_of_the_record_is_dropped():
    record = wave_train(count=200 + 385)  # the 15 s group arrives at 378 s, the 40 s group at 289 s
    measurement = measure([record], **CRUSTAL_BAND)
    assert verdicts_at(measurement, 15) == [Verdict.RECORD_EDGE]
    assert np.abs(errors(measurement.curves[0])).max() < 0.06


@pytest.mark.parametrize("count", [1, 4])
def test_noise_alone_gives_no_curve(count):
    for seed in range(4):
        noise = np.random.default_rng(seed).standard_normal((count, 600))
        with pytest.raises(UserError, match=r"No Rayleigh wave can be trusted.*signal-to-noise"):
            measure([as_record(samples, 1.0, -60.0, 300.0) for samples in noise])


def test_copies_of_a_record_are_no_more_certain_than_the_record():
    one = measure([wave_train()], **CRUSTAL_BAND).curves[0]
    five = measure([wave_train()] * 5, **CRUSTAL_BAND).curves[0]
    assert (one.sigmas >= 0.007 * one.values).all() and one.sigmas.max() < 0.06
    np.testing.assert_allclose([five.values, five.sigmas], [one.values, one.sigmas], rtol=1e-3)


def test_sigma_is_the_spread_of_mislocated_events():
    stretches = 1 + np.array([-0.03, -0.015, 0.0, 0.015, 0.03])
    records = [replace(wave_train(), distance=1000 * stretch) for stretch in stretches]
    curve = measure(records, relative_sigma=1e-3, timing_sigma=0, min_period=15, max_period=40).curves[0]
    assert np.abs(errors(curve)).max() < 0.015
    np.testing.assert_allclose(curve.sigmas / curve.values, stretches.std(ddof=1), rtol=0.1)


def test_the_error_from_noise_is_the_scatter_that_noise_causes():
    clean = wave_train(400, start=-300, count=900)
    records = [with_noise(clean, 0.08, seed) for seed in range(40)]
    picks = measure(records, min_period=10, max_period=16).diagnostics[0].picks
    ratio = np.nanstd(picks.velocities, axis=0).mean() / np.nanmean(picks.noise_sigmas)
    assert 0.65 < ratio < 1.3


def test_a_record_with_a_wrong_clock_is_left_out_of_the_stack():
    records = [with_noise(wave_train(name=str(seed)), 0.01, seed) for seed in range(5)]
    measurement = measure([*records, replace(wave_train(name="late"), start=-180.0)], **CRUSTAL_BAND)
    assert verdicts_at(measurement, 20) == [Verdict.KEPT] * 5 + [Verdict.OUTLIER]
    assert np.abs(errors(measurement.curves[0])).max() < 0.02


def test_source_depth_widens_sigma_below_a_wavelength():
    def sigmas(depth):
        record = replace(wave_train(400), event=Event("q", depth=depth))
        curve = measure([record], min_period=4, max_period=40).curves[0]
        return np.interp([4, 12], curve.periods, curve.sigmas)

    overtones, between = sigmas(17.0) / sigmas(None)
    assert overtones > 2 and between < 1.2


def test_sigma_reaches_the_s_wave_at_periods_that_a_deep_source_cannot_excite():
    """At 45 km the source lies below a wavelength up to 16 s. What arrives then may be S, at 3.5 km/s or more."""
    record = replace(wave_train(400, component="T"), event=Event("deep", depth=45.0))
    measurement = measure([record], wave="love", min_period=5, max_period=40, rules_off="interference")
    curve = measurement.curves[0]
    assert (2 * curve.sigmas > 3.5 - curve.values)[curve.periods < 11].all()
    assert curve.periods[0] <= 7 and curve.sigmas[-1] < 0.1
    assert f"{curve.periods[0]:g}-18 s may be that of an overtone" in measurement.warnings[-1]


@pytest.mark.parametrize("seed", range(3))
def test_the_depth_changes_no_verdict(seed):
    random = np.random.default_rng(seed)
    node = random.uniform(10, 30)
    wave = wave_train(300, amplitude=lambda periods: band(4, 80)(periods) * (np.log(periods / node) + 0.2j))
    record = with_noise(added(wave, wave_train(300, Medium(4.4, 4.4)), 0.2), 0.01, seed)
    tables = [
        measure([replace(record, event=Event("q", depth=depth))]).diagnostics[0].picks.verdicts
        for depth in (None, 0.0, 10.0, 25.0, 150.0)
    ]
    assert Verdict.HOLE in tables[0] and all((table == tables[0]).all() for table in tables)


def test_a_short_stretch_of_ridge_is_called_a_fragment():
    def amplitude(periods):
        return np.exp(-0.5 * (np.log(periods / 12) / 0.12) ** 2)

    measurement = measure([with_noise(wave_train(amplitude=amplitude), 0.1, seed=0)])
    assert "only a fragment" in measurement.warnings[-1]


def test_the_curve_does_not_depend_on_scale_offset_sampling_or_order():
    records = [with_noise(wave_train(distance), 0.01, distance) for distance in (900, 1000)]
    changed = [
        replace(r, samples=r.samples * scale + 5 * scale)
        for r, scale in zip(records, (1e-200, -1e200), strict=True)
    ]
    expected = measure(records, **CRUSTAL_BAND).curves[0]
    np.testing.assert_allclose(
        measure(changed[::-1], **CRUSTAL_BAND).curves[0].values, expected.values, rtol=1e-6
    )
    fine = wave_train(dt=0.05, start=-200.013, count=28_000)
    assert np.abs(errors(measure([fine], **CRUSTAL_BAND).curves[0])).max() < 0.01


def test_records_are_read_once_and_only_a_few_are_kept(monkeypatch):
    monkeypatch.setattr("runner.measure.gather.BYTES_IN_MEMORY", 1)
    records = (wave_train(900 + 10 * index, name=str(index)) for index in range(MOST_EXAMPLES + 3))
    diagnostics = measure(records, min_period=15, max_period=20).diagnostics[0]
    assert len(diagnostics.picks.labels) == MOST_EXAMPLES + 3
    rows = [example.row for example in diagnostics.examples]
    assert len(rows) == MOST_EXAMPLES and (rows[0], rows[-1]) == (0, MOST_EXAMPLES + 2)


def test_each_wave_comes_from_its_own_component():
    love = Medium(3.3, 4.5)
    records = [wave_train(), wave_train(medium=love, component="T"), wave_train(2000, component="R")]
    curves = measure(records, wave="both", **CRUSTAL_BAND).curves
    assert [curve.name for curve in curves] == ["rayleigh_group_0", "love_group_0"]
    assert np.abs(errors(curves[0])).max() < 0.01 and np.abs(errors(curves[1], love)).max() < 0.01


def test_a_wave_that_fades_among_body_waves_marks_a_filled_hole():
    body_wave = wave_train(300, Medium(5.0, 5.0))
    fading = wave_train(300, amplitude=lambda periods: band(4, 80)(periods) / (1 + (periods / 11) ** 3))
    assert verdicts_at(measure([added(fading, body_wave, 0.25)]), 22) == [Verdict.HOLE]
    assert verdicts_at(measure([added(fading, body_wave, 0.25)]), 8) == [Verdict.KEPT]
    assert verdicts_at(measure([fading]), 22) == [Verdict.KEPT]


@pytest.mark.parametrize("distance", [300, 1000, 3000])
def test_sigma_covers_the_turn_of_phase_in_a_broad_trough(distance):
    """A source's spectrum is one term that changes sign at the node and one in quadrature that does not.

    With these, the group at 20 s comes 1 / (2π × 0.5) = 0.3 periods off, and no filter sees two lobes.
    """
    record = wave_train(distance, amplitude=lambda t: band(4, 80)(t) * (np.log(t / 20) + 0.5j), count=2000)
    curve = measure([record], **CRUSTAL_BAND).curves[0]
    assert 20 in curve.periods and (np.abs(errors(curve)) < 3 * curve.sigmas).all()


def test_noise_beside_the_band_makes_no_trough():
    noisy = with_noise(wave_train(), 0.3, seed=0, amplitude=lambda periods: 1.0 * (periods > 32))
    assert verdicts_at(measure([noisy], **CRUSTAL_BAND), 20) == [Verdict.KEPT]
