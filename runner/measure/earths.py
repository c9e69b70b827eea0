"""How readily some layered earth gives a curve of phase velocity, from soft soil to a plateau or a sea floor.

An earth is a vector of standard normal numbers, so that its squared length tells how unusual it is.
"""

import numpy as np
from scipy.special import ndtr

from runner.data.arrays import Flags, Floats
from runner.data.curve import Wave
from runner.forward import dispersion

NUMBERS = 22
GRANITE = 3.6  # km/s
CRUST_AND_MANTLE = ((3.1, 3.8), (3.15, 3.9), (3.5, 4.2), (4.15, 4.85), (4.05, 4.7), (5, 6.5))  # Vs, km/s
TRIALS = 1500
SEA_SHARE = 0.15
# Each curve is fitted from this many random earths. After each round of steps, the worse half of its fits is
# given up, and so is any fit whose log probability is this far behind the best.
STARTS, ROUNDS, HOPELESS = 8, (2, 3, 6), 12.0
DAMPINGS = np.array([0, 10, 300, 1e12])  # a step is tried with each; the last stays put
NUDGE = 0.05
# As shares of the velocity: how far real ground may be from a flat stack of layers at one period, and at all.
TOLERANCES = (0.003, 0.01)
FREEDOM = 6  # of Student's t for the misfit, since a measurement's errors are themselves uncertain


def random_earths() -> tuple[Floats, Flags]:
    """The numbers of the same many earths every time, and which of them lie under a sea."""
    return np.random.default_rng(0).standard_normal((TRIALS, NUMBERS)), np.arange(TRIALS) < SEA_SHARE * TRIALS


def layers(numbers: Floats, is_sea: Flags) -> tuple[Floats, Floats, Floats, Floats]:
    """Thickness (km), Vp, Vs (km/s) and density of the earths of those numbers, (earths, layers).

    Three layers of cover, 10 m to 12 km in all, lie on one of weathered rock, three of crust and three of mantle.
    Under a sea the top layer is water, and the deeper that is, the thinner is the crust.
    """
    columns = iter(numbers.T)

    def between(low: float | Floats, high: float | Floats) -> Floats:
        return np.asarray(low * (high / low) ** ndtr(next(columns)))

    def about(usual: float | Floats, scatter: float) -> Floats:
        return np.asarray(usual * np.exp(scatter * next(columns)))

    cover = between(np.where(is_sea, 0.1, 0.01), np.where(is_sea, 4, 12))
    parts = np.array([about(size, 0.5) for size in (1, 1.5, 2)])
    parts /= parts.sum(axis=0)
    # Sediments stiffen as a power of their depth, and thicker cover is older. None gets as stiff as granite.
    base, power = about(2.2 * cover**0.42, 0.5), between(0.15, 0.5)
    soft = np.array([about(base * depth**power, 0.1) for depth in np.cumsum(parts, axis=0) - parts / 2])
    soft /= (1 + (soft / GRANITE) ** 4) ** (1 / 4)
    softest = np.minimum(1.3 * soft[-1], GRANITE)
    weathered = softest + (GRANITE - softest) * ndtr(next(columns)) ** 0.75
    vs = np.vstack([soft, weathered, *(between(*limits) for limits in CRUST_AND_MANTLE)])

    crust, upper = between(np.where(is_sea, 4, 20), np.where(is_sea, 14, 80)), between(0.15, 0.5)
    lower, lid = (1 - upper) * crust / 2, between(30, 180)
    thickness = np.vstack(
        [cover * parts, between(0.05, 2), upper * crust, lower, lower, lid, 350 - lid, 0 * lid]
    )
    # Slow ground may be dry or saturated.
    vp = vs * (1.76 + between(0.02, 3) / (1 + vs**2))
    rho = np.maximum(0.32 * vp + 0.77, 1.8)
    water = between(2.8, 6.5) * np.minimum(1, 7 / crust)
    for values, of_water in ((thickness, water), (vp, 1.5), (vs, 0.0), (rho, 1.0)):
        values[0] = np.where(is_sea, of_water, values[0])
    return thickness.T, vp.T, vs.T, rho.T


class Earths:
    """Many random earths, and the fitting of curves from them on.

    Args:
        periods: s.
        errors: of a curve's phase slowness at those periods, s/km.
    """

    def __init__(self, wave: Wave, periods: Floats, errors: Floats) -> None:
        self._wave, self._periods, self._errors = wave, periods, errors
        self._numbers, self._is_sea = random_earths()
        self._trials = self._slownesses(self._numbers[:, None], self._is_sea)[:, 0]

    def log_probabilities(self, slownesses: Floats) -> tuple[Floats, Floats]:
        """How probable each curve of phase slowness is among all earths; (curves, periods) in s/km.

        Returns:
            The logarithms but for a constant, by Laplace's approximation; and the slownesses of the best earths.
        """
        misses = np.log(self._trials.clip(1e-3) / slownesses[:, None])
        # A wrong level is soon mended and a wrong shape is not.
        starts = np.argsort(misses.var(axis=2) + 0.05 * misses.mean(axis=2) ** 2)[:, :STARTS]
        numbers, is_sea = self._numbers[starts], self._is_sea[starts]
        logs, fitted = np.zeros(starts.shape), self._trials[starts]
        live, wanted = np.ones(starts.shape, dtype=bool), np.repeat(slownesses[:, None], STARTS, axis=1)
        for done, steps in enumerate(ROUNDS, start=1):
            for _ in range(steps):
                numbers[live], logs[live], fitted[live] = self._step(
                    numbers[live], is_sea[live], wanted[live]
                )
            standing = np.where(live, logs, -np.inf)
            live &= np.argsort(np.argsort(-standing)) < STARTS / 2**done
            live &= standing >= standing.max() - HOPELESS * (len(ROUNDS) - done)
        return logs.max(axis=1), fitted[np.arange(len(logs)), logs.argmax(axis=1)]

    def _step(self, numbers: Floats, is_sea: Flags, wanted: Floats) -> tuple[Floats, Floats, Floats]:
        """One damped Gauss-Newton step of each fit: its numbers, log probability and slownesses after it."""
        own, common = (share * wanted for share in TOLERANCES)
        covariances = (self._errors**2 + own**2)[:, None] * np.eye(own.shape[1]) + common[:, None] * common[
            ..., None
        ]
        factors = np.linalg.cholesky(covariances)
        whitening, identity = np.linalg.inv(factors).transpose(0, 2, 1), np.eye(NUMBERS)
        values = self._slownesses(numbers[:, None] + NUDGE * np.eye(NUMBERS + 1, NUMBERS, -1), is_sea)
        gradients = (values[:, 1:] - values[:, :1]) @ whitening / NUDGE
        residuals = (wanted[:, None] - values[:, :1]) @ whitening
        curvatures = identity + gradients @ gradients.transpose(0, 2, 1)
        pulls = gradients @ residuals.transpose(0, 2, 1) - numbers[..., None]
        damped = curvatures[:, None] + DAMPINGS[:, None, None] * identity
        tried = numbers[:, None] + np.linalg.solve(damped, pulls[:, None])[..., 0]
        values = self._slownesses(tried, is_sea)
        misfits, oddities = (
            (((wanted[:, None] - values) @ whitening) ** 2).sum(axis=2),
            (tried**2).sum(axis=2),
        )
        best = np.arange(len(numbers)), (misfits + oddities).argmin(axis=1)
        costs = (FREEDOM + len(self._periods)) * np.log1p(misfits[best] / FREEDOM) + oddities[best]
        costs += np.linalg.slogdet(curvatures)[1] + 2 * np.linalg.slogdet(factors)[1]
        return tried[best], -0.5 * costs, values[best]

    def _slownesses(self, numbers: Floats, is_sea: Flags) -> Floats:
        """Phase slowness in s/km of (groups, earths, numbers); 0 where the wave is not trapped."""
        model = layers(numbers.reshape(-1, NUMBERS), np.repeat(is_sea, numbers.shape[1]))
        velocities = dispersion(*model, self._periods, wave=self._wave, kind="phase", exact=False)
        return np.nan_to_num(1 / velocities).reshape(*numbers.shape[:2], -1)
