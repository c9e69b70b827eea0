"""Phase velocity from noise correlations, read at the group arrival (Meletani and Julià 2023)."""

import math
from dataclasses import dataclass

import numpy as np

from runner.config.measurement import MeasurementSettings
from runner.data.arrays import Flags, Floats, Integers
from runner.data.curve import Curve
from runner.data.measurement import Branches, Verdict
from runner.measure.cycles import Choice, Reference, settle_cycles, wavelengths
from runner.measure.gather import Gather
from runner.measure.group.curve import Picking
from runner.measure.group.filters import NOISE_PEAK
from runner.measure.group.ridge import Ridge
from runner.measure.group.uncertainty import shared_sigma, sigma_of_mean
from runner.measure.rules import blurs_the_phase, runaways
from runner.messages import abridged

CYCLE = 2 * math.pi
# Radians. A larger step away from the group delay's integral may hide a slipped cycle.
LARGEST_STEP = 1.5
# The share of the travel time by which the ridge may be wrong under a gap, for each unit of the gap's width in
# ln(period): a wide one may hide a whole Airy phase.
BEND_TOLERANCE = 0.4
# What shifts an envelope shifts the wave inside it several times less.
SHARE_OF_GROUP_SIGMA = 1 / 3
NEIGHBOURS = 2


@dataclass(frozen=True)
class Phases:
    """Each correlation's phase velocity and its σ in km/s, (records, periods), and its count of cycles."""

    velocities: Floats
    sigmas: Floats
    choices: dict[int, Choice]


def read_phases(
    gather: Gather, picking: Picking, ridge: Ridge, reference: Reference, settings: MeasurementSettings
) -> Phases:
    """Follow each record's phase along the ridge and settle its cycles. Runaway picks get their verdict."""
    picks, periods = picking.picks, picking.periods
    velocities, sigmas = np.full((2, *picks.verdicts.shape), np.nan)
    choices = {}
    for row, distance in enumerate(gather.distances):
        trend = distance * ridge.wavenumbers(1 / periods)
        # The phase holds down to one wavelength, where the group does not, and so few cycles are easily counted.
        near = (picks.verdicts[row] == Verdict.WAVELENGTHS) & (picks.snrs[row] > 2 * NOISE_PEAK)
        near &= (distance * ridge.slowness(1 / periods) > periods) & (reference is None)
        while len(columns := _unbroken(periods, picking.lags[row], trend, picks.verdicts[row], near)):
            cycles = (trend[columns] + np.unwrap(picking.lags[row, columns]) + math.pi / 4) / CYCLE
            errors = picking.lag_sigmas[row, columns] / CYCLE
            choice = settle_cycles(gather.wave, distance, periods[columns], cycles, errors, reference)
            if not choice.fits and near[columns].any():  # what lies near zero lag may have spoilt them
                near[:] = False
                continue
            counted = np.where(near[columns], np.nan, wavelengths(gather.wave, cycles + choice.whole))
            choices[row], velocities[row, columns] = choice, distance / (periods[columns] * counted)
            sigmas[row, columns] = velocities[row, columns] * np.hypot(errors, choice.error) / counted
            astray = runaways(periods, picks.velocities[row], velocities[row], settings) & choice.is_usable
            if not astray.any():
                break
            # A runaway spoils the count of cycles too, so they are counted again without it.
            picks.verdicts[row, astray] = Verdict.RUNAWAY
            velocities[row] = np.nan
    return Phases(velocities, sigmas, choices)


def _unbroken(periods: Floats, lags: Floats, trend: Floats, verdicts: Integers, near: Flags) -> Integers:
    """The columns of the best stretch of two or more kept picks along which no cycle can have slipped.

    It goes on into the picks that are too `near` for a group velocity.
    """
    kept = np.flatnonzero(verdicts == Verdict.KEPT)
    if not len(kept):
        return kept
    columns = np.append(kept, kept[-1] + 1 + np.flatnonzero(near[kept[-1] + 1 :]))
    gaps = np.diff(np.log(periods[columns])) * (np.diff(columns) > 1)
    doubts = np.maximum(
        np.abs(np.diff(np.unwrap(lags[columns]))), BEND_TOLERANCE * gaps * np.abs(np.diff(trend[columns]))
    )
    stretches = np.split(columns, np.flatnonzero(doubts > LARGEST_STEP) + 1)
    # A stretch at long periods holds few cycles, so their number is the surer to be found.
    best = max(stretches, key=lambda stretch: (np.sum(~near[stretch]) - 1) * periods[stretch[-1]])
    return best if np.sum(~near[best]) > 1 else best[:0]


def phase_curve(
    gather: Gather, picking: Picking, phases: Phases, reported: Flags, settings: MeasurementSettings
) -> tuple[Curve | None, Branches | None, list[str]]:
    """The mean of the correlations at the `reported` ones of the picking's periods, and warnings.

    A correlation whose count of cycles is in doubt is left out. Where all are, there are branches but no curve.
    """
    kept = (picking.picks.verdicts == Verdict.KEPT) & reported
    kept &= ~blurs_the_phase(picking.picks, settings)
    known = kept & np.isfinite(phases.velocities)
    choices = {row: choice for row, choice in phases.choices.items() if known[row].any()}
    withheld = [
        row for row, choice in choices.items() if not choice.is_usable and settings.applies("doubtful_branch")
    ]
    warnings = abridged(
        [
            _doubt(gather.labels[row], choice, row in withheld)
            for row, choice in choices.items()
            if choice.doubt
        ]
    )
    is_withheld = len(withheld) == len(choices)
    if not is_withheld:
        known[withheld] = False
    columns = known.any(axis=0)
    if lost := int(kept.any(axis=0).sum() - columns.sum()):
        warnings.insert(
            0,
            f"{gather.wave.capitalize()} phase velocity is left out at {lost} of the group curve's periods, "
            "where the count of cycles could not be carried across a gap.",
        )
    if not columns.any():
        return None, None, warnings

    periods, known = picking.periods[columns], known[:, columns]
    picked, own = (np.where(known, values[:, columns], 0) for values in (phases.velocities, phases.sigmas))
    shared = SHARE_OF_GROUP_SIGMA * shared_sigma(
        picked.sum(axis=0) / known.sum(axis=0), periods, gather, settings
    )
    weights = known / (own**2 + shared**2)
    values = np.average(picked, axis=0, weights=weights)
    sigmas = np.hypot(sigma_of_mean(picked - values, own, np.zeros_like(own), weights), shared)

    slownesses = 1 / values + np.arange(-NEIGHBOURS, NEIGHBOURS + 1)[:, None] * periods / np.median(
        gather.distances
    )
    shown = choices[int(known.sum(axis=1).argmax())]
    expected = np.interp(periods, shown.periods, shown.expected, left=np.nan, right=np.nan)
    branches = Branches(
        periods, 1 / np.where(slownesses > 0, slownesses, np.nan), expected, shown.doubt, is_withheld
    )
    return (
        None if is_withheld else Curve(gather.wave, "phase", 0, periods, values, sigmas),
        branches,
        warnings,
    )


def _doubt(label: str, choice: Choice, is_withheld: bool) -> str:
    fate = " σ allows for that." if choice.error else ""
    if is_withheld:
        fate = " It is left out of the curves; measurement.rules_off=doubtful_branch keeps it."
    return f"{label}: the phase velocity's branch is doubtful, since {choice.doubt}{fate}"
