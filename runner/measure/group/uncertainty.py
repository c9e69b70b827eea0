"""The error of a group arrival's time, part by part, and of the mean of many."""

import math
from dataclasses import dataclass

import numpy as np

from runner.config.measurement import MeasurementSettings
from runner.data.arrays import Flags, Floats
from runner.data.curve import Wave
from runner.measure.gather import Gather
from runner.measure.group.arrivals import Arrivals
from runner.measure.group.filters import NOISE_PEAK
from runner.measure.group.guide import Doubts
from runner.measure.group.ridge import Ridge
from runner.measure.spectrum import Spectrum

# Each part has the form that its cause suggests, and a size that was fitted on the benchmark's tuning paths.
# In ln(period): what moves one pick also moves those within this much, whether or not they show it.
NEIGHBOURHOOD = 0.15
# A pick strays by the room that it has, times the signs that it does. The room is a share of the travel time: what
# the guide's earths leave, this much for other arrivals of the pick's own energy, and this much without a guide.
OVERTONE_ROOM, RIVAL_ROOM, UNGUIDED_ROOM = 0.7, 0.03, 0.1
FEW_CYCLES = 7.5  # on a longer path the guide is wary of overtones mostly because it trusts the image less
# The signs are its noise and the bend of the curve (shares of the travel time), its wiggle about the ridge
# (pulses), a short ridge, and the ridge's short end.
ROUGHNESS, WIGGLE, SHORTNESS, SHORT_END = 29.0, 4.0, 7.0, 1.2
EARTHQUAKE = 2.7  # times as much as a noise field, since it excites overtones and body waves more
POWER = 1.5  # large errors are rare, and far larger than the usual ones
STEEPNESS = 5.5  # noise also shifts the period that a pick stands for, which matters on a steep branch
# Love modes all have much the same group velocity in the mantle, from this one (km/s) on, and an earthquake excites
# them together. Their blend is off by this share.
MANTLE, BLEND = 4.0, 0.025
# In periods, for the upward curvature of ln(amplitude) over this much of ln(period) on each side.
DIP, DIP_FLANK = 0.04, 0.35
# In periods, for a precursor times the fall of ln(amplitude) from the periods within a factor of e below,
# beyond what any spectrum may fall.
FADING, USUAL_FALL = 0.75, 0.7
# The source depth, in wavelengths, at which overtones are likely to have taken over. Rayleigh overtones run
# well ahead of the fundamental mode and Love overtones do not, so they blend with it sooner.
OVERTONE_DEPTHS: dict[Wave, float] = {"rayleigh": 1.88, "love": 1.38}
OVERTONE_LEAD = 0.3  # their usual lead, as a share of the travel time; no part of σ is larger
DEEP = 6.0  # a deep source makes an overtone this much likelier than the guide takes it to be


@dataclass(frozen=True)
class Errors:
    """One standard deviation of a record's arrival times from each cause, s.

    Attributes:
        interference: from arrivals that blend with the wave, or may have been taken for it.
        chance: the part of that error which noise accounts for.
        straying: what the signs other than noise suggest of it, which has no bound.
        hole: from the turn of the source's phase where its amplitude dips.
        source: from the source's depth and duration, and the overtones that it excites.
    """

    noise: Floats
    interference: Floats
    chance: Floats
    straying: Floats
    hole: Floats
    source: Floats

    @property
    def shape(self) -> Floats:
        """All but the noise's own."""
        return np.sqrt(self.interference**2 + self.hole**2 + self.source**2)


def errors_of(
    arrivals: Arrivals, spectrum: Spectrum, ridge: Ridge | None, settings: MeasurementSettings
) -> Errors:
    """The errors that a record's arrivals and its source suggest."""
    periods, times, pulses = arrivals.periods, arrivals.times, arrivals.pulses
    on_ridge = (np.abs(arrivals.offsets) < 1) & (ridge is not None and ridge.covers(periods))
    near = _averaging(np.log(periods), on_ridge, NEIGHBOURHOOD)
    # A record that is late at all periods has a wrong time or place, which the spread of the records tells of.
    lateness = arrivals.offsets.clip(-2, 2) * pulses / times
    usual = _averaging(np.log(periods), on_ridge * (times / pulses) ** 2, 1) @ lateness * on_ridge
    speeds = spectrum.distance / times * (1 + usual)
    doubts = ridge.guide.doubts(periods, speeds) if ridge else Doubts(*np.zeros((5, len(times))))
    # Noise tilts the envelope by rms / (√2 pulse), and the top slides by that tilt over its curvature.
    noise = arrivals.broadenings.clip(1, 1.5) ** 2 * pulses / (math.sqrt(2) * arrivals.snrs)

    room = _room(arrivals, doubts, ridge, near)
    signs = _signs(arrivals, noise, (lateness - usual) * times / pulses, ridge, near)
    # Noise makes bends and wiggles too, so twice its own signs are put down to it.
    without_noise = np.maximum(signs - 2 * noise * (ROUGHNESS / times + WIGGLE / pulses), 0)
    straying = np.array([_straying(room, each, doubts, spectrum) for each in (signs, without_noise)])
    # The worst signs take a pick little beyond its room.
    whole, lasting = times * straying.clip(max=np.clip(1.5 * room + doubts.away, 0, OVERTONE_LEAD))
    # A dip in a correlation's spectrum is left by whitening, and unlike a source's node it turns no phase.
    has_holes = not spectrum.is_noise or bool(settings.drop_spectral_holes)
    return Errors(
        noise=noise * np.hypot(1, STEEPNESS * doubts.slopes),
        interference=whole,
        chance=np.sqrt(whole**2 - lasting**2),
        straying=times * straying[1],
        hole=has_holes * periods * _hole_delays(arrivals, on_ridge, near),
        source=np.hypot(times * _excited(spectrum, periods, speeds, doubts), spectrum.source.delay_sigma),
    )


def _straying(room: Floats, signs: Floats, doubts: Doubts, spectrum: Spectrum) -> Floats:
    """The error that the signs suggest, as a share of the travel time."""
    error = (room * signs * (1 if spectrum.is_noise else EARTHQUAKE)) ** POWER
    # However clean a pick is, it is worth little where the likely earths are all far from it.
    return np.asarray(np.hypot(error, doubts.away**2 / 2))


def _room(arrivals: Arrivals, doubts: Doubts, ridge: Ridge | None, near: Floats) -> Floats:
    """How far the arrivals might be from the fundamental mode, as a share of the travel time."""
    ahead = doubts.ahead * np.sqrt(np.minimum(1, FEW_CYCLES * arrivals.periods / arrivals.times))
    room = doubts.behind + OVERTONE_ROOM * ahead + RIVAL_ROOM * np.sqrt(near @ arrivals.rivals.clip(max=3))
    return np.asarray(room + UNGUIDED_ROOM * (ridge is not None and ridge.is_unearthly))


def _signs(arrivals: Arrivals, noise: Floats, wiggles: Floats, ridge: Ridge | None, near: Floats) -> Floats:
    """How unlike a lone, clear wave the arrivals are, given their errors from noise (s) and wiggles (pulses)."""
    logs = np.log(arrivals.times)
    bends = np.sqrt(near @ (logs - near @ logs) ** 2)
    signs = ROUGHNESS * (noise / arrivals.times + bends) + WIGGLE * np.sqrt(near @ wiggles**2)
    if ridge is not None:
        # A ridge ends where something else takes over, and a short one may be any arrival.
        signs += SHORTNESS * (ridge.shortest / ridge.longest) ** 2
        signs += SHORT_END * np.minimum(ridge.shortest / arrivals.periods, 1) ** 4
    return np.asarray(signs)


def _excited(spectrum: Spectrum, periods: Floats, speeds: Floats, doubts: Doubts) -> Floats:
    """The error from the overtones that a source excites, as a share of the travel time. Units are s and km/s."""
    deep = np.minimum(spectrum.source.depth / (OVERTONE_DEPTHS[spectrum.wave] * periods * speeds), 1) ** 4
    error = deep * np.hypot(OVERTONE_LEAD * deep, DEEP * doubts.ahead)
    if spectrum.wave == "love" and not spectrum.is_noise:
        error = np.hypot(error, BLEND * doubts.blended * np.minimum(speeds / MANTLE, 1) ** 8)
    return np.asarray(np.minimum(error, OVERTONE_LEAD))


def _averaging(axis: Floats, weights: Floats | Flags, width: float) -> Floats:
    """The matrix of a running Gaussian mean over that width. An arrival of no weight counts only for itself."""
    matrix = np.exp(-0.5 * ((axis[:, None] - axis) / width) ** 2) * weights + np.diag(weights == 0)
    return np.asarray(matrix / matrix.sum(axis=1, keepdims=True))


def dips(arrivals: Arrivals) -> Floats:
    """The upward curvature of ln(amplitude) against ln(period), which no power of the period changes."""
    axis, logs = np.log(arrivals.periods), np.log(arrivals.amplitudes)
    # Noise would make a dip of every band's end.
    flanks = np.where(arrivals.snrs > 2 * NOISE_PEAK, logs, np.nan)
    before, after = (np.interp(axis + side, axis, flanks, np.nan, np.nan) for side in (-DIP_FLANK, DIP_FLANK))
    return np.asarray(np.fmax((before + after - 2 * logs) / DIP_FLANK**2, 0))


def _hole_delays(arrivals: Arrivals, on_ridge: Flags, near: Floats) -> Floats:
    """In periods. A node shows as a dip, or where body waves fill that, as a wave that fades among them."""
    logs = np.log(arrivals.amplitudes)
    back = np.log(arrivals.periods[:, None] / arrivals.periods)
    falls = np.where((back > 0) & (back < 1) & on_ridge, logs - logs[:, None], 0).max(axis=1)
    fading = FADING * np.clip((falls - USUAL_FALL) * arrivals.precursors, 0, None)
    return np.asarray(np.maximum(DIP * dips(arrivals), near @ fading.clip(max=1)).clip(max=1))


def shared_sigma(
    velocities: Floats, periods: Floats, gather: Gather, settings: MeasurementSettings
) -> Floats:
    """The error that all records of a path may have in common, so that their spread cannot show it; km/s."""
    distance = float(np.median(gather.distances))
    location = settings.location_sigma
    if location is None:  # a local network places a source to about 2 km, and a global one to 10
        is_located = any(source.is_earthquake for source in gather.sources)
        location = is_located * min(0.015 * distance, max(2.0, 0.1 * math.sqrt(distance)))
    relative = max(settings.relative_sigma, location / distance / math.sqrt(len(gather.labels)))
    return velocities * np.hypot(relative, settings.timing_sigma * velocities * periods / distance)


def sigma_of_mean(
    deviations: Floats, noise: Floats, shape: Floats, weights: Floats, chance: Floats | float = 0.0
) -> Floats:
    """The σ of weighted means over the first axis, from the picks' deviations and their errors; km/s.

    Noise is independent, so it averages out. The rest of the scatter comes from the sources and the paths,
    and is kept whole. One record has no scatter and repeated sources share their interference, so the error
    from shape is its floor. A few noisy picks scatter widely by chance, so the noise is allowed one standard
    error more than its due. `chance` is what noise adds by leading a pick astray, which it seldom does from a
    ridge that other records share. A pick of no weight may be NaN.
    """
    shares = weights / np.maximum(weights.sum(axis=0), 1e-300)
    deviations, noise, shape, chance = (
        np.where(weights > 0, values, 0) ** 2 for values in (deviations, noise, shape, chance)
    )
    focus = np.maximum((shares**2).sum(axis=0), 1e-9)
    freedom = np.maximum(1 / focus - 1, 1)
    from_noise = (shares * (1 - shares) * (noise + chance)).sum(axis=0) * (1 + np.sqrt(2 / freedom))
    scatter = ((shares * deviations).sum(axis=0) - from_noise) / np.maximum(1 - focus, 0.5)  # after Bessel
    variance = np.maximum(scatter, (shares * shape).sum(axis=0)) + (shares**2 * (noise + focus * chance)).sum(
        axis=0
    )
    return np.asarray(np.sqrt(variance))
