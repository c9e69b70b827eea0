"""From the picks of many records to one curve of group velocity, with the evidence for it."""

from dataclasses import dataclass, replace

import numpy as np

from runner.config.measurement import MeasurementSettings
from runner.data.arrays import Flags, Floats
from runner.data.curve import Curve
from runner.data.measurement import Diagnostics, Example, Picks, Verdict
from runner.measure.gather import Gather, Spool
from runner.measure.group.stack import LogStack
from runner.measure.group.uncertainty import shared_sigma, sigma_of_mean
from runner.measure.spectrum import shown_trace

MOST_EXAMPLES = 12


@dataclass(frozen=True)
class Picking:
    """Every record's picks, with what the stack and the phase velocity need beside them.

    Attributes:
        periods: s. They reach beyond those that are reported, as far as the ridge does.
        lags, lag_sigmas: (records, periods): the phase lag less the ridge's, but for whole cycles; radians.
        chance_sigmas: (records, periods): the part of the picks' `shape_sigmas` that noise accounts for, km/s.
        raw_peaks: for `picks: peaks`, rows of period (s), velocity and σ (km/s) of every peak that was kept.
    """

    periods: Floats
    picks: Picks
    lags: Floats
    lag_sigmas: Floats
    chance_sigmas: Floats
    raw_peaks: Floats


def example_rows(gather: Gather) -> list[int]:
    """The rows of a few records that are spread over distance, nearest first."""
    count = len(gather.labels)
    ranks = np.linspace(0, count - 1, min(count, MOST_EXAMPLES)).round().astype(int)
    return [int(row) for row in np.argsort(gather.distances, kind="stable")[ranks]]


def group_curve(
    gather: Gather,
    picking: Picking,
    reported: Flags,
    velocities: Floats,
    images: Spool[Floats],
    settings: MeasurementSettings,
) -> tuple[Curve, Diagnostics]:
    """Stack the images at the `reported` ones of the picking's periods. The curve is the crest; it may be empty."""
    periods, picks = picking.periods[reported], _at(picking.picks, reported)
    kept, shared = picks.verdicts == Verdict.KEPT, shared_by_picks(gather, picks, periods, settings)
    weights = np.where(kept, 1 / (picks.sigmas**2 + shared**2), 0.0)
    stack = LogStack(periods, velocities)
    # Where no pick was kept, the image shows all records, so that one sees what was refused.
    for image, shown in zip(images, np.where(kept.any(axis=0), weights, 1.0), strict=True):
        stack.add(image[reported], shown)
    with np.errstate(invalid="ignore"):
        means = (weights * np.nan_to_num(picks.velocities)).sum(axis=0) / weights.sum(axis=0)
    values = stack.peaks_near(means)
    # A crest that lies beyond every pick is another wave's, or was bent by the edge of the window.
    stray = ~(
        np.abs(values - means) < shared + np.where(kept, np.abs(picks.velocities - means), 0).max(axis=0)
    )
    values[stray] = means[stray]
    chance = picking.chance_sigmas[:, reported]
    lasting = np.sqrt(np.maximum(picks.shape_sigmas**2 - chance**2, 0))
    own = sigma_of_mean(picks.velocities - values, picks.noise_sigmas, lasting, weights, chance)
    sigmas, good = np.hypot(own, shared), kept.any(axis=0)
    sigmas[~good] = np.nan

    if settings.picks == "stack":
        curve = Curve(gather.wave, "group", 0, periods[good], values[good], sigmas[good])
    else:
        raw = picking.raw_peaks[np.isin(picking.raw_peaks[:, 0], periods)]
        at, speeds, errors = raw[np.lexsort(raw.T[::-1])].T
        curve = Curve(
            gather.wave, "group", 0, at, speeds, np.hypot(errors, shared_sigma(speeds, at, gather, settings))
        )
    band = (curve.periods if len(curve.periods) else periods)[[0, -1]]
    examples = tuple(
        Example(
            row, *shown_trace(gather.spectra[row], *band), np.exp(images[row][reported], dtype=np.float64)
        )
        for row in example_rows(gather)
    )
    return curve, Diagnostics(
        gather.wave, periods, velocities, np.exp(stack.mean), values, sigmas, picks, examples
    )


def _at(picks: Picks, columns: Flags) -> Picks:
    tables = ("velocities", "noise_sigmas", "shape_sigmas", "snrs", "verdicts")
    return replace(picks, **{name: getattr(picks, name)[:, columns] for name in tables})


def shared_by_picks(gather: Gather, picks: Picks, periods: Floats, settings: MeasurementSettings) -> Floats:
    """The shared σ at the mean of the kept picks, km/s."""
    kept = picks.verdicts == Verdict.KEPT
    means = np.where(kept, picks.velocities, 0).sum(axis=0) / np.maximum(kept.sum(axis=0), 1)
    return shared_sigma(means, periods, gather, settings)
