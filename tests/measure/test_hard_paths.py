"""Paths on which picks have gone wrong: thick crust, great earthquakes, troughs, weak ridges, runaway ends."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import obspy
import pytest
from scipy.io import loadmat

from runner.config.measurement import MeasurementSettings as Settings
from runner.data.record import Event
from runner.forward import dispersion, seismograms
from runner.forward.source import double_couple
from runner.measure import measure_correlations, measure_records
from tests.measure.recordings import at, folded_correlation, vertical
from tests.measure.synthetic import (
    Layers,
    added,
    as_record,
    band,
    correlation,
    evidence,
    misses,
    wave_train,
    with_noise,
)

THICK = Layers([20, 45, 0], [5.8, 6.1, 8.0], [3.38, 3.5, 4.5], [2.7, 2.85, 3.3])
MANTLE = Layers([25, 190, 200, 0], [6.3, 8.0, 8.7, 10.0], [3.6, 4.4, 4.7, 5.5], [2.8, 3.35, 3.5, 3.9])


def teleseism(amplitude=None, noise=0.002, delay=0.0, **source):
    record = wave_train(9400, MANTLE, amplitude or band(25, 200), start=0, count=6700)
    return replace(with_noise(record, noise, seed=0), start=delay, event=Event("far", **source))


def test_the_cycles_are_right_under_thick_crust():
    """A cycle fewer, 3.44 km/s at 20 s, is just what an ordinary crust would have."""
    record = correlation(900, THICK, lambda periods: band(6, 22)(periods) ** 2.7, count=1200)
    measurement = measure_correlations([with_noise(record, 0.005, seed=0)], Settings())
    assert at(measurement.curves[1], [20]) == pytest.approx(3.197, abs=0.005)
    assert not measurement.diagnostics[0].branches.doubt


def test_a_doubtful_branch_is_withheld_unless_the_rule_is_off():
    record = with_noise(correlation(900, THICK, lambda periods: band(5, 8)(periods) ** 8), 0.02, seed=0)
    withheld = measure_correlations([record], Settings())
    assert [curve.kind for curve in withheld.curves] == ["group"]
    assert withheld.diagnostics[0].branches.withheld and "left out of the curves" in withheld.warnings[-1]
    kept = measure_correlations([record], Settings(rules_off="doubtful_branch"))
    assert kept.curves[1].kind == "phase" and "doubtful" in kept.warnings[-1]


def test_a_great_earthquake_is_timed_from_its_centroid():
    guessed = measure_records([teleseism(delay=70.0, depth=20.0, magnitude=9.1)], Settings())
    curve = guessed.curves[0]
    assert at(curve, [100]) == pytest.approx(3.790, abs=0.04) and misses(curve, MANTLE).max() < 1
    # 1.05e-8 × (10^(1.5 × 9.1 + 16.1))^⅓ = 86.7 s
    assert any("leave 86.7 s after the origin" in warning for warning in guessed.warnings)

    known = measure_records([teleseism(depth=20.0, magnitude=9.1, is_centroid=True)], Settings())
    assert at(known.curves[0], [100]) == pytest.approx(3.790, abs=0.005)
    assert np.median(known.curves[0].sigmas) < 0.6 * np.median(curve.sigmas)
    assert not any("after the origin" in warning for warning in known.warnings)


def test_a_smooth_trough_on_a_long_path_is_kept():
    def amplitude(periods):
        return band(25, 200)(periods) * (1 - 0.7 * np.exp(-0.5 * (np.log(periods / 55) / 0.45) ** 2))

    curve = measure_records([teleseism(amplitude, depth=29.0)], Settings()).curves[0]
    periods = [45, 50, 55, 60, 65, 70, 75]
    np.testing.assert_allclose(at(curve, periods), MANTLE.group(periods), atol=0.01)


def test_a_weak_ridge_of_a_hundred_cycles_is_found_and_noise_is_not():
    curve = measure_records([teleseism(lambda t: band(20, 33)(t) ** 2.7, noise=0.5)], Settings()).curves[0]
    assert curve.periods[0] <= 22 and 35 <= curve.periods[-1] < 60 and misses(curve, MANTLE).max() < 3


def test_love_waves_under_thin_sediment_are_within_their_sigma():
    """The steep branch of the sediment's own wave lies just beside that of the crust's overtones."""
    random = np.random.default_rng(0)
    for top, depth in ((1.7, 4.0), (1.8, 9.0), (1.9, 14.0), (2.0, 20.0)):
        vs = np.array([top, 3.4, 3.8, 4.5])
        model = [1.5, 14, 18, 0], 1.75 * vs, vs, 0.56 * vs + 0.77
        tensor = double_couple(random.uniform(0, 360), random.uniform(20, 90), random.uniform(-180, 180), 5)
        survey = {"depth": depth, "distances": [400], "azimuths": [0], "moment_tensor": tensor}
        samples = seismograms(*model, **survey, dt=1.0, npts=400, max_frequency=0.25)[0, 2]
        record = replace(as_record(samples, 1.0, 0.0, 400.0, "T"), event=Event("q", depth=depth))
        curve = measure_records([with_noise(record, 0.002, random)], Settings(wave="love")).curves[0]
        truth = dispersion(*model, curve.periods, wave="love", kind="group")
        assert len(curve.periods) >= 10 and (np.abs(curve.values - truth) < 4 * curve.sigmas).all()


@pytest.mark.parametrize(("water", "distance"), [(3.5, 400), (4.2, 700), (5.0, 1200)])
def test_the_overtone_that_carries_on_an_oceanic_ridge_is_not_trusted(water, distance):
    """Under deep water the fundamental mode plunges below 15 s and fades, and an overtone takes its velocity."""
    layers = [water, 0.3, 6, 0], [1.5, 2.0, 6.6, 8.1], [0, 0.7, 3.7, 4.5], [1.03, 1.9, 2.9, 3.3]
    sea, overtone = Layers(*layers), Layers(*layers, mode=1)
    record = added(
        wave_train(distance, sea, lambda periods: band(2.8 * water, 80)(periods) ** 3),
        wave_train(distance, overtone, lambda periods: band(4, 1.8 * water)(periods) ** 3),
        0.5,
    )
    curve = measure_records([with_noise(record, 0.002, seed=0)], Settings()).curves[0]
    assert misses(curve, sea).max() < 3
    assert curve.periods[0] <= 18
    np.testing.assert_allclose(at(curve, [24, 30]), sea.group([24, 30]), atol=0.03)


def test_love_waves_under_thin_crust_allow_for_their_overtones():
    vs = np.array([3.7, 4.6, 4.25, 4.9])
    model = [7, 60, 150, 0], 1.78 * vs, vs, 0.56 * vs + 0.77
    survey = {
        "depth": 12.0,
        "distances": [1500],
        "azimuths": [0],
        "moment_tensor": double_couple(20, 70, 30, 5),
    }
    samples = seismograms(*model, **survey, dt=2.0, npts=400, max_frequency=0.12)[0, 2]
    record = replace(as_record(samples, 2.0, 0.0, 1500.0, "T"), event=Event("q", depth=12.0))
    curve = measure_records([with_noise(record, 0.002, seed=0)], Settings(wave="love")).curves[0]
    truth = dispersion(*model, curve.periods, wave="love", kind="group")
    assert len(curve.periods) >= 15 and (np.abs(curve.values - truth) < 2 * curve.sigmas).all()


def test_an_arrival_that_a_far_slower_one_outweighs_is_not_trusted():
    """The slow wave is too narrow in band to make the ridge, but shows that the fast one is no fundamental."""
    fast, slow = (SimpleNamespace(phase=lambda periods, c=c: np.full_like(periods, c)) for c in (3.0, 1.2))
    alone = wave_train(100, fast, band(1, 12), dt=0.2, start=-20.0)
    both = added(alone, wave_train(100, slow, lambda t: band(5, 6)(t) ** 4, dt=0.2, start=-20.0), 1.5)
    for record, is_trusted in ((alone, True), (both, False)):
        found = evidence([with_noise(record, 0.002, seed=0)])
        assert ((found.values > 2.5) & (found.sigmas < 0.15) & (found.periods < 4)).any() == is_trusted


def test_a_real_teleseism_keeps_its_main_band():
    """El Salvador, 2001-01-13, at Kongsberg. Global models have 3.6-3.95 km/s at these periods."""
    files = list(Path(obspy.__file__).parent.rglob("2001-01-13-1742-24S.KONO__004"))
    if not files:
        pytest.skip("this ObsPy was installed without its test data")
    trace = obspy.read(files[0]).select(channel="L0Z")[0]
    start = trace.stats.starttime - obspy.UTCDateTime("2001-01-13T17:33:32")
    record = replace(as_record(trace.data.astype(float), 1.0, start, 9223.0), event=Event("q", depth=39.0))
    values = at(measure_records([record], Settings()).curves[0], [55, 60, 70, 80, 90, 100, 120, 140, 160])
    assert values.min() > 3.55 and values.max() < 4.0


def test_a_weak_teleseism_on_the_sea_floor(shared_data):
    trace = obspy.read(shared_data / "eq-obs-m08a" / "2012.069.07.09.BHZ.SAC")[0]
    curve = measure_records([as_record(trace.data.astype(float), 0.2, 0.0, 9652.0)], Settings()).curves[0]
    assert curve.periods[0] <= 18 and 50 <= curve.periods[-1] <= 80
    assert curve.values.min() > 3.45 and curve.values.max() < 4.15


def test_the_band_at_mt_carmel_does_not_depend_on_the_depth(shared_data):
    path = shared_data / "eq-mtcarmel-2008" / "20080418093658.seed"
    time, event = obspy.UTCDateTime("2008-04-18T09:36:58"), Event("Mt Carmel", 38.4584, -87.8398)
    record = vertical(obspy.read(path), obspy.read_inventory(path), "WVT", time, event)
    for depth in (None, 5.0, 10.0, 25.0):
        curve = measure_records([replace(record, event=replace(event, depth=depth))], Settings()).curves[0]
        assert curve.periods[0] <= 5 and 15 <= curve.periods[-1] < 20


@pytest.mark.parametrize("pair", ["ert_mas", "lan_mas", "dun_lan", "har_lan"])
@pytest.mark.filterwarnings("ignore:Sample spacing")
def test_swedish_pairs_do_not_run_away(shared_data, pair):
    folder = shared_data / "ccf-sweden-gspecdisp"
    group, phase = measure_correlations(
        [folded_correlation(folder / "ZZ" / f"{pair}_zz.sac", "Z")], Settings()
    ).curves
    picked = loadmat(folder / "picks" / "ZZ" / f"{pair}_zz.mat")["Sdisp"]
    periods, values = picked[np.argsort(picked[:, 0])].T
    shared = (phase.periods >= periods[0]) & (phase.periods <= periods[-1])
    assert shared.sum() >= 5
    assert (np.abs(phase.values - np.interp(phase.periods, periods, values)) < 2 * phase.sigmas)[shared].all()
    assert (group.values < 1.05 * np.interp(group.periods, periods, values)).all()
