"""Measure each wave of a path's records or correlations, and say what was lost on the way."""

import math
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from runner.config.measurement import MeasurementSettings, names
from runner.data.arrays import Flags, Floats, true_runs
from runner.data.curve import Curve
from runner.data.measurement import Diagnostics, Measurement, RefusalError, Verdict, period_spans
from runner.data.record import Record
from runner.errors import UserError
from runner.measure.cycles import Reference
from runner.measure.gather import COMPONENTS, Gather, Spool, gathered
from runner.measure.group.curve import example_rows, group_curve
from runner.measure.group.ridge import find_ridge
from runner.measure.group.stack import velocity_axis
from runner.measure.limits import fewest_wavelengths, reported_periods, round_periods
from runner.measure.phase import phase_curve, read_phases
from runner.measure.picking import compare_records, pick_records, refined
from runner.measure.spectrum import PERIOD_MARGIN
from runner.messages import abridged, setting

# A ridge that lasts over a smaller ratio of periods may be any arrival, or chance.
CONVINCING_SPAN = 2.7


@dataclass(frozen=True)
class WaveResult:
    """The curves of one wave, group velocity first."""

    curves: tuple[Curve, ...]
    diagnostics: Diagnostics
    warnings: tuple[str, ...] = ()


def measure_records(records: Iterable[Record], settings: MeasurementSettings) -> Measurement:
    """Measure and stack the fundamental mode's group velocity: Rayleigh on Z records, Love on T records.

    The records are taken to share one path. They are read once, one at a time, so a generator will do.
    An unusable record is skipped and reported.

    Raises:
        UserError: no period of any wave can be trusted. Its `measurement` holds the images and the picks.
    """
    settings = settings.with_defaults(drop_spectral_holes=True)
    with gathered(records, settings, is_noise=False) as gathers:
        return _measure_waves(gathers, None, settings)


def measure_correlations(
    correlations: Iterable[Record],
    settings: MeasurementSettings,
    substacks: Iterable[Record] = (),
    reference: Reference = None,
) -> Measurement:
    """Measure the fundamental mode's group and phase velocity: Rayleigh on Z (ZZ), Love on T (TT).

    A phase velocity whose whole cycles are in doubt is left out of the curves, with a warning.

    Args:
        correlations: one-sided, with time as the lag, and not differentiated. Several are stacked.
        substacks: stacks of parts of the time, each with its full stack's label. Their scatter gives σ.
        reference: a model or phase-velocity curves that settle the whole cycles; None to try layered earths.

    Raises:
        UserError: no period of any wave can be trusted, or the reference does not serve.
    """
    # A dip in a correlation's spectrum is left by whitening, and unlike a source's node it turns no phase.
    settings = settings.with_defaults(drop_spectral_holes=False)
    with gathered(correlations, settings, is_noise=True) as gathers:
        for record in substacks:
            for gather in gathers:
                if record.component == COMPONENTS[gather.wave]:
                    gather.add_substack(record, settings)
        return _measure_waves(gathers, reference, settings)


def _measure_waves(
    gathers: Sequence[Gather], reference: Reference, settings: MeasurementSettings
) -> Measurement:
    """Measure each gather. A wave that yields nothing is a warning, or a refusal if all do."""
    results, refused = [], []
    failures: list[str] = []
    warnings = _unmatched_patterns(gathers, settings)
    for gather in gathers:
        try:
            gather.require_records()
            result = _measure_wave(gather, reference, settings)
        except UserError as error:
            failures += error.problems
            continue
        if not len(result.curves[0].periods):
            refused.append(result.diagnostics)
            failures += [_why_empty(result.diagnostics), *abridged(gather.skipped)]
            continue
        results.append(result)
        warnings += [f"Skipped {problem}" for problem in abridged(gather.skipped)]
        warnings += [*_losses(result, settings), *_source_remarks(gather, result.curves[0])]
        warnings += [*_fragments(result), *result.warnings]
    measurement = Measurement(
        curves=tuple(curve for result in results for curve in result.curves),
        warnings=tuple(dict.fromkeys([*failures, *warnings])),
        diagnostics=(*(result.diagnostics for result in results), *refused),
        skipped=tuple(problem for gather in gathers for problem in gather.skipped),
    )
    if not results:
        raise RefusalError(*failures, measurement=measurement)
    return measurement


def _measure_wave(gather: Gather, reference: Reference, settings: MeasurementSettings) -> WaveResult:
    """Find the ridge, pick each record on it, and stack. The group curve may be empty."""
    velocities = velocity_axis(gather.slowest, gather.fastest)
    ridge = find_ridge(gather, velocities, settings) if settings.picks == "stack" else None
    if ridge is not None and settings.phase_matched:
        ridge = refined(ridge, [gather.spectra[row] for row in example_rows(gather)], settings)
    longest = gather.longest / max(fewest_wavelengths(gather.is_noise, settings), 1)
    asked = reported_periods(gather.shortest, longest, settings)
    # A pick is judged among its neighbours, and the longest periods settle the cycles, so more are picked.
    ends = (ridge.shortest, ridge.longest) if ridge else asked[[0, -1]]
    periods = np.union1d(asked, round_periods(ends[0] / PERIOD_MARGIN, ends[1] * PERIOD_MARGIN))
    reported = np.isin(periods, asked)

    with closing(Spool[Floats]()) as images:
        picking = pick_records(gather, periods, velocities, ridge, images, settings)
        phases = None
        if gather.is_noise and settings.phase_velocity and ridge is not None:
            phases = read_phases(gather, picking, ridge, reference, settings)
        compare_records(gather, picking, settings)
        group, diagnostics = group_curve(gather, picking, reported, velocities, images, settings)
    warnings = [_unearthly(group)] if ridge is not None and ridge.is_unearthly else []
    if phases is None:
        if gather.is_noise and settings.phase_velocity:
            warnings.append(
                f"Phase velocity is read along the ridge, so {setting('measurement.picks=peaks')} gives none."
            )
        return WaveResult((group,), diagnostics, tuple(warnings))
    phase, branches, remarks = phase_curve(gather, picking, phases, reported, settings)
    return WaveResult(
        (group, phase) if phase else (group,), replace(diagnostics, branches=branches), (*warnings, *remarks)
    )


def _unearthly(curve: Curve) -> str:
    return (
        f"{curve.label} is unlike that of any usual earth, so it may be another wave's, and its σ is wider. Check the "
        f"distances and origin times. For unusual ground, confirm the ridge with {setting('measurement.corridor')}."
    )


def _unmatched_patterns(gathers: Sequence[Gather], settings: MeasurementSettings) -> list[str]:
    """Warn of a pattern that strikes out nothing, which is likelier a slip than a wish."""
    labels = [label for gather in gathers for label in gather.offered]
    patterns = [("exclude_records", pattern) for pattern in settings.exclude_records or ()]
    patterns += [("exclude_periods", band[2]) for band in settings.exclude_periods or () if len(band) == 3]
    return [
        f"measurement.{key}: {pattern!r} matches no record. Their labels are like {labels[0]!r}."
        for key, pattern in patterns
        if labels and not any(names(pattern, label) for label in labels)
    ]


def _source_remarks(gather: Gather, curve: Curve) -> list[str]:
    """Say what was assumed of the sources, where it shapes the curve."""
    remarks = []
    delays = np.array([source.delay for source in gather.sources])
    moved = delays > 0
    if moved.any():
        low, high = f"{delays[moved].min():.2g}", f"{delays[moved].max():.3g}"
        remarks.append(
            f"The waves are taken to leave {high if moved.sum() == 1 else f'{low}-{high}'} s after the origin time "
            f"in {moved.sum()} of {len(moved)} records, which is half the rupture's duration, from the magnitude "
            "unless the catalogue gives it. σ allows for its error. For less, give the centroid in "
            f"{setting('path.events')} (NDK, CMTSOLUTION or QuakeML)."
        )
    shallowest = min(source.depth for source in gather.sources)
    if (deep := curve.values * curve.periods < shallowest).any():
        remarks.append(
            f"{curve.label} at {period_spans(curve.periods, deep)} may be that of an overtone or the S wave, since "
            "the source may lie deeper than a wavelength. σ allows for that. Check the depth, or raise "
            f"{setting('measurement.min_period')}."
        )
    return remarks


def _commonest(verdicts: Iterable[int]) -> Verdict:
    counts = np.bincount(list(verdicts), minlength=len(Verdict))
    counts[Verdict.KEPT] = 0
    return Verdict(int(counts.argmax()))


def _reasons(diagnostics: Diagnostics, dropped: Flags) -> str:
    """The main reason for each dropped period, and its remedy."""
    main = np.array([_commonest(column) for column in diagnostics.picks.verdicts.T])
    verdicts = [Verdict(int(verdict)) for verdict in dict.fromkeys(main[dropped])]
    spans = {verdict: period_spans(diagnostics.periods, dropped & (main == verdict)) for verdict in verdicts}
    return "; ".join(f"{span}: {verdict.reason} ({verdict.remedy})" for verdict, span in spans.items())


def _why_empty(diagnostics: Diagnostics) -> str:
    labels = diagnostics.picks.labels
    records = labels[0] if len(labels) == 1 else f"the {len(labels)} records ({labels[0]}, ...)"
    reasons = _reasons(diagnostics, np.ones(len(diagnostics.periods), dtype=bool))
    distance = np.median(diagnostics.picks.distances)  # one in degrees or metres shows here
    return (
        f"No {diagnostics.wave.capitalize()} wave can be trusted at any period in {records}, "
        f"over {distance:.4g} km. {reasons}."
    )


def _losses(result: WaveResult, settings: MeasurementSettings) -> list[str]:
    """Warn of records that gave nothing, and of periods that were asked for or lie inside the curve."""
    diagnostics, curve = result.diagnostics, result.curves[0]
    periods, picks = diagnostics.periods, diagnostics.picks
    wanted = (periods >= (settings.min_period or curve.periods[0])) & (
        periods <= (settings.max_period or curve.periods[-1])
    )
    warnings = abridged(
        [
            f"{label} gave no pick: {_commonest(verdicts[wanted]).reason}."
            for label, verdicts in zip(picks.labels, picks.verdicts, strict=True)
            if not (verdicts == Verdict.KEPT).any()
        ]
    )
    dropped = wanted & ~np.isin(periods, curve.periods)
    if dropped.any():
        warnings.append(f"{curve.label} was dropped at {_reasons(diagnostics, dropped)}.")
    return warnings


def _fragments(result: WaveResult) -> list[str]:
    """Warn of a curve with no long unbroken stretch, unless it is all that was asked for."""
    periods, curve = result.diagnostics.periods, result.curves[0]
    kept = np.isin(periods, curve.periods)
    span = max(periods[stop - 1] / periods[start] for start, stop in true_runs(kept))
    if span >= min(CONVINCING_SPAN, math.sqrt(periods[-1] / periods[0])):
        return []
    return [
        f"{curve.label} is only a fragment ({period_spans(periods, kept)}), too short to be sure that it is the "
        "fundamental mode. Look at the picks in the report before relying on it."
    ]
