"""The first look at a gather: how far the stack of its records stands above the noise, and what guides the ridge."""

import math
from dataclasses import dataclass

import numpy as np

from runner.config.measurement import MeasurementSettings
from runner.data.arrays import Flags, Floats
from runner.measure.gather import Gather
from runner.measure.group.filters import APART, NOISE_PEAK, Packets, maxima, significances
from runner.measure.group.guide import STEP, Guide, Sightings, ceiling, guide_between, guide_through
from runner.measure.group.stack import LOG_FLOOR, LogStack, scaled
from runner.measure.limits import corridor_bounds, filter_alpha, in_corridor
from runner.measure.spectrum import Spectrum
from runner.progress import progress

# Overtones and scattered waves grow along the path, so evidence from more pulses of travel counts less.
CLEAN_PULSES = 15
CODA = 0.2  # of the highest peak: scattered waves fill a real record to about this height
LEAST_EXPLAINED = 0.2  # of the image's highest peaks, for earths to be trusted as guides


@dataclass(frozen=True)
class Survey:
    """The image of a gather, (periods, velocities), against periods in s and group velocities in km/s.

    Attributes:
        snrs: the stack over the rms noise; 0 outside a user's corridor, and at a period that holds only noise.
        slowest, fastest: at each period, the velocities between which the ridge may run.
        distance: the median of the records', km.
        sharpness: a filter's frequency over its width.
    """

    periods: Floats
    velocities: Floats
    snrs: Floats
    slowest: Floats
    fastest: Floats
    distance: float
    sharpness: float

    @property
    def cycles(self) -> Floats:
        """The travel time at each place, in periods."""
        return self.distance / np.outer(self.periods, self.velocities)

    @property
    def pulses(self) -> Floats:
        """The same in standard deviations of an undispersed pulse."""
        return self.cycles * 2 * np.pi / self.sharpness

    @property
    def cleanness(self) -> Floats:
        """From 0 to 1: how much a peak at each place says of the fundamental mode."""
        return np.sqrt(np.minimum(1, CLEAN_PULSES / self.pulses))


def sureness(snrs: Floats) -> Floats:
    """From 0 for a peak that noise may give, to 1 for one that is twice as high."""
    return np.clip(snrs / NOISE_PEAK - 1, 0, 1)


def survey_of(gather: Gather, periods: Floats, velocities: Floats, settings: MeasurementSettings) -> Survey:
    """Filter and stack every record at periods in s, over velocities in km/s."""
    corridor = settings.corridor_of(gather.wave)
    slowest, fastest = corridor_bounds(corridor, periods)
    rivals = in_corridor(corridor, periods[:, None], velocities)
    if not (corridor or settings.max_velocity) and settings.applies("velocity_window"):
        fastest = ceiling(gather.wave, periods)
    allowed = rivals & (velocities <= fastest[:, None])
    stack, noise = LogStack(periods, velocities), np.zeros(len(periods))
    for spectrum in progress(gather.spectra, "filtering", len(gather.labels)):
        noise += _add(spectrum, stack, allowed)
    # The stack's floor must not pass for a wave in a record without noise.
    noise = np.maximum(noise / np.maximum(stack.weights, 1e-9), 2 * math.exp(LOG_FLOOR))
    snrs = NOISE_PEAK * rivals * np.nan_to_num(np.exp(stack.mean)) / noise[:, None]
    distance = float(np.median(gather.distances))
    slowest, fastest = (bound.clip(velocities[0], velocities[-1]) for bound in (slowest, fastest))
    return Survey(
        periods, velocities, snrs, slowest, fastest, distance, math.sqrt(2 * filter_alpha(distance, settings))
    )


def _add(spectrum: Spectrum, stack: LogStack, allowed: Flags) -> Floats:
    """Add a record to the stack at the periods where something in it stands above the noise.

    Returns:
        The height of a peak of noise in its image, times its weight, at each period.
    """
    rows = spectrum.can_filter(stack.periods)
    image = np.full(allowed.shape, np.nan)
    weights, noise = np.zeros((2, len(rows)))
    packets, times = Packets(spectrum, stack.periods[rows]), spectrum.distance / stack.velocities
    # Loud noise rings where a record is cut, and would pass for a late wave.
    logs = (
        packets.log_envelopes(times)
        - np.maximum(APART - (spectrum.end - times) / packets.pulses[:, None], 0) ** 2
    )
    inside = allowed[rows] & (times >= spectrum.begin) & (times <= spectrum.end)
    tops = np.where(maxima(logs) & inside, logs, -np.inf)
    ratios = np.exp(tops.max(axis=1)) / packets.noise(times[tops.argmax(axis=1)])
    snrs = significances(ratios, packets.pulses, spectrum)
    weights[rows] = np.clip(snrs / NOISE_PEAK - 1, 0, 3)
    # What is ruled out may stay a rival, but no stronger one than the best that is allowed.
    logs = np.where(allowed[rows], logs, np.minimum(logs, tops.max(axis=1, keepdims=True).clip(-60)))
    image[rows] = scaled(logs)
    noise[rows] = NOISE_PEAK / np.maximum(snrs, 1) * np.exp(tops.max(axis=1) - logs.max(axis=1))
    stack.add(image, weights)
    return np.asarray(noise * weights)


def guide_of(survey: Survey, gather: Gather, settings: MeasurementSettings) -> tuple[Guide, bool]:
    """The user's corridor, or else the earths that explain the image; and whether none does.

    Ground that is unlike all of them, such as a pavement, is then measured without a guide.
    """
    unguided = guide_between(survey.periods, survey.slowest, survey.fastest)
    if settings.corridor_of(gather.wave):
        return unguided, False
    tops = np.arange(len(survey.periods)), survey.snrs.argmax(axis=1)
    trust = STEP * survey.sharpness * sureness(survey.snrs[tops]) * survey.cleanness[tops]
    floors = np.maximum(NOISE_PEAK, CODA * survey.snrs[tops])[:, None]
    seen = Sightings(
        periods=survey.periods,
        velocities=survey.velocities,
        # A faint wave tells nearly as much as a strong one. Slow columns stand for more of the record's time.
        evidence=np.maximum((survey.snrs / floors) ** (1 / 4) - 1, 0) / survey.velocities,
        trust=trust,
        distance=survey.distance,
        pulse=survey.sharpness / (2 * np.pi),
        horizon=0.0 if settings.min_velocity else survey.velocities[0],
    )
    guide = guide_through(gather.wave, seen)
    explained = guide.explains(survey.periods, survey.velocities[tops[1]])
    return (guide, False) if trust @ explained >= LEAST_EXPLAINED * trust.sum() else (unguided, True)
