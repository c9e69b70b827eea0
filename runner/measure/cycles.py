"""How many whole cycles lie along a path, which a phase alone does not tell.

Every count gives a curve of phase velocity with the same group velocity. But an earth ties the two together,
so fitting layered earths to each curve shows which count can be.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from runner.data.arrays import Floats
from runner.data.curve import Curve, Wave
from runner.data.model import LayeredModel
from runner.errors import UserError
from runner.forward import dispersion
from runner.measure.earths import TOLERANCES, Earths
from runner.measure.rules import is_doubtful
from runner.messages import setting

Reference = LayeredModel | Sequence[Curve] | None

# The longest periods hold the fewest cycles and decide, so earths are fitted at a few of them, over this span
# of ln(period).
FITTED_PERIODS, FITTED_SPAN = 8, 3.0
MOST_COUNTS = 7
FEWEST_CYCLES = 0.2  # a wave cannot arrive before it left
SURE_BRANCH = 0.95  # the probability of a count below which the user is told, and σ allows for the others
# In a diffuse field ZZ is J₀(kr) and TT is J₀(kr) − J₂(kr) (Aki 1957). Their positive lags have the
# phase lag kr − π/4 + b/kr, with this b, which matters within a few wavelengths.
NEAR_FIELD: dict[Wave, float] = {"rayleigh": -1 / 8, "love": 7 / 8}
# In cycles: the filters smooth the sharpest bends of a curve by this much, and uneven sources turn the phase at
# one wavelength by this much.
SMALLEST_ERROR, NEAR_ERROR = 0.01, 0.15
# Laplace's approximation is surer than it should be, so its log odds are scaled by this.
CAUTION = 0.7
# The least phase velocity that is tried, over the group velocity.
SLOWEST_PHASE = 0.9
# How far, as a share, a path's phase velocity may be from a user's reference.
OWN_TOLERANCE = 0.02
# Before the data, the odds of half a cycle, as from a reversed polarity or a wrong clock, against a whole one.
HALF_CYCLE_ODDS = 0.02


@dataclass(frozen=True)
class Choice:
    """A count of cycles.

    Attributes:
        whole: what to add to the measured cycles.
        error: its standard deviation, in cycles, as far as other counts are likely enough to matter.
        expected: the phase velocity by which it was chosen, in km/s at `periods` (s); NaN where there is none.
        doubt: why it is not sure, and what to do; empty where it is.
        fits: no half cycle fits far better.
        is_usable: it fits, and is likely enough or else preferred by the user's own reference.
    """

    whole: int
    error: float
    periods: Floats
    expected: Floats
    doubt: str
    fits: bool
    is_usable: bool


def wavelengths(wave: Wave, cycles: Floats) -> Floats:
    """How many lie along a path, from the cycles that the far field's phase would tell."""
    cycles = np.maximum(cycles, FEWEST_CYCLES)
    return cycles - NEAR_FIELD[wave] / (2 * math.pi) ** 2 / cycles


def settle_cycles(
    wave: Wave, distance: float, periods: Floats, cycles: Floats, errors: Floats, reference: Reference
) -> Choice:
    """Choose the whole number to add to `cycles`, the wavelengths along the path (km) at ascending periods (s).

    Raises:
        UserError: the reference does not serve.
    """
    fewest = math.ceil(FEWEST_CYCLES - cycles.min())
    if reference is None:
        counts, logs, half, expected = _by_earths(wave, distance, periods, cycles, errors, fewest)
    else:
        expected = _of_reference(reference, wave, periods)
        counts, logs, half = _by_reference(distance / (periods * expected), cycles, errors, fewest)
    whole, chances = int(counts[logs.argmax()]), softmax(logs)
    fits, is_sure = bool(half + math.log(HALF_CYCLE_ODDS) <= logs.max()), chances.max() >= SURE_BRANCH
    doubt = "" if fits and is_sure else _doubt(fits, reference)
    if reference is not None:
        return Choice(whole, 0.0, periods, expected, doubt, fits, is_usable=fits)
    # A wrong count is a grave error, so the unlikely ones have more say in σ.
    error = 0.0 if is_sure else math.sqrt(softmax(logs / 2) @ (counts - whole) ** 2)
    return Choice(whole, error, periods, expected, doubt, fits, fits and not is_doubtful(chances.max()))


def _doubt(fits: bool, reference: Reference) -> str:
    if not fits:
        return (
            f"it lies half a cycle from {'any layered earth' if reference is None else 'the reference'}. Check the "
            "clocks and polarities, that the correlation was not differentiated, and "
            f"{setting('measurement.reference')}."
        )
    return (
        "a neighbour one cycle away also agrees with "
        f"{'a layered earth' if reference is None else 'the reference'}. Compare the branches in the report, "
        f"and give a close model or curve as {setting('measurement.reference')}."
    )


def _by_earths(
    wave: Wave, distance: float, periods: Floats, cycles: Floats, errors: Floats, fewest: int
) -> tuple[Floats, Floats, float, Floats]:
    """The counts, their log probabilities, that of half a cycle beside the best, and its earth's velocities."""
    wanted = np.geomspace(max(periods[0], periods[-1] * math.exp(-FITTED_SPAN)), periods[-1], FITTED_PERIODS)
    nodes = np.unique(np.abs(np.log(periods[:, None] / wanted)).argmin(axis=0))
    at, cycles, per_cycle = periods[nodes], cycles[nodes], periods[nodes] / distance
    # The cycles that the path would hold at the group velocity, which is all but the slowest that a phase can be.
    in_group = np.diff(cycles) / np.diff(1 / at) / at[1:]
    most = max(math.floor(np.sort(in_group / SLOWEST_PHASE - cycles[1:])[:2].mean() + 0.5), fewest + 1)
    counts = np.arange(max(fewest, most + 1 - MOST_COUNTS), most + 1.0)
    near_errors = NEAR_ERROR / np.r_[in_group[0], in_group].clip(1) ** 2
    errors = np.hypot(np.hypot(errors[nodes], SMALLEST_ERROR), near_errors) * per_cycle
    earths, slownesses = Earths(wave, at, errors), wavelengths(wave, cycles + counts[:, None]) * per_cycle
    logs, fitted = earths.log_probabilities(slownesses)
    # Where even the best earth fits badly, the others' worse fits say the less.
    misses = ((fitted - slownesses) / np.hypot(errors, TOLERANCES[1] * slownesses))[logs.argmax()]
    caution = CAUTION / max(1, float(np.mean(misses**2)))
    halves = counts[logs.argmax()] + np.array([[-0.5], [0.5]])
    half = earths.log_probabilities(wavelengths(wave, cycles + halves) * per_cycle)[0].max()
    if len(counts) == MOST_COUNTS and logs.argmax() == 0:
        logs[1] = logs[0]  # the best may be among those that were not tried
    expected = np.interp(np.log(periods), np.log(at), 1 / fitted[logs.argmax()].clip(1e-3), left=np.nan)
    return counts, caution * logs, caution * float(half), expected


def _by_reference(
    expected: Floats, cycles: Floats, errors: Floats, fewest: int
) -> tuple[Floats, Floats, float]:
    """The counts near the cycles that a reference expects, their log probabilities, and that of half a cycle."""
    known = np.isfinite(expected)
    # A reference errs alike at all periods, so averaging gains little: the few most telling periods decide.
    spreads = np.hypot(OWN_TOLERANCE * expected, errors)[known]
    missing = float(np.average((expected - cycles)[known], weights=spreads**-4))
    counts = max(round(missing) - 1, fewest) + np.arange(3.0)
    half = -0.5 * ((missing % 1 - 0.5) / spreads.min()) ** 2
    return counts, -0.5 * ((counts - missing) / spreads.min()) ** 2, float(half)


def _of_reference(reference: LayeredModel | Sequence[Curve], wave: Wave, periods: Floats) -> Floats:
    """A user's phase velocity in km/s at periods in s; NaN where it does not reach."""
    name = wave.capitalize()
    if isinstance(reference, LayeredModel):
        layers = reference.thickness, reference.vp, reference.vs, reference.rho
        velocities = dispersion(*layers, periods, wave=wave, kind="phase")
    else:
        fitting = [c for c in reference if c.name == f"{wave}_phase_0" and np.isfinite(c.values).any()]
        if not fitting:
            held = ", ".join(curve.label for curve in reference) or "no curve"
            raise UserError(
                f"{setting('measurement.reference')} holds no fundamental {name} phase velocity (it holds: {held}). "
                "Give a model or that curve, or null to have layered earths tried."
            )
        known = np.isfinite(fitting[0].values)
        logs = np.log(fitting[0].periods[known])
        velocities = np.interp(np.log(periods), logs, fitting[0].values[known], left=np.nan, right=np.nan)
    if not np.isfinite(velocities).any():
        raise UserError(
            f"{setting('measurement.reference')} has no {name} phase velocity at {periods[0]:.3g}-{periods[-1]:.3g} "
            "s, where the correlation was measured. Extend it, or give null to have layered earths tried."
        )
    return velocities
