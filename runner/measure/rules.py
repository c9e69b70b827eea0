"""Every rule that drops a pick. Each has its reason, its own verdict, and a name in `measurement.rules_off`.

`python -m tests.benchmarks.picks tuning --paths 500 --rules` shows what each one earns.
None looks at the source's depth, which catalogues know too poorly: the depth only widens σ.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from runner.config.measurement import MeasurementSettings, RuleName
from runner.data.arrays import Flags, Floats, Integers, true_runs
from runner.data.measurement import Picks, Verdict
from runner.measure.group.arrivals import Arrivals
from runner.measure.group.ridge import Ridge
from runner.measure.group.uncertainty import Errors, dips
from runner.measure.limits import fewest_wavelengths, in_corridor
from runner.measure.spectrum import Spectrum

EDGE_CLEARANCE = 1.5  # pulses
# Of the travel time. An error that a pick's shape puts above this is itself little better than a guess.
LARGEST_ERROR = 0.06
# The same for what the signs of interference suggest. They are read more warily in an earthquake.
WORST_IN_EARTHQUAKE, WORST_IN_CORRELATION = 0.7, 0.09
# The curvature of ln(amplitude) beyond which a misshapen pulse is put down to a notch.
NOTCH = 10.0
# Of the wave's height. An arrival near zero lag that is this strong blends with the wave at long periods.
WEAKEST_PRECURSOR = 0.15
# With fewer picks than this, nothing tells the stray one from the rest.
FEWEST_FOR_OUTLIERS = 5
OUTLIER_SIGMAS = 3.5
MEDIAN_DEVIATION = 0.6745  # of a normal distribution with a σ of 1
# Among many records a few picks pass by chance, so a period needs this share of the best period's picks.
SMALLEST_QUORUM = 0.15
# In ln(period): a run of periods that is shorter than a filter is wide is a single observation.
SHORTEST_RUN = 0.17
# The group outruns the phase only where stiff ground lies on soft, and then by under this share. From this period
# (s) on, the lid and the asthenosphere under an ocean allow twice that.
GROUP_EXCESS, LID_PERIOD = 0.05, 20.0
# The least probability of the chosen count of cycles.
LIKELY_BRANCH = 0.85


@dataclass(frozen=True)
class Evidence:
    """What the rules know of one record, at each period."""

    arrivals: Arrivals
    errors: Errors
    spectrum: Spectrum
    settings: MeasurementSettings


def _too_few_wavelengths(of: Evidence) -> Flags:
    """Nearer than a few wavelengths, the body waves and the near field have not parted from the wave."""
    cycles = of.arrivals.times / of.arrivals.periods
    fewest = fewest_wavelengths(of.spectrum.is_noise, of.settings)
    if of.spectrum.is_noise and of.settings.min_wavelengths is None:
        telling = (cycles > fewest + 1) & (cycles < 10) & (of.arrivals.snrs > of.settings.min_snr)
        fewest += 0.5 * (of.arrivals.precursors[telling] > WEAKEST_PRECURSOR).any()
    return cycles < fewest


def _at_an_end(of: Evidence) -> Flags:
    """A pulse that the record cuts short has its peak moved inwards."""
    times, clearance = of.arrivals.times, EDGE_CLEARANCE * of.arrivals.pulses
    return (of.spectrum.end - times < clearance) | (
        of.spectrum.begins_late & (times - of.spectrum.begin < clearance)
    )


def _in_noise(of: Evidence) -> Flags:
    """Noise has peaks of its own."""
    return of.arrivals.snrs < of.settings.min_snr


def _outside_the_window(of: Evidence) -> Flags:
    """The velocity window and the corridor are what the user allows."""
    times, spectrum = of.arrivals.times, of.spectrum
    allowed = in_corridor(spectrum.corridor, of.arrivals.periods, spectrum.distance / times)
    return ~allowed | (times < spectrum.earliest) | (times > spectrum.horizon)


def _in_a_hole(of: Evidence) -> Flags:
    """A source's phase turns where its amplitude dips. That moves the group by a share of a period."""
    in_a_notch = np.where(dips(of.arrivals) > NOTCH, of.errors.interference, 0)
    return np.maximum(of.errors.hole, in_a_notch) > LARGEST_ERROR * of.arrivals.times


def _interfered_with(of: Evidence) -> Flags:
    """An overtone, a body wave or a second path moves the peak, or makes it one ripple among many."""
    # Raw peaks are meant to hold every arrival, and dispersion itself misshapes a pulse unless it is undone.
    is_one_pulse = of.settings.picks == "stack" and of.settings.phase_matched
    worst = WORST_IN_CORRELATION if of.spectrum.is_noise else WORST_IN_EARTHQUAKE
    return is_one_pulse & (of.errors.straying > worst * of.arrivals.times)


# A pick gets the verdict of the first rule that it breaks.
RULES_FOR_A_RECORD: dict[RuleName, tuple[Verdict, Callable[[Evidence], Flags]]] = {
    "wavelengths": (Verdict.WAVELENGTHS, _too_few_wavelengths),
    "record_edge": (Verdict.RECORD_EDGE, _at_an_end),
    "noise": (Verdict.NOISE, _in_noise),
    "velocity_window": (Verdict.VELOCITY_EDGE, _outside_the_window),
    "hole": (Verdict.HOLE, _in_a_hole),
    "interference": (Verdict.RIVAL, _interfered_with),
}


def unfilterable(spectrum: Spectrum, periods: Floats) -> Integers:
    """The verdicts of periods (s) at which there is nothing to judge."""
    return np.select(
        [periods < spectrum.nyquist_limit, periods > spectrum.latest, periods > spectrum.longest],
        [Verdict.NYQUIST, Verdict.WAVELENGTHS, Verdict.RECORD_EDGE],
        Verdict.NO_RIDGE,
    )


def judged(evidence: Evidence, ridge: Ridge | None) -> Integers:
    """The verdict on a record's arrival at each period."""
    periods, settings = evidence.arrivals.periods, evidence.settings
    verdicts = np.full(len(periods), int(Verdict.KEPT))
    verdicts[np.isinf(evidence.arrivals.offsets)] = Verdict.OFF_RIDGE
    if settings.picks == "stack":
        # Beyond the ridge, the highest peak's fault is the likeliest reason why the ridge ended.
        verdicts[slice(None) if ridge is None else ~ridge.covers(periods)] = Verdict.NO_RIDGE
    for name, (verdict, is_broken) in reversed(RULES_FOR_A_RECORD.items()):
        if settings.applies(name):
            verdicts[is_broken(evidence)] = verdict
    for shortest, longest in settings.excluded_bands(evidence.spectrum.label):
        verdicts[(periods >= shortest) & (periods <= longest)] = Verdict.EXCLUDED
    return verdicts


def drop_outliers(picks: Picks, shared: Floats, settings: MeasurementSettings) -> None:
    """`outlier`: a record with a wrong clock or place lies far from the median. `shared` is a σ in km/s."""
    kept = picks.verdicts == Verdict.KEPT
    columns = kept.sum(axis=0) >= FEWEST_FOR_OUTLIERS
    if not settings.applies("outlier") or not columns.any():
        return
    velocities = np.where(kept, picks.velocities, np.nan)[:, columns]
    deviations = np.abs(velocities - np.nanmedian(velocities, axis=0))
    spread = np.hypot(np.nanmedian(deviations, axis=0) / MEDIAN_DEVIATION, shared[columns])
    strays = np.zeros_like(kept)
    strays[:, columns] = deviations > OUTLIER_SIGMAS * np.maximum(spread, picks.noise_sigmas[:, columns])
    picks.verdicts[strays] = Verdict.OUTLIER


def drop_isolated(picks: Picks, periods: Floats, settings: MeasurementSettings) -> None:
    """`isolated`: a period that few records or few neighbouring periods support may have passed by chance."""
    if not settings.applies("isolated"):
        return
    kept = picks.verdicts == Verdict.KEPT
    counts = kept.sum(axis=0)
    good = counts >= max(SMALLEST_QUORUM * counts.max(initial=0), 1)
    borders = np.log(np.concatenate([periods[:1], np.sqrt(periods[1:] * periods[:-1]), periods[-1:]]))
    for first, last in true_runs(good):
        good[first:last] = borders[last] - borders[first] >= SHORTEST_RUN
    picks.verdicts[kept & ~good] = Verdict.ISOLATED


def runaways(periods: Floats, group: Floats, phase: Floats, settings: MeasurementSettings) -> Flags:
    """`runaway`: where an early arrival has drawn the pick away. Velocities are one record's, NaN if unknown.

    With U = dω/dk, a group that outruns its phase means a phase velocity that falls with period. The whole
    run of periods in which it does so goes, if anywhere in it the group is faster than an earth allows.
    """
    too_fast = group > phase * (1 + GROUP_EXCESS * (1 + (periods > LID_PERIOD)))
    found = np.zeros(len(group), dtype=bool)
    for first, last in true_runs((group > phase) & settings.applies("runaway")):
        found[first:last] = too_fast[first:last].any()
    return found


def blurs_the_phase(picks: Picks, settings: MeasurementSettings) -> Flags:
    """`interference`, for phase velocity: a record's worst stretches go, since it is far finer elsewhere."""
    errors, kept = picks.shape_sigmas / picks.velocities, picks.verdicts == Verdict.KEPT
    usual = np.array([np.median(row[own]) if own.any() else 0 for row, own in zip(errors, kept, strict=True)])
    largest = np.maximum(LARGEST_ERROR / 2, 2 * usual[:, None])
    return np.asarray((errors > largest) & settings.applies("interference"))


def is_doubtful(probability: float) -> bool:
    """`doubtful_branch`: a wrong count of cycles is a large error that no σ covers."""
    return probability < LIKELY_BRANCH
