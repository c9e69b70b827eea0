"""The first pass: follow the fundamental mode's ridge through the stack of all records."""

import math
from dataclasses import dataclass

import numpy as np

from runner.config.measurement import MeasurementSettings
from runner.data.arrays import Flags, Floats
from runner.measure.gather import Gather
from runner.measure.group.filters import APART, NOISE_PEAK, TINY, maxima, vertices
from runner.measure.group.guide import Guide
from runner.measure.group.survey import Survey, guide_of, sureness, survey_of
from runner.measure.limits import fewest_wavelengths
from runner.measure.spectrum import PERIOD_MARGIN

# Per row and in ln(period): under half the width of any default filter, so that a true ridge has no jumps.
PERIOD_STEP = 0.05
MOST_PEAKS_PER_PERIOD = 5
# A peak adds to a ridge's score where it holds more than this share of the energy that the guide supports.
BREAK_EVEN_SHARE = 0.25
# Each row costs this much, and twice that in a gap, which may be this many rows wide: a hole or a noise peak.
ROW_COST, WIDEST_GAP = 0.08, 10
LOWEST_SCORE = 2.0
# The log odds against noise that the best of a row's peaks has by chance, and that a whole ridge must have.
NOISE_ODDS, LOWEST_ODDS = 3.0, 5.0
LENIENCE = 0.7  # the share of the fewest wavelengths down to which the ridge is followed
# The ridge is smoothed over about 0.2 in ln(period) on a path of six wavelengths, and less on a longer one.
# It is loosened until it stays within this many pulses of its peaks.
STIFFNESS = 1e4
LARGEST_DEPARTURE = 0.3
OVERHANG = 6  # rows


@dataclass(frozen=True)
class Ridge:
    """A smooth curve of group slowness in s/km, at ascending frequencies in Hz. It is level beyond its ends.

    Attributes:
        shortest, longest: the periods between which it was seen, s.
        guide: what led it.
        is_unearthly: no layered earth explains the image, so none was let to guide it.
    """

    frequencies: Floats
    slownesses: Floats
    shortest: float
    longest: float
    guide: Guide
    is_unearthly: bool

    def slowness(self, frequencies: Floats) -> Floats:
        """Group slowness, s/km."""
        return np.interp(frequencies, self.frequencies, self.slownesses)

    def covers(self, periods: Floats) -> Flags:
        """Whether it was seen at periods in s."""
        return (periods >= self.shortest) & (periods <= self.longest)

    def wavenumbers(self, frequencies: Floats) -> Floats:
        """The integral of the slowness over angular frequency, which is the wavenumber less a constant; 1/km."""
        known = np.concatenate([[0.0], self.frequencies])
        slownesses = self.slowness(known)
        sums = np.concatenate([[0.0], np.cumsum((slownesses[1:] + slownesses[:-1]) * np.diff(known))])
        below = np.searchsorted(known, frequencies, side="right") - 1
        rest = (slownesses[below] + self.slowness(frequencies)) * (frequencies - known[below])
        return np.asarray(np.pi * (sums[below] + rest))


@dataclass(frozen=True)
class _Peaks:
    """The highest peaks of the stack, (periods, peaks). Positions and widths are in ln(velocity)."""

    positions: Floats
    widths: Floats
    scores: Floats
    snrs: Floats


def find_ridge(gather: Gather, velocities: Floats, settings: MeasurementSettings) -> Ridge | None:
    """The best continuous ridge in the stack of a gather, over those velocities (km/s); None without one."""
    shortest = gather.shortest / (PERIOD_MARGIN if settings.min_period else 1)
    longest = min(gather.longest, 2 * PERIOD_MARGIN * (settings.max_period or math.inf))
    # The same rows whatever the limits, so that those do not change the ridge between them.
    first, last = (math.log(period) / PERIOD_STEP for period in (shortest, longest))
    periods = np.exp(PERIOD_STEP * np.arange(math.floor(first), last))
    if len(periods) < 2:
        return None
    survey = survey_of(gather, periods, velocities, settings)
    guide, is_unearthly = guide_of(survey, gather, settings)
    # A little beyond the limit, so that the last period that is kept has the ridge on both sides.
    is_far = survey.cycles >= LENIENCE * fewest_wavelengths(gather.is_noise, settings)
    peaks = _peaks(survey, is_far & (velocities <= survey.fastest[:, None]), guide)
    rows, columns = _best_course(peaks, guide.slopes(periods))
    # The log odds against noise, in which rows within one filter tell the same, and each record is one more chance.
    odds = PERIOD_STEP * survey.sharpness / APART * np.sum(peaks.snrs[rows, columns] ** 2 / 2 - NOISE_ODDS)
    if not rows or (
        odds - math.log(len(gather.labels)) < LOWEST_ODDS and settings.min_snr and settings.applies("noise")
    ):
        return None
    positions = peaks.positions[rows, columns]
    # Those of an undispersed pulse, in ln(velocity).
    widths = np.exp(positions) / velocities[0] / survey.pulses[rows, 0]
    return Ridge(*_smoothed(periods[0], np.array(rows), positions, widths), guide, is_unearthly)


def _peaks(survey: Survey, allowed: Flags, guide: Guide) -> _Peaks:
    """Each peak scores by its share of the energy that the guide supports, as far as it stands above the noise."""
    image, axis = np.log(survey.snrs + TINY), np.log(survey.velocities)
    rows, count, step = np.arange(len(image))[:, None], len(axis), axis[1] - axis[0]
    support = guide.support(survey.periods, survey.velocities) + 1e-9
    heights = np.where(maxima(image) & allowed, support * survey.snrs**2, 0)
    columns = np.argpartition(-heights, MOST_PEAKS_PER_PERIOD)[:, :MOST_PEAKS_PER_PERIOD]
    offsets, widths, _ = vertices(image, columns)

    energy = np.cumsum(support * np.maximum(survey.snrs**2 - NOISE_PEAK**2, 1e-9) / survey.velocities, axis=1)
    valleys = maxima(-image)
    before = np.maximum.accumulate(np.where(valleys, np.arange(count), 0), axis=1)
    after = np.minimum.accumulate(np.where(valleys, np.arange(count), count - 1)[:, ::-1], axis=1)[:, ::-1]
    shares = (energy[rows, after[rows, columns]] - energy[rows, before[rows, columns]]) / energy[:, -1:]
    snrs, gains = survey.snrs[rows, columns], shares * support[rows, columns] - BREAK_EVEN_SHARE
    scores = survey.cleanness[rows, columns] * (sureness(snrs) * gains - ROW_COST)
    scores[heights[rows, columns] == 0] = -np.inf
    return _Peaks(axis[columns] + step * offsets, step * widths, scores, snrs)


def _link_costs(peaks: _Peaks, slopes: Floats) -> Floats:
    """What it costs to reach each peak from those of the rows before, (periods, peaks, rows back, peaks)."""
    back = np.arange(1, WIDEST_GAP + 1)
    earlier = np.maximum(np.arange(len(peaks.scores))[:, None] - back, 0)
    moves = np.abs(peaks.positions[:, :, None, None] - peaks.positions[earlier][:, None])
    climbs = np.cumsum(2 * slopes * PERIOD_STEP)  # in a gap the ridge may be twice as steep as the guide
    costs = np.where(
        moves < (climbs[:, None] - climbs[earlier])[:, None, :, None],
        2 * ROW_COST * (back[:, None] - 1),
        np.inf,
    )
    # However steep a true ridge is, dispersion widens its peak to more than the move from row to row.
    widths = np.minimum(peaks.widths[:, :, None], peaks.widths[earlier[:, 0]][:, None])
    costs[:, :, 0] = np.where(moves[:, :, 0] < widths / 2, 0, np.inf)
    return costs


def _best_course(peaks: _Peaks, slopes: Floats) -> tuple[list[int], list[int]]:
    """The rows and columns of the best-scoring run of peaks, by dynamic programming. It ends where it pays."""
    costs, (count, width) = _link_costs(peaks, slopes), peaks.scores.shape
    totals = np.full((WIDEST_GAP + count, width), -np.inf)
    links = np.full((count, width), -1)
    for row in np.flatnonzero(np.isfinite(peaks.scores).any(axis=1)):
        gains = (totals[row : row + WIDEST_GAP][::-1] - costs[row]).reshape(width, -1)
        best = gains.max(axis=1)
        links[row] = np.where(best > 0, gains.argmax(axis=1), -1)
        totals[WIDEST_GAP + row] = peaks.scores[row] + np.maximum(best, 0)
    if totals.max() <= LOWEST_SCORE:
        return [], []
    course = [divmod(int(totals[WIDEST_GAP:].argmax()), width)]
    while (link := int(links[course[-1]])) >= 0:
        course.append((course[-1][0] - 1 - link // width, link % width))
    return [row for row, _ in course[::-1]], [column for _, column in course[::-1]]


def _smoothed(
    first_period: float, rows: Floats, positions: Floats, widths: Floats
) -> tuple[Floats, Floats, float, float]:
    """The smoothest curve that stays near the peaks (Whittaker's smoother), carried on a little at the ends.

    Ripples in the first pass come from interference. Left in the ridge, the second pass would amplify them.
    """
    periods = first_period * np.exp(PERIOD_STEP * np.arange(rows[0] - OVERHANG, rows[-1] + OVERHANG + 1))
    rows = rows - rows[0] + OVERHANG
    for stiffness in STIFFNESS / 4.0 ** np.arange(8):
        fitted = smoothest(np.eye(len(periods))[rows], positions, widths, stiffness)
        if np.quantile(np.abs(fitted[rows] - positions) / widths, 0.9) < LARGEST_DEPARTURE:
            break
    return 1 / periods[::-1], np.exp(-fitted[::-1]), periods[rows[0] - 1], periods[rows[-1] + 1]


def smoothest(weighting: Floats, values: Floats, errors: Floats, stiffness: float) -> Floats:
    """The evenly sampled curve x that minimises |(weighting x − values) / errors|² + stiffness |Δ²x|²."""
    weighted = weighting / errors[:, None]
    bending = np.diff(np.eye(weighting.shape[1]), 2, axis=0)
    normal = weighted.T @ weighted + stiffness * bending.T @ bending
    return np.asarray(np.linalg.solve(normal, weighted.T @ (values / errors)), dtype=np.float64)
