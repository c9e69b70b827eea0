"""A record reduced to the part of its spectrum that the filters need."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from runner.config.measurement import Corridor, MeasurementSettings
from runner.data.arrays import Complexes, Flags, Floats
from runner.data.curve import Wave
from runner.data.record import Record
from runner.measure.limits import FEWEST_SAMPLES_PER_PERIOD, filter_alpha, shortest_period, velocity_window
from runner.measure.source import Source, source_of

# The ridge is followed this far, as a factor, beyond the periods that are reported.
PERIOD_MARGIN = 1.5
FASTEST_BODY_WAVE = 8.0  # km/s
TAPER_SHARE = 0.04
# In widths of the filter: the spectrum is levelled over this much, so a narrower hole stays a hole.
LEVELLING = 0.7


@dataclass(frozen=True)
class Spectrum:
    """The Fourier transform of a record around its surface wave. Times are in s after the wave left.

    Attributes:
        is_noise: the record is a noise correlation.
        values: at the frequencies 0, `step`, 2 `step`, ... Hz, with phases that refer to time 0.
        gains: the factor on each that levels the spectrum; all 1 without the centroid correction.
        begin, end: the stretch of the record that was transformed.
        distance: km.
        earliest, latest: the arrival times that the velocity window allows.
        horizon: the time up to which waves are sought. Unless the user has set the window, it is twice `latest`,
            since a deep basin or a sea can be slower than that, and a slower wave unmasks an overtone.
        first_rival: the time from which other arrivals count against a pick.
        corridor: the user's, outside which none does.
        nyquist_limit: the shortest period that the sampling allows, s.
        shortest: the shortest period that is worth reporting, s.
    """

    label: str
    wave: Wave
    is_noise: bool
    values: Complexes
    gains: Floats
    step: float
    begin: float
    end: float
    distance: float
    source: Source
    earliest: float
    latest: float
    horizon: float
    first_rival: float
    corridor: Corridor | None
    alpha: float
    nyquist_limit: float
    shortest: float

    @property
    def longest(self) -> float:
        """The period beyond which not even one wavelength fits the path, or two cycles the record, s."""
        return min(self.latest, (self.end - self.begin) / 2)

    @property
    def frequencies(self) -> Floats:
        """Those of `values`, Hz."""
        return self.step * np.arange(len(self.values), dtype=np.float64)

    def can_filter(self, periods: Floats) -> Flags:
        """Whether the spectrum holds what a filter at each period (s) needs."""
        return (periods >= max(self.nyquist_limit, 0.99 * self.shortest / PERIOD_MARGIN)) & (
            periods <= self.longest
        )

    @property
    def begins_late(self) -> bool:
        """Whether the record may have missed some motion. Before the P wave there is none to miss."""
        return self.begin > self.distance / FASTEST_BODY_WAVE


def spectrum_of(record: Record, settings: MeasurementSettings, is_noise: bool) -> Spectrum:
    """Cut, detrend, taper and transform a record that `record_problems` has passed."""
    slowest, fastest = velocity_window(record.distance, settings)
    earliest, latest = record.distance / fastest, record.distance / slowest
    # Room on both sides of the window, to measure the noise in and for the longest filters to ring out.
    room = max(latest, 8 * record.dt, 4 * min(settings.max_period or 0, latest))
    first = max(0, math.floor((-0.75 * room - record.start) / record.dt))
    last = math.ceil((latest + room - record.start) / record.dt)
    samples = np.asarray(record.samples[first : last + 1], dtype=np.float64)
    source = source_of(record, is_noise)
    begin = record.start + first * record.dt - source.delay
    end = begin + (len(samples) - 1) * record.dt

    samples = _detrended(samples / np.abs(samples).max())
    longest_taper = TAPER_SHARE * len(samples)
    lead = (0.5 * earliest - begin) / record.dt
    _taper(samples, round(min(longest_taper, lead) if lead > 0 else longest_taper))
    _taper(samples[::-1], round(longest_taper))

    length = fft.next_fast_len(2 * len(samples), real=True)
    step = 1 / (length * record.dt)
    shortest = shortest_period(record.distance, record.dt, settings)
    values = fft.rfft(samples, length)[: math.ceil(2.5 * PERIOD_MARGIN / shortest / step) + 2]
    first_body_wave = 0.0 if is_noise else record.distance / FASTEST_BODY_WAVE
    wave: Wave = "love" if record.component == "T" else "rayleigh"
    alpha = filter_alpha(record.distance, settings)
    return Spectrum(
        label=record.label,
        wave=wave,
        is_noise=is_noise,
        values=values * np.exp(-2j * np.pi * step * begin * np.arange(len(values))),
        gains=_levelling(values, alpha) if settings.centroid_correction else np.ones(len(values)),
        step=step,
        begin=begin,
        end=end,
        distance=record.distance,
        source=source,
        earliest=earliest,
        latest=latest,
        # A source's delay can put the whole record before the window, and the image must still have a height.
        horizon=min(latest if settings.min_velocity else 2 * latest, end if end > earliest else latest),
        first_rival=earliest if settings.max_velocity else min(earliest, first_body_wave),
        corridor=settings.corridor_of(wave),
        alpha=alpha,
        nyquist_limit=FEWEST_SAMPLES_PER_PERIOD * record.dt,
        shortest=shortest,
    )


def _detrended(samples: Floats) -> Floats:
    ramp = np.linspace(-1.0, 1.0, len(samples))
    return samples - float(samples.mean()) - ramp * float(ramp @ samples / (ramp @ ramp))


def _taper(samples: Floats, count: int) -> None:
    """Fade in the first `count` samples, in place."""
    samples[:count] *= np.sin(0.5 * np.pi * (np.arange(count) + 0.5) / max(count, 1)) ** 2


def _levelling(values: Complexes, alpha: float) -> Floats:
    """The gain, with no phase, that makes a spectrum level at the scale of a filter.

    What passes a filter then has its centroid at the filter's own period (compare Shapiro and Singh 1999),
    and a far louder band beside it, such as the microseism, does not leak in.
    """
    spacing = LEVELLING / math.sqrt(2 * alpha) / 3
    borders = np.exp(np.arange(0, math.log(len(values) - 0.5), spacing))
    energy = np.interp(borders, np.arange(len(values)) + 0.5, np.cumsum(np.abs(values) ** 2))
    power = np.diff(energy) / np.diff(borders)
    power += 1e-13 * power.max()  # rounding errors of the running sum are no signal
    kernel = np.exp(-0.5 * (np.arange(-9, 10) / 3) ** 2)
    level = np.ones(len(power))
    for _ in range(2):  # the second round takes out what the first one's smoothing left of a peak
        level *= np.convolve(np.pad(power / level, 9, mode="edge"), kernel, "valid")
    bins = np.log(np.arange(len(values)).clip(1))
    return np.asarray(np.exp(-0.5 * np.interp(bins, np.log(borders[:-1]) + spacing / 2, np.log(level))))


def shown_trace(spectrum: Spectrum, shortest: float, longest: float) -> tuple[Floats, Floats]:
    """The times and samples of the record between two periods (s), scaled to a peak of 1, for display."""
    values = spectrum.values[: math.ceil(2 / shortest / spectrum.step) + 1]
    frequencies = spectrum.step * np.arange(len(values))
    low_cut = (frequencies * longest) ** 8
    gain = low_cut / (1 + low_cut) / (1 + (frequencies * shortest) ** 8)
    length = fft.next_fast_len(4 * len(values), real=True)
    samples = fft.irfft(values * gain * np.exp(2j * np.pi * frequencies * spectrum.begin), length)
    times = spectrum.begin + np.arange(length) / (length * spectrum.step)
    shown = times <= spectrum.end
    return times[shown], samples[shown] / (np.abs(samples[shown]).max() or 1.0)
