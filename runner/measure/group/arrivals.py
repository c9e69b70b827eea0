"""The second pass: read a record's arrival at each period, and everything that tells how far to trust it."""

from dataclasses import dataclass

import numpy as np

from runner.data.arrays import Flags, Floats
from runner.measure.group.filters import APART, NOISE_PEAK, TINY, Packets, maxima, vertices
from runner.measure.group.ridge import Ridge
from runner.measure.limits import in_corridor
from runner.measure.spectrum import Spectrum

REACH = 3.5  # in pulses: how far around an arrival it is looked for
RIVAL_PROBES = 200


@dataclass(frozen=True)
class Arrivals:
    """One record's arrival at each period. Times are in s after the wave left.

    Attributes:
        pulses: the standard deviation of an undispersed pulse's envelope, s.
        offsets: from the time at which the arrival was sought, in pulses; infinite where no peak is near.
        snrs: the envelope's peak over the rms noise.
        amplitudes: the wave's spectral amplitude, in any unit.
        broadenings: the peak's width over a pulse's.
        precursors: the height of the strongest earlier arrival, less that of noise, over its own.
        rivals: the energy of all other arrivals over its own.
        lags: its phase lag, but for whole cycles; radians.
    """

    periods: Floats
    pulses: Floats
    times: Floats
    offsets: Floats
    snrs: Floats
    amplitudes: Floats
    broadenings: Floats
    precursors: Floats
    rivals: Floats
    lags: Floats


def packets_along(spectrum: Spectrum, periods: Floats, ridge: Ridge | None) -> Packets:
    """Filter a record at periods in s, with a ridge's dispersion undone if one is given."""
    if ridge is None:
        return Packets(spectrum, periods)
    lags = spectrum.distance * ridge.wavenumbers(spectrum.frequencies)
    return Packets(spectrum, periods, lags, spectrum.distance * ridge.slowness(1 / periods))


def arrivals_near(packets: Packets, expected: Floats) -> Arrivals:
    """The peak at each period that is highest and nearest to a time in s."""
    spectrum, pulses = packets.spectrum, packets.pulses
    found, times, heights, broadenings = _peaks_near(packets, expected)
    snrs = heights / packets.noise(times)
    precursors, rivals = _other_arrivals(packets, times, heights, snrs)
    gains = np.interp(1 / packets.periods, spectrum.frequencies, spectrum.gains)
    return Arrivals(
        periods=packets.periods,
        pulses=pulses,
        times=times,
        offsets=np.where(found, (times - expected) / pulses, np.inf),
        snrs=snrs,
        amplitudes=heights * packets.periods / gains,
        broadenings=broadenings,
        precursors=precursors,
        rivals=rivals,
        lags=-_phases(packets, times),
    )


def _peaks_near(packets: Packets, expected: Floats) -> tuple[Flags, Floats, Floats, Floats]:
    """Whether each row has a peak near a time (s); and its time, height, and width in pulses."""
    times, signal = packets.around(expected, REACH)
    rows, logs = np.arange(len(expected)), np.log(np.abs(signal) + TINY)
    lateness = (times - expected[:, None]) / packets.pulses[:, None]
    merits = np.where(maxima(logs) & (times > packets.steps[:, None]), logs - 0.5 * lateness**2, -np.inf)
    found = np.isfinite(merits.max(axis=1))
    columns = np.where(found, merits.argmax(axis=1), times.shape[1] // 2)
    offsets, widths, tops = (values[:, 0] for values in vertices(logs, columns[:, None]))
    return (
        found,
        np.where(found, times[rows, columns] + offsets * packets.steps, expected),
        np.exp(np.where(found, tops, logs[rows, columns])),
        widths * packets.steps / packets.pulses,
    )


def _phases(packets: Packets, peaks: Floats) -> Floats:
    """The phase of the one clean pulse that fits best around a time (s) in each row, radians."""
    times, signal = packets.around(peaks, APART)
    lags = (times - peaks[:, None]) / packets.pulses[:, None]
    core = signal * np.exp(-(lags**2))
    # A pulse whose frequency is a little off the period is still clean.
    turns = np.angle((core[:, 1:] * core[:, :-1].conj()).sum(axis=1)) / (lags[:, 1] - lags[:, 0])
    return np.asarray(np.angle((core * np.exp(-1j * turns[:, None] * lags)).sum(axis=1)))


def _other_arrivals(packets: Packets, peaks: Floats, heights: Floats, snrs: Floats) -> tuple[Floats, Floats]:
    """The precursors and rivals of the peaks at those times (s), from the P wave to the window's end.

    A user who narrows the velocity window has ruled the rest out, so the search then narrows with it.
    """
    spectrum = packets.spectrum
    times = np.linspace(spectrum.first_rival, spectrum.horizon, RIVAL_PROBES + 1)[1:]
    lags = (times - peaks[:, None]) / packets.pulses[:, None]
    envelopes = np.exp(packets.log_envelopes(times)) / heights[:, None]
    others = np.maximum(envelopes - np.exp(-0.5 * lags**2) - NOISE_PEAK / snrs[:, None], 0)
    others *= in_corridor(spectrum.corridor, packets.periods[:, None], spectrum.distance / times)
    others *= times < spectrum.end - APART * packets.pulses[:, None]  # loud noise rings where a record is cut
    energies = (others**2 * (np.abs(lags) > APART)).sum(axis=1) * (lags[:, 1] - lags[:, 0]) / np.sqrt(np.pi)
    return (others * (lags < -1.5)).max(axis=1), energies
