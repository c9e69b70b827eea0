"""Multiple-filter analysis (Dziewonski et al. 1969): a record after a Gaussian filter at each period."""

import math

import numpy as np
from scipy import fft

from runner.data.arrays import Complexes, Flags, Floats, Integers
from runner.measure.spectrum import Spectrum

SAMPLES_PER_PULSE = 2.0  # at least; at most twice as many
CUT_OFF = 4.5  # in widths of the filter
NOISE_PROBES = 128
# The envelope of Gaussian noise has a Rayleigh distribution, with this median for an rms of 1.
RAYLEIGH_MEDIAN = math.sqrt(2 * math.log(2))
NOISE_PEAK = 2.2  # the highest of a few peaks of noise, over its rms
# In pulses: this far from an arrival, the envelope no longer depends on it.
APART = 2.5
TINY = 1e-30


class Packets:
    """A record after the filter exp(−α((f − f₀)/f₀)²) at each of many periods, a row for each.

    Only a filter's own band is transformed back, so each row has as many samples as its pulse needs, whatever
    the record's sampling. The rows lie end to end in one array, and each is periodic in time.

    Args:
        periods: s, ascending, and none beyond what the spectrum holds.
        phase_lags: a dispersion to undo (phase matching), in radians at the spectrum's frequencies.
        delays: the group delay of those lags at each period, s. It is given back, so arrivals keep their times.

    Attributes:
        pulses: the standard deviation of the envelope of an undispersed pulse, s.
        steps: each row's sampling interval, s.
    """

    def __init__(
        self,
        spectrum: Spectrum,
        periods: Floats,
        phase_lags: Floats | None = None,
        delays: Floats | None = None,
    ) -> None:
        self.spectrum, self.periods = spectrum, periods
        self.pulses = math.sqrt(2 * spectrum.alpha) / (2 * np.pi) * periods
        needed = np.maximum(SAMPLES_PER_PULSE / (self.pulses * spectrum.step), 16)
        self._counts = 2 ** np.ceil(np.log2(needed)).astype(np.int64)
        self._firsts = np.cumsum(self._counts) - self._counts
        self._bins = 1 / (periods * spectrum.step)
        self._origins = np.zeros(len(periods)) if delays is None else delays
        self.steps = 1 / (spectrum.step * self._counts)

        values = spectrum.values * spectrum.gains
        if phase_lags is not None:
            values = values * np.exp(1j * phase_lags)
        values = np.concatenate([[0], values[1:], [0]]).astype(np.complex64)
        blocks = [self._filtered(values, self._counts == count) for count in np.unique(self._counts)[::-1]]
        self._signal = np.concatenate(blocks) if blocks else values[:0]
        self._logs = np.log(np.abs(self._signal) + TINY)

    def _filtered(self, values: Complexes, rows: Flags) -> Complexes:
        """The rows of one length, end to end, with the whole cycles of their carriers taken out."""
        count, centres = int(self._counts[rows][0]), self._bins[rows, None]
        half = min(math.ceil(CUT_OFF * centres.max() / math.sqrt(2 * self.spectrum.alpha)), count // 2)
        bins = np.rint(centres).astype(np.int32) + np.arange(-half, half, dtype=np.int32)
        exponents = (
            np.float32(-self.spectrum.alpha) * (bins.astype(np.float32) / centres.astype(np.float32) - 1) ** 2
        )
        passed = values.take(bins, mode="clip") * np.exp(np.maximum(exponents, np.float32(-30)))
        band = np.zeros((len(bins), count), dtype=np.complex64)
        band[:, :half], band[:, -half:] = passed[:, half:], passed[:, :half]
        return np.asarray(fft.ifft(band, norm="forward", overwrite_x=True)).ravel()

    def _positions(self, times: Floats) -> Floats:
        return (times - self._origins[:, None]) / self.steps[:, None]

    def _indices(self, samples: Integers) -> Integers:
        return self._firsts[:, None] + (samples & (self._counts[:, None] - 1))

    def log_envelopes(self, times: Floats) -> Floats:
        """The log envelope at times in s, (periods, times).

        Catmull-Rom interpolation is exact for a parabola, which is the log envelope of a clean arrival.
        """
        positions = self._positions(times)
        floors = np.floor(positions)
        x, samples = (positions - floors).astype(np.float32), floors.astype(np.int64)
        a, b, c, d = (self._logs.take(self._indices(samples + offset)) for offset in (-1, 0, 1, 2))
        values: Floats = b + 0.5 * x * (c - a + x * (2 * a - 5 * b + 4 * c - d + x * (3 * (b - c) + d - a)))
        # Each row is periodic, so beyond the record it would repeat the wave.
        is_held = times < self.spectrum.end + APART * self.pulses[:, None]
        return np.where(is_held, values, np.float32(math.log(TINY)))

    def around(self, times: Floats, reach: float) -> tuple[Floats, Complexes]:
        """The samples within at least `reach` pulses of a time in each row: their times in s, and the signal.

        The signal has no carrier: its phase is minus the wave's phase lag, less what phase matching undid.
        """
        most = math.ceil(2 * SAMPLES_PER_PULSE * reach)
        samples = np.rint(self._positions(times[:, None])).astype(np.int64) + np.arange(-most, most + 1)
        turns = ((np.rint(self._bins) - self._bins) / self._counts)[:, None] * samples
        signal = self._signal.take(self._indices(samples)) * np.exp(2j * np.pi * turns)
        return self._origins[:, None] + self.steps[:, None] * samples, signal

    def noise(self, arrivals: Floats) -> Floats:
        """The rms of each row away from its arrival, a time in s.

        The median of the envelope gives that rms whether or not the record holds other arrivals, and needs no
        quiet stretch before the origin, which many records lack.
        """
        begin, end = self.spectrum.begin, self.spectrum.end
        margins = np.minimum(0.7 * self.pulses, (end - begin) / 4)
        times = np.linspace(begin + margins, end - margins, NOISE_PROBES, axis=1)
        logs = self._logs.take(self._indices(np.rint(self._positions(times)).astype(np.int64)))
        away = np.abs(times - arrivals[:, None]) > APART * self.pulses[:, None]
        counts = away.sum(axis=1)
        medians = np.sort(np.where(away, logs, np.inf))[np.arange(len(logs)), counts // 2]
        rms = np.exp(medians.astype(np.float64)) / RAYLEIGH_MEDIAN
        return np.asarray(np.where(counts > 0, rms, np.exp(logs.min(axis=1))))


def significances(snrs: Floats, pulses: Floats, spectrum: Spectrum) -> Floats:
    """The signal-to-noise ratios that would be as rare by chance, were the noise level known exactly.

    A record that is only a few pulses (s) long holds few samples of the noise, which may all be low.
    """
    freedom = 2 * np.maximum((spectrum.end - spectrum.begin) / (APART * pulses) - 2, 1)
    return np.asarray(np.sqrt(freedom * np.log1p(snrs**2 / freedom)))


def maxima(values: Floats) -> Flags:
    """Where values have a local maximum along their last axis; never at an end."""
    found = np.zeros(values.shape, dtype=bool)
    found[..., 1:-1] = (values[..., 1:-1] > values[..., :-2]) & (values[..., 1:-1] >= values[..., 2:])
    return found


def vertices(values: Floats, columns: Integers) -> tuple[Floats, Floats, Floats]:
    """The parabolas through maxima of each row, at `columns` (rows, maxima).

    Returns:
        The offsets of their tops and their standard deviations as log envelopes, in samples; and their heights.
    """
    rows, columns = np.arange(len(values))[:, None], columns.clip(1, values.shape[1] - 2)
    before, top, after = (values[rows, columns + offset].astype(np.float64) for offset in (-1, 0, 1))
    curvature = np.maximum(2 * top - before - after, 1e-12)
    offsets = np.clip(0.5 * (after - before) / curvature, -1, 1)
    return offsets, 1 / np.sqrt(curvature), top + 0.5 * curvature * offsets**2
