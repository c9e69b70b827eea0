"""Synthetic records of one mode whose dispersion is known in closed form."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from runner.config.measurement import MeasurementSettings
from runner.data.measurement import RefusalError
from runner.data.record import Event, Record, Station
from runner.forward import dispersion
from runner.measure import measure_records


@dataclass(frozen=True)
class Medium:
    """Phase velocity that rises from `slow` to `fast` (km/s) around a period (s), as in a layered earth."""

    slow: float = 2.9
    fast: float = 4.1
    period: float = 22.0
    steepness: float = 2.5

    def _rise(self, periods):
        return special.expit(self.steepness * np.log(periods / self.period))

    def phase(self, periods):
        return self.slow + (self.fast - self.slow) * self._rise(periods)

    def group(self, periods):
        """U = c / (1 + d ln c / d ln T)."""
        rise, phase = self._rise(periods), self.phase(periods)
        return phase / (1 + (self.fast - self.slow) * self.steepness * rise * (1 - rise) / phase)


CRUST = Medium()


class Layers:
    """A layered earth, whose Rayleigh waves come from the solver."""

    def __init__(self, *layers, mode=0):
        self.layers, self.mode = layers, mode

    def phase(self, periods):
        known = np.geomspace(0.5, 1000, 500)
        values = dispersion(*self.layers, known, kind="phase", mode=self.mode)
        return np.interp(periods, known[np.isfinite(values)], values[np.isfinite(values)])

    def group(self, periods):
        return dispersion(*self.layers, periods, kind="group")


def misses(curve, medium):
    """The errors of a curve, over its σ."""
    return np.abs(curve.values - getattr(medium, curve.kind)(curve.periods)) / curve.sigmas


def band(shortest, longest):
    """An amplitude spectrum, against period, that is flat between two periods."""
    return lambda periods: 1 / np.sqrt((1 + (shortest / periods) ** 8) * (1 + (periods / longest) ** 6))


def as_record(samples, dt, start, distance, component="Z", name="quake"):
    return Record(samples, dt, start, distance, component, Event(name), Station("STA"))


def wave_train(distance=1000.0, medium=CRUST, amplitude=None, dt=1.0, start=-200.0, count=1400, **names):
    periods = 1 / np.fft.rfftfreq(4 * count, dt)[1:]
    delays = distance / medium.phase(periods) - start
    spectrum = (amplitude or band(4, 80))(periods) * np.exp(-2j * np.pi * delays / periods)
    samples = np.fft.irfft(np.r_[0, spectrum])[:count]
    return as_record(samples / np.abs(samples).max(), dt, start, distance, **names)


def correlation(distance=200.0, medium=CRUST, amplitude=None, dt=1.0, count=1000, component="Z", name="A"):
    """The positive lags of the correlation of a perfectly diffuse field (Aki 1957)."""
    periods = 1 / np.fft.rfftfreq(4 * count, dt)[1:]
    kr = 2 * np.pi * distance / (medium.phase(periods) * periods)
    coherence = special.jv(0, kr) - (special.jv(2, kr) if component == "T" else 0)
    samples = np.fft.irfft(np.r_[0, (amplitude or band(4, 60))(periods) * coherence])[:count]
    return as_record(samples, dt, 0.0, distance, component, name)


def with_noise(record, level, seed, amplitude=np.ones_like):
    """Add Gaussian noise with that amplitude spectrum, and an rms of `level` times the record's peak."""
    count = len(record.samples)
    white = np.fft.rfft(np.random.default_rng(seed).standard_normal(4 * count))[1:]
    noise = np.fft.irfft(np.r_[0, white * amplitude(1 / np.fft.rfftfreq(4 * count, record.dt)[1:])])[:count]
    return replace(
        record, samples=record.samples + noise * level * np.abs(record.samples).max() / noise.std()
    )


def evidence(records, **settings):
    """The image and the picks, whether or not any period can be trusted."""
    try:
        return measure_records(records, MeasurementSettings(**settings)).diagnostics[0]
    except RefusalError as refusal:
        return refusal.measurement.diagnostics[0]


def added(first, second, share):
    return replace(first, samples=first.samples + share * second.samples)
