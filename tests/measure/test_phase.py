"""Phase velocity on synthetic correlations of a diffuse field."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from runner.config.measurement import MeasurementSettings as Settings
from runner.data.curve import Curve
from runner.data.model import LayeredModel
from runner.errors import UserError
from runner.forward import dispersion
from runner.measure import measure_correlations
from tests.measure.synthetic import CRUST, Medium, added, as_record, band, correlation, with_noise

PERIODS = np.geomspace(2, 100, 50)


def phase_error(measurement, medium=CRUST):
    curve = measurement.curves[1]
    assert curve.kind == "phase" and len(curve.periods) >= 4
    return np.abs(curve.values / medium.phase(curve.periods) - 1).max()


def reference(medium=CRUST, periods=PERIODS, wave="rayleigh"):
    return [Curve(wave, "phase", 0, periods, medium.phase(periods), 0 * periods)]


@pytest.mark.parametrize("distance", [60, 200, 800])
@pytest.mark.parametrize(("wave", "component"), [("rayleigh", "Z"), ("love", "T")])
def test_phase_of_a_perfectly_diffuse_field(distance, wave, component):
    """At two wavelengths, a wrong π/4 would cost 6 % and Love's near field 0.55 %."""
    measurement = measure_correlations([correlation(distance, component=component)], Settings(wave=wave))
    assert phase_error(measurement) < 0.002 and not measurement.warnings
    group = measurement.curves[0]
    assert np.abs(group.values - CRUST.group(group.periods)).max() < 0.05


def test_phase_of_a_simulated_diffuse_field():
    """Plane waves of random amplitude and phase from all sides, correlated in 1,000 windows."""
    random, distance = np.random.default_rng(1), 200.0
    periods = 1 / np.fft.rfftfreq(1024)[1:]
    azimuths = (np.arange(400) + 0.5) * np.pi / 400
    delays = np.exp(-2j * np.pi * np.outer(distance / (CRUST.phase(periods) * periods), np.cos(azimuths)))
    # The two stations' sums of those waves are Gaussian, with the mean delay as their coherence.
    coherence = delays.mean(axis=1)
    first, own = random.standard_normal((2, 1000, len(periods), 2)) @ np.array([1, 1j])
    second = coherence * first + np.sqrt(1 - np.abs(coherence) ** 2) * own
    cross = band(4, 60)(periods) * (first.conj() * second).mean(axis=0)
    folded = as_record(np.fft.irfft(np.r_[0, cross.real])[:512], 1.0, 0.0, distance)
    assert phase_error(measure_correlations([folded], Settings(min_period=5, max_period=25))) < 0.005


def test_the_built_in_reference_serves_a_soft_site_too():
    site = Medium(0.2, 0.4, 0.15, 2.0)
    record = correlation(0.06, site, band(0.03, 0.5), dt=0.004, count=1500)
    assert phase_error(measure_correlations([record], Settings()), site) < 0.005


def test_short_periods_alone_leave_the_branch_in_doubt_until_a_reference_is_given():
    record = with_noise(correlation(380, amplitude=lambda t: band(4, 7)(t) ** 4), 0.02, seed=1)
    assert "doubtful" in measure_correlations([record], Settings()).warnings[-1]
    settled = measure_correlations([record], Settings(), reference=reference())
    assert phase_error(settled) < 0.01  # under half the spacing of the branches at 4 s
    assert not settled.warnings


def test_the_first_wavelength_settles_the_cycles_on_soft_soil():
    """Down to two wavelengths this group velocity is nearly level, as it would be a cycle slower in deep clay."""
    vs = np.array([0.2, 0.25, 0.31, 0.7])
    layers, known = ([0.006, 0.009, 0.015, 0], 2.5 * vs, vs, [1.8] * 4), np.geomspace(0.02, 5, 400)
    soil = SimpleNamespace(phase=lambda t: np.interp(t, known, dispersion(*layers, known, "love", "phase")))
    record = correlation(0.2, soil, band(0.05, 1.5), dt=0.01, count=600, component="T")
    measurement = measure_correlations([with_noise(record, 0.005, seed=0)], Settings(wave="love"))
    assert phase_error(measurement, soil) < 0.02 and not measurement.diagnostics[0].branches.doubt


def test_the_reference_chooses_the_branch_and_its_neighbours_are_a_cycle_away():
    record, narrow = correlation(600), Settings(min_period=5, max_period=7)
    branches = measure_correlations([record], narrow, reference=reference()).diagnostics[0].branches
    cycles = 600 / (branches.velocities * branches.periods)
    np.testing.assert_allclose(np.diff(cycles, axis=0), 1)
    np.testing.assert_allclose(branches.velocities[2], CRUST.phase(branches.periods), rtol=1e-3)
    fast = Curve("rayleigh", "phase", 0, branches.periods, branches.velocities[1], 0 * branches.periods)
    chosen = measure_correlations([record], narrow, reference=[fast]).curves[1]
    np.testing.assert_allclose(chosen.values, branches.velocities[1], rtol=1e-4)


def test_a_model_serves_as_the_reference():
    half_space = LayeredModel(*np.array([[0.0], [2.0 * np.sqrt(3)], [2.0], [2.5]]))
    uniform = Medium(2.0 * 0.919402, 2.0 * 0.919402)  # the Rayleigh wave of a Poisson solid
    measurement = measure_correlations([correlation(150, uniform)], Settings(), reference=half_space)
    assert phase_error(measurement, uniform) < 0.002
    np.testing.assert_allclose(measurement.diagnostics[0].branches.reference, uniform.slow, rtol=1e-5)


def test_a_reversed_polarity_is_warned_of():
    record = correlation()
    measurement = measure_correlations([replace(record, samples=-record.samples)], Settings())
    assert "doubtful" in measurement.warnings[-1]


@pytest.mark.parametrize(
    ("curves", "cause"),
    [
        (reference(wave="love"), "no fundamental Rayleigh phase"),
        (reference(periods=PERIODS * 100), "Extend it"),
    ],
)
def test_a_reference_that_does_not_serve_is_refused(curves, cause):
    with pytest.raises(UserError, match=cause):
        measure_correlations([correlation()], Settings(), reference=curves)


def test_sigma_is_the_standard_error_of_the_substacks():
    """Nine sub-stacks whose clocks differ: a delay t moves U by U² t / r, and c by c² t / r."""
    delays = np.linspace(-1.5, 1.5, 9)
    full = correlation()
    settings = Settings(min_period=8, max_period=12, relative_sigma=1e-5, timing_sigma=0)
    group, phase = measure_correlations([full], settings, [replace(full, start=t) for t in delays]).curves
    error = delays.std(ddof=1) / 3
    np.testing.assert_allclose(group.sigmas, group.values**2 * error / 200, rtol=0.05)
    np.testing.assert_allclose(phase.sigmas, phase.values**2 * error / 200, rtol=0.05)


def test_several_correlations_are_averaged():
    media = [replace(CRUST, slow=2.9 * factor, fast=4.1 * factor) for factor in (0.99, 1.0, 1.01)]
    records = [correlation(180 + 20 * i, medium, name=str(i)) for i, medium in enumerate(media)]
    settings = Settings(min_period=6, max_period=20, relative_sigma=0.005, timing_sigma=0)
    measurement = measure_correlations(records, settings)
    assert phase_error(measurement) < 0.002
    np.testing.assert_allclose(measurement.curves[1].sigmas / measurement.curves[1].values, 0.01, rtol=0.1)


def test_phase_can_be_turned_off():
    assert len(measure_correlations([correlation()], Settings(phase_velocity=False)).curves) == 1


def test_a_dip_that_whitening_left_is_no_spectral_hole():
    record = correlation(amplitude=lambda t: band(4, 60)(t) * (0.15 + np.tanh(4 * np.log(t / 8)) ** 2))
    assert 8 in measure_correlations([record], Settings()).curves[0].periods
    assert 8 not in measure_correlations([record], Settings(drop_spectral_holes=True)).curves[0].periods


def test_an_arrival_near_zero_lag_ends_the_curve_sooner():
    """Body waves from a storm cross the pair at 10 km/s, and blend with the surface wave at long periods."""
    clean = correlation(100.0)
    uneven = added(clean, correlation(100.0, Medium(10.0, 10.0), band(3, 9)), 0.4)

    def fewest_wavelengths(record, **settings):
        curve = measure_correlations([record], Settings(**settings)).curves[0]
        return (100.0 / (curve.values * curve.periods)).min()

    assert fewest_wavelengths(clean) < 2.3 and fewest_wavelengths(uneven) >= 2.5
    assert fewest_wavelengths(uneven, min_wavelengths=2) < 2.3


class Basin:
    """Slow sediments on rock, whose group velocity has a deep and narrow minimum."""

    def __init__(self, thickness, vs):
        vs = np.array([vs, 2.7, 3.4])
        self.layers = [thickness, 4, 0], 1.75 * vs, vs, 0.56 * vs + 0.77

    def phase(self, periods):
        return dispersion(*self.layers, periods, kind="phase")


@pytest.mark.parametrize(("basin", "distance"), [(Basin(1.0, 1.6), 25.0), (Basin(1.0, 1.1), 60.0)])
def test_no_cycle_slips_where_the_ridge_cuts_across_an_airy_phase(basin, distance):
    record = correlation(distance, basin, band(0.5, 10), dt=0.1, count=2000)
    measurement = measure_correlations([with_noise(record, 0.005, seed=0)], Settings())
    group = measurement.curves[0]
    assert phase_error(measurement, basin) < 0.03
    assert np.abs(group.values / dispersion(*basin.layers, group.periods, kind="group") - 1).max() < 0.15
