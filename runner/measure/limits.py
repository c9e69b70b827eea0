"""What the settings leave open, worked out from the distance: filter width, velocities and periods."""

import math

import numpy as np

from runner.config.measurement import Corridor, MeasurementSettings
from runner.data.arrays import Flags, Floats
from runner.errors import UserError
from runner.messages import setting

# A longer path is measured at longer periods, which sample deeper and faster ground.
_DISTANCES = np.log([0.05, 1.0, 10.0, 100.0, 500.0, 5000.0])  # km
_SLOWEST = np.log([0.03, 0.06, 0.25, 0.9, 1.5, 1.5])  # km/s
_TYPICAL = np.log([0.2, 0.5, 1.5, 2.7, 3.0, 3.5])  # km/s
FASTEST = 5.5  # km/s
CORRIDOR_WIDTH = 0.15  # on each side of a user's rough curve, as a share of its velocity
# Nearer than this, the S wave and the near field have not yet parted from the surface wave. An even noise
# field leaves no body waves and no source delay, so it serves nearer.
FEWEST_WAVELENGTHS, FEWEST_IN_NOISE = 3.0, 2.0

# Scattering leaves no coherent wave after this many cycles along the path.
MOST_CYCLES = 175
# The upper flank of a filter at fewer samples a period would be cut off by the Nyquist frequency.
FEWEST_SAMPLES_PER_PERIOD = 2.8
MOST_PERIODS = 2000
MOST_DECADES = 10

# About 9 % apart, which is half the width of a filter.
_ROUND_NUMBERS = (
    *(1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.8, 2.0, 2.2, 2.4, 2.6, 2.8, 3.0),
    *(3.25, 3.5, 3.75, 4.0, 4.5, 5.0, 5.5, 6.0, 6.5, 7.0, 7.5, 8.0, 9.0),
)


def filter_alpha(distance: float, settings: MeasurementSettings) -> float:
    """The α of the Gaussian filter for a path of that length in km: 12.5 up to 100 km, 25 at 1,000 km.

    A longer path spreads the arrivals further apart, so it can afford the longer pulse of a narrower filter.
    """
    if settings.alpha is not None:
        return settings.alpha
    return max(12.5, 25.0 * math.pow(distance / 1000, 0.3 if distance < 1000 else 0.5))


def velocity_window(distance: float, settings: MeasurementSettings) -> tuple[float, float]:
    """The slowest and the fastest group velocity to look for, km/s."""
    fastest = settings.max_velocity or max(FASTEST, 2 * (settings.min_velocity or 0))
    return settings.min_velocity or min(_follow(distance, _SLOWEST), fastest / 3), fastest


def corridor_bounds(corridor: Corridor | None, periods: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest velocity (km/s) of a user's corridor at periods (s). It is level beyond its ends."""
    sides = (1 - CORRIDOR_WIDTH, 1 + CORRIDOR_WIDTH)
    rows = [row if len(row) == 3 else (row[0], *(row[1] * side for side in sides)) for row in corridor or ()]
    known, *bounds = np.array(sorted(rows) or [(1, 0, np.inf)]).T
    slowest, fastest = (np.interp(np.log(periods), np.log(known), bound) for bound in bounds)
    return slowest, fastest


def in_corridor(corridor: Corridor | None, periods: Floats, velocities: Floats) -> Flags:
    """Whether group velocities (km/s) at periods (s), which broadcast, lie in a user's corridor."""
    slowest, fastest = corridor_bounds(corridor, periods)
    return np.asarray((velocities >= slowest) & (velocities <= fastest))


def fewest_wavelengths(is_noise: bool, settings: MeasurementSettings) -> float:
    """How many wavelengths the path must hold at the least."""
    if not settings.applies("wavelengths"):
        return 0.0
    if settings.min_wavelengths is not None:
        return settings.min_wavelengths
    return FEWEST_IN_NOISE if is_noise else FEWEST_WAVELENGTHS


def typical_velocity(distance: float, settings: MeasurementSettings) -> float:
    """A group velocity that is usual on a path of that length and lies in the window, km/s."""
    slowest, fastest = velocity_window(distance, settings)
    return min(max(_follow(distance, _TYPICAL), slowest), fastest)


def _follow(distance: float, log_velocities: Floats) -> float:
    return math.exp(np.interp(math.log(distance), _DISTANCES, log_velocities))


def shortest_period(distance: float, dt: float, settings: MeasurementSettings) -> float:
    """The shortest period worth filtering in a record of that distance (km) and sampling interval (s)."""
    coherent = distance / typical_velocity(distance, settings) / MOST_CYCLES
    asked = settings.min_period or min(coherent, (settings.max_period or math.inf) / 3)
    return max(asked, FEWEST_SAMPLES_PER_PERIOD * dt)


def reported_periods(shortest: float, longest: float, settings: MeasurementSettings) -> Floats:
    """The periods of the curve, s: between the limits that were set, or else those that are given."""
    first = settings.min_period or min(shortest, (settings.max_period or math.inf) / 1.5)
    last = settings.max_period or max(longest, 1.5 * first)
    if step := settings.period_step:
        if (last - first) / step > MOST_PERIODS:
            raise UserError(
                f"measurement.period_step={step:g} gives more than {MOST_PERIODS} periods between "
                f"{first:.3g} and {last:.3g} s. Use a larger step, or null."
            )
        first = settings.min_period or step * math.ceil(first / step)
        return _tidy(first + step * np.arange(max(0, math.floor((last - first) / step + 1e-9)) + 1.0))
    if math.log10(last) - math.log10(first) > MOST_DECADES:
        raise UserError(
            f"Periods from {first:.3g} to {last:.3g} s span more than {MOST_DECADES} decades, which no record "
            f"holds. Narrow {setting('measurement.min_period')} and {setting('measurement.max_period')}."
        )
    ends = [period for period in (settings.min_period, settings.max_period) if period]
    return np.union1d(round_periods(first, last), ends)


def round_periods(first: float, last: float) -> Floats:
    """The round numbers between two periods, s."""
    decades = np.arange(math.floor(math.log10(first)), math.floor(math.log10(last)) + 1)
    periods = _tidy(np.outer(10.0**decades, _ROUND_NUMBERS).ravel())
    return periods[(periods >= first) & (periods <= last)]


def _tidy(periods: Floats) -> Floats:
    """Turn 0.30000000000000004 into 0.3."""
    return np.array([float(f"{period:.12g}") for period in periods])
