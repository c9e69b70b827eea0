"""Pick every record of a gather along the ridge, and hold the picks to the rules."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from runner.config.measurement import MeasurementSettings
from runner.data.arrays import Floats, Integers
from runner.data.measurement import Picks, Verdict
from runner.measure.gather import Gather, Spool
from runner.measure.group.arrivals import Arrivals, arrivals_near, packets_along
from runner.measure.group.curve import Picking, shared_by_picks
from runner.measure.group.filters import Packets, maxima
from runner.measure.group.ridge import LENIENCE, Ridge, smoothest
from runner.measure.group.stack import scaled
from runner.measure.group.uncertainty import Errors, errors_of
from runner.measure.limits import fewest_wavelengths
from runner.measure.rules import Evidence, drop_isolated, drop_outliers, judged, unfilterable
from runner.measure.spectrum import Spectrum
from runner.progress import progress

# Of the highest peak: the lowest that `picks: peaks` reports.
WEAKEST_RAW_PEAK = 0.5
FEWEST_SUBSTACKS = 3
# What moves a group by a pulse turns its phase by this many radians.
PHASE_PER_PULSE = 0.4
# For `refined`: the weight of the correction's smoothness against picks in units of their errors; see `smoothest`.
STIFFNESS = 3e5
USUAL_CORRECTION = 0.06  # as a share of the slowness
# In periods of delay: below this, the linear theory of the filter's smoothing is itself in error.
SMALLEST_ERROR = 0.004
# No record weighs more in the ridge than one whose error is this share of the travel time.
WEIGHT_FLOOR = 0.01


def pick_records(
    gather: Gather,
    periods: Floats,
    velocities: Floats,
    ridge: Ridge | None,
    images: Spool[Floats],
    settings: MeasurementSettings,
) -> Picking:
    """Pick every record at periods in s, and put its log envelopes over `velocities` (km/s) in `images`."""
    numbers = np.full((7, len(gather.labels), len(periods)), np.nan)
    verdicts = np.empty(numbers.shape[1:], dtype=np.int64)
    raw_peaks = [np.empty((0, 3))]
    for row, spectrum in enumerate(progress(gather.spectra, "picking", len(gather.labels))):
        columns = spectrum.can_filter(periods)
        packets = packets_along(spectrum, periods[columns], ridge if settings.phase_matched else None)
        image = np.full((len(periods), len(velocities)), np.nan)
        image[columns] = scaled(packets.log_envelopes(spectrum.distance / velocities))
        images.append(image.astype(np.float32))  # half the disk
        verdicts[row] = unfilterable(spectrum, periods)
        if not columns.any():
            continue
        strong = _strong_peaks(image[columns], spectrum.distance / velocities)
        expected = np.nan_to_num(strong[:, 0], nan=spectrum.latest)
        if ridge is not None:
            on_ridge = spectrum.distance * ridge.slowness(1 / packets.periods)
            expected = np.where(ridge.covers(packets.periods), on_ridge, expected)
        arrivals, errors, verdicts[row, columns] = _picked(packets, expected, ridge, settings)
        is_matched = ridge is None or settings.phase_matched or not gather.is_noise
        matched = (
            arrivals
            if is_matched
            else arrivals_near(packets_along(spectrum, packets.periods, ridge), expected)
        )
        noise, lag_noise = errors.noise, 1 / arrivals.snrs
        if len(substacks := gather.substacks.get(spectrum.label, [])) >= FEWEST_SUBSTACKS:
            noise, lag_noise = _standard_errors(substacks, matched, ridge)
        speeds = spectrum.distance / arrivals.times
        lag_sigmas = np.hypot(lag_noise, PHASE_PER_PULSE * errors.interference / arrivals.pulses)
        per_second = speeds / arrivals.times
        numbers[:, row, columns] = (
            speeds,
            per_second * noise,
            per_second * errors.shape,
            arrivals.snrs,
            matched.lags,
            lag_sigmas,
            per_second * errors.chance,
        )
        if settings.picks == "peaks":
            raw_peaks += [_raw_peaks(packets, times, settings) for times in strong.T]
    picks = Picks(
        tuple(gather.labels),
        np.array(gather.distances),
        numbers[0],
        numbers[1],
        numbers[2],
        numbers[3],
        verdicts,
    )
    return Picking(periods, picks, numbers[4], numbers[5], numbers[6], np.concatenate(raw_peaks))


def compare_records(gather: Gather, picking: Picking, settings: MeasurementSettings) -> None:
    """Apply the rules that weigh one record's picks against the others'."""
    if settings.picks == "stack":
        drop_outliers(
            picking.picks, shared_by_picks(gather, picking.picks, picking.periods, settings), settings
        )
        drop_isolated(picking.picks, picking.periods, settings)


def _picked(
    packets: Packets, expected: Floats, ridge: Ridge | None, settings: MeasurementSettings
) -> tuple[Arrivals, Errors, Integers]:
    """The arrivals near those times (s), their errors and their verdicts."""
    arrivals = arrivals_near(packets, expected)
    errors = errors_of(arrivals, packets.spectrum, ridge, settings)
    return arrivals, errors, judged(Evidence(arrivals, errors, packets.spectrum, settings), ridge)


def _strong_peaks(image: Floats, times: Floats) -> Floats:
    """The times (s) of the peaks that are nearly as high as the highest, that first; NaN fills the rows."""
    heights = np.where(maxima(image), image, -np.inf)
    strong = heights > heights.max(axis=1, keepdims=True) + math.log(WEAKEST_RAW_PEAK)
    order = np.argsort(-heights, axis=1)[:, : max(strong.sum(axis=1).max(), 1)]
    return np.where(np.take_along_axis(strong, order, axis=1), times[order], np.nan)


def _raw_peaks(packets: Packets, times: Floats, settings: MeasurementSettings) -> Floats:
    """Rows of period, velocity and σ for the peaks at those times (s; NaN for none) that pass the rules."""
    spectrum = packets.spectrum
    arrivals, errors, verdicts = _picked(packets, np.nan_to_num(times, nan=spectrum.latest), None, settings)
    speeds = spectrum.distance / arrivals.times
    sigmas = speeds * np.hypot(errors.noise, errors.shape) / arrivals.times
    kept = np.isfinite(times) & (verdicts == Verdict.KEPT)
    return np.column_stack([packets.periods[kept], speeds[kept], sigmas[kept]])


def _standard_errors(substacks: Sequence[Spectrum], full: Arrivals, ridge: Ridge | None) -> Floats:
    """Of the sub-stacks' arrival times (s) and phase lags (radians).

    Their weak arrivals count too: leaving those out would hide the scatter that is being measured.
    """
    parts = [arrivals_near(packets_along(part, full.periods, ridge), full.times) for part in substacks]
    departures = [(part.times, np.angle(np.exp(1j * (part.lags - full.lags)))) for part in parts]
    return np.asarray(np.std(departures, axis=0, ddof=1) / math.sqrt(len(parts)))


def refined(ridge: Ridge, spectra: Sequence[Spectrum], settings: MeasurementSettings) -> Ridge:
    """Give back to the ridge the bends that the filters smoothed away, as far as a few records are clean enough.

    A phase-matched pick departs from the ridge by the filter's weighted mean of the ridge's own error. That
    mean is known, so it can be undone; noise and interference set how far.
    """
    # Every second period is enough, since the filters overlap.
    periods = np.sort(1 / ridge.frequencies[ridge.covers(1 / ridge.frequencies)][::2])
    lenient = settings.model_copy(
        update={"min_wavelengths": LENIENCE * fewest_wavelengths(spectra[0].is_noise, settings)}
    )
    departures, noise, shape, weights = np.zeros((4, len(spectra), len(periods)))
    for row, spectrum in enumerate(spectra):
        if not (columns := spectrum.can_filter(periods)).any():
            continue
        expected = spectrum.distance * ridge.slowness(1 / periods[columns])
        arrivals, errors, verdicts = _picked(
            packets_along(spectrum, periods[columns], ridge), expected, ridge, lenient
        )
        departures[row, columns] = np.log(arrivals.times / expected)
        # What the source adds to σ is smooth in period, so it says nothing against following the bends.
        noise[row, columns] = errors.noise / expected
        shape[row, columns] = np.hypot(errors.interference, errors.hole) / expected
        weights[row, columns] = np.isin(verdicts, (Verdict.KEPT, Verdict.RIVAL))
    known = weights.any(axis=0)
    if known.sum() < 3:
        return ridge
    weights /= noise**2 + shape**2 + WEIGHT_FLOOR**2
    shares = weights / np.maximum(weights.sum(axis=0), 1e-300)
    floor = SMALLEST_ERROR * periods / (spectra[0].distance * ridge.slowness(1 / periods))
    sigmas = np.sqrt((shares**2 * noise**2 + shares * shape**2).sum(axis=0) + floor**2)

    alpha = float(np.median([spectrum.alpha for spectrum in spectra]))
    # Frequencies are evenly spaced in their logarithm, so each stands for a band in proportion to itself.
    blur = np.exp(-alpha * (np.outer(periods[known], ridge.frequencies) - 1) ** 2) * ridge.frequencies
    blur /= blur.sum(axis=1, keepdims=True)
    # Where no pick speaks, the correction fades.
    count = len(ridge.frequencies)
    wanted = np.append((shares * departures).sum(axis=0)[known], np.zeros(count))
    sigmas = np.append(sigmas[known], np.full(count, USUAL_CORRECTION))
    correction = smoothest(np.vstack([blur, np.eye(count)]), wanted, sigmas, STIFFNESS)
    return replace(ridge, slownesses=ridge.slownesses * np.exp(correction))
