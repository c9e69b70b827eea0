"""Where the fundamental mode may run, judged by how well each of many layered earths explains the image.

The highest peaks are no guide, since an overtone is often the stronger and a steep branch is faint. But an earth
ties all periods together, says where its overtone is, and has no wave slower than its fundamental mode.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from runner.data.arrays import Floats, Integers
from runner.data.curve import Wave
from runner.forward import dispersion
from runner.measure.earths import layers, random_earths

STEP = 0.15  # in ln(period), between the periods at which the earths are known: about a filter's width
BLOCK = 8  # of those periods are worked out and kept together
NO_MODE = 3.0  # a ln(velocity) beyond any image
# How likely a period's image is if an earth explains none of it, and if its overtone does, beside 1 if its
# fundamental mode does. The overtone counts twice where the fundamental mode would come after the records end.
UNEXPLAINED, OVERTONE = 0.1, 0.2
LATE = 2.0  # what an earth loses in log likelihood if all that is seen comes after its fundamental mode
MOST_EARTHS = 600
TOLERANCE = 0.05  # in ln(velocity): how near the truth the best of so few earths come
BLUR = 0.8  # in pulses: how far the filter spreads an arrival to each side


@dataclass(frozen=True)
class Doubts:
    """What the likely earths say against a pick at each period.

    Attributes:
        behind: the rms share by which it is slower than the fundamental mode.
        ahead: the rms share by which it is faster, in the earths whose overtone it would be.
        away: the mean share by which it is either, in all of them.
        blended: the probability that the overtone arrives with it.
        slopes: the size of the fundamental mode's d ln U / d ln T.
    """

    behind: Floats
    ahead: Floats
    away: Floats
    blended: Floats
    slopes: Floats


@dataclass(frozen=True)
class Guide:
    """The likeliest earths. Periods are in s and velocities in km/s.

    Attributes:
        axis: ln(period).
        ranges: (modes, 2, periods, earths): the least and the greatest ln(group velocity) that the fundamental
            mode and the first overtone have within a filter's band.
        weights: the earths' probabilities.
    """

    axis: Floats
    ranges: Floats
    weights: Floats

    def _rows(self, periods: Floats) -> Integers:
        return np.asarray(np.abs(np.log(periods)[:, None] - self.axis).argmin(axis=1))

    def support(self, periods: Floats, velocities: Floats) -> Floats:
        """The probability that the fundamental mode runs near each place of an image, (periods, velocities)."""
        logs = np.log(velocities, dtype=np.float32)
        coarse = logs[:: math.ceil(TOLERANCE / (logs[1] - logs[0]))]
        known = _nearness(_leads(coarse[:, None], self.ranges[0][:, :, None])) @ self.weights
        return np.array([np.interp(logs, coarse, row) for row in known])[self._rows(periods)]

    def slopes(self, periods: Floats) -> Floats:
        """The size of the fundamental mode's d ln U / d ln T."""
        slowest, fastest = self.ranges[0][:, self._rows(periods)]
        return np.asarray((fastest - slowest) @ self.weights / (2 * STEP))

    def _leads_of_picks(self, periods: Floats, velocities: Floats) -> Floats:
        """How far a pick at each period lies above each mode's range, (modes, periods, earths)."""
        logs = np.log(velocities, dtype=np.float32)[:, None]
        return np.array([_leads(logs, ranges[:, self._rows(periods)]) for ranges in self.ranges])

    def explains(self, periods: Floats, velocities: Floats) -> Floats:
        """The probability that either mode runs near a pick at each period."""
        return np.asarray(_nearness(self._leads_of_picks(periods, velocities)).max(axis=0) @ self.weights)

    def doubts(self, periods: Floats, velocities: Floats) -> Doubts:
        """What the earths say against a pick at each period."""
        leads, over_overtone = self._leads_of_picks(periods, velocities)
        is_overtone = _nearness(over_overtone)
        # To take an overtone for the fundamental mode is a grave error, so unlikely earths have more say in that.
        wary = np.sqrt(self.weights) / np.sqrt(self.weights).sum()
        return Doubts(
            behind=np.sqrt(leads.clip(max=0) ** 2 @ self.weights),
            ahead=np.sqrt((is_overtone * leads.clip(min=0) ** 2) @ wary),
            away=np.abs(leads) @ self.weights,
            blended=is_overtone @ self.weights,
            slopes=self.slopes(periods),
        )


def _leads(logs: Floats, ranges: Floats) -> Floats:
    """How far ln(velocity) lies above a range; negative below it."""
    return np.asarray(logs - np.clip(logs, ranges[0], ranges[1]))


def _nearness(leads: Floats) -> Floats:
    return np.exp(-0.5 * (leads / TOLERANCE) ** 2)


def guide_between(periods: Floats, slowest: Floats, fastest: Floats) -> Guide:
    """A guide that knows no earth, only that the fundamental mode lies between two curves (km/s, against s)."""
    fundamental = np.log([slowest, fastest])[..., None]
    return Guide(np.log(periods), np.array([fundamental, np.full_like(fundamental, NO_MODE)]), np.ones(1))


@cache
def _block(wave: Wave, block: int) -> Floats:
    """The earths' ln(group velocity), (modes, periods, earths)."""
    periods, earths = np.exp(STEP * (BLOCK * block + np.arange(BLOCK))), layers(*random_earths())
    modes = [dispersion(*earths, periods, wave=wave, mode=mode, exact=False).T for mode in (0, 1)]
    return np.asarray(np.nan_to_num(np.log(modes, dtype=np.float32), nan=NO_MODE))


def _curves(wave: Wave, periods: Floats) -> tuple[Floats, Floats]:
    """An axis of ln(period) that reaches a step beyond ascending periods (s), and `_block`'s values on it."""
    first, last = round(math.log(periods[0]) / STEP) - 2, round(math.log(periods[-1]) / STEP) + 2
    blocks = np.hstack([_block(wave, block) for block in range(first // BLOCK, last // BLOCK + 1)])
    curves = blocks[:, first % BLOCK :][:, : last + 1 - first]
    # Thicker or thinner layers only move an earth's curves along the axis, so each earth serves as three.
    return STEP * np.arange(first + 1.0, last), np.dstack([curves[:, :-2], curves[:, 1:-1], curves[:, 2:]])


def ceiling(wave: Wave, periods: Floats) -> Floats:
    """The group velocity in km/s that the fundamental mode of nearly every earth stays under, at periods in s."""
    axis, curves = _curves(wave, periods)
    fastest = np.quantile(curves[0], 0.998, axis=1) + TOLERANCE
    return np.asarray(np.exp(np.interp(np.log(periods), axis, fastest)))


@dataclass(frozen=True)
class Sightings:
    """What an image shows of waves.

    Attributes:
        periods, velocities: its axes, s and km/s, evenly spaced in their logarithms.
        evidence: (periods, velocities): how much of a wave is seen at each place; 0 where it may be noise.
        trust: how many independent observations a STEP around each period is worth.
        distance: km.
        pulse: the standard deviation of an undispersed pulse, in periods.
        horizon: a slower wave would come after the records end, km/s.
    """

    periods: Floats
    velocities: Floats
    evidence: Floats
    trust: Floats
    distance: float
    pulse: float
    horizon: float


def guide_through(wave: Wave, seen: Sightings) -> Guide:
    """Weigh the earths against an image."""
    axis, curves = _curves(wave, seen.periods)
    bands = np.array([curves[:, :-2], curves[:, 1:-1], curves[:, 2:]])
    axis, ranges = axis[1:-1], np.stack([bands.min(axis=0), bands.max(axis=0)], axis=1)
    rows = np.abs(axis[:, None] - np.log(seen.periods)).argmin(axis=1)
    telling = seen.evidence[rows].any(axis=1)
    rows = rows[telling]
    scores = seen.trust[rows] @ _log_likelihoods(seen, rows, bands[1][:, telling], ranges[:, :, telling])
    best = np.argsort(-scores, kind="stable")[:MOST_EARTHS]
    odds = np.exp(scores[best] - scores.max())
    return Guide(axis, ranges[..., best], odds / odds.sum())


def _log_likelihoods(seen: Sightings, rows: Integers, curves: Floats, ranges: Floats) -> Floats:
    """Of those rows of the image, (rows, earths), given each earth's `curves` and `ranges` at their periods."""
    speeds, axis = np.exp(curves), np.log(seen.velocities, dtype=np.float32)
    blur = (BLUR * seen.pulse * seen.periods[rows, None] / seen.distance).astype(np.float32) * speeds
    # The columns of the image over which each mode's wave would be spread.
    low, high = (
        (bound - axis[0]) / (axis[1] - axis[0]) for bound in (ranges[:, 0] - blur, ranges[:, 1] + blur)
    )
    shares = seen.evidence[rows] / seen.evidence[rows].sum(axis=1, keepdims=True)
    fundamental = _overlaps(shares, low[0], high[0])
    overtone = _overlaps(shares, np.clip(high[0], low[1], high[1]), high[1])
    likelihoods = UNEXPLAINED + fundamental + OVERTONE * (1 + (speeds[0] < seen.horizon)) * overtone
    return np.asarray(np.log(likelihoods) - LATE * _sums(shares, low[0]))


def _sums(values: Floats, columns: Floats) -> Floats:
    """The sums of each row up to columns (rows, any), which may lie outside it."""
    sums = np.pad(np.cumsum(values, axis=1), ((0, 0), (1, 0)))
    return np.take_along_axis(sums, (columns + 1).clip(0, values.shape[1]).astype(np.int32), axis=1)


def _overlaps(shares: Floats, low: Floats, high: Floats) -> Floats:
    """How alike, from 0 to 1, each row of shares is to an even spread between columns (Bhattacharyya, squared)."""
    roots = np.sqrt(shares)
    return np.asarray((_sums(roots, high) - _sums(roots, low)) ** 2 / np.maximum(high - low, 1))
