"""A measurement against its path's known answer."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

NEAR = 0.07  # in ln(period): a reported period covers this much on each side, a little over half the step
COLUMNS = (
    *("", "paths", "points", ">3σ, %", ">5σ, %", ">10 % off, %", "band, %", "median σ, %"),
    *("σ > 5 %, %", "wrong branch", "right withheld", "right widened", "wrong withheld"),
)


@dataclass
class Score:
    """One path's part in the figures.

    Attributes:
        misses: |error| / σ of every reported point, group and phase, whether or not its period is usable.
        errors: |error| / true velocity of the same.
        sigmas: σ / velocity of the group points at usable periods.
        usable, kept: the usable band and the part of it that the group curve covers, in steps of the truth.
        group: the group curve's periods, and its errors over σ, cut off at 3.
        branch: "right" or "wrong" for a reported phase curve, "withheld right" or "withheld wrong".
        is_widened: its branch is in doubt, so that a reported curve's σ allows for another.
    """

    kind: str
    distance: float
    is_pair: bool
    usable: int
    kept: int = 0
    misses: list = field(default_factory=list)
    errors: list = field(default_factory=list)
    sigmas: list = field(default_factory=list)
    branch: str = ""
    is_widened: bool = False
    group: tuple = ()

    @property
    def is_regional(self):
        return not self.is_pair and 100 <= self.distance <= 2000


def truth(path, kind, periods):
    """The true velocity. Beyond the band of the path's wave it is that at the nearer end."""
    return np.interp(periods, path["periods"], path[kind])


def scored(path, measurement):
    score = Score(path["kind"], path["distance"], path["is_pair"], int(path["usable"].sum()))
    if measurement is None:
        return score
    for curve in measurement.curves:
        score.misses += list(np.abs(curve.values - truth(path, curve.kind, curve.periods)) / curve.sigmas)
        score.errors += list(np.abs(curve.values / truth(path, curve.kind, curve.periods) - 1))
    group = measurement.curves[0]
    misses = (group.values - truth(path, "group", group.periods)) / group.sigmas
    score.group = group.periods, misses.clip(-3, 3)
    gaps = np.abs(np.log(path["periods"][:, None] / group.periods)).min(axis=1)
    score.kept = int((path["usable"] & (gaps < NEAR)).sum())
    score.sigmas = list((group.sigmas / group.values)[truth(path, "usable", group.periods) > 0.5])
    branches = measurement.diagnostics[0].branches
    if branches is not None:
        chosen, periods = branches.velocities[len(branches.velocities) // 2], branches.periods
        cycles = path["distance"] / periods * (1 / chosen - 1 / truth(path, "phase", periods))
        score.branch = "wrong" if np.mean(np.abs(cycles) > 0.5) > 0.25 else "right"
        score.is_widened = bool(getattr(branches, "doubt", ""))  # the first release has no such field
        if len(measurement.curves) == 1:
            score.branch = f"withheld {score.branch}"
    return score


def table(groups):
    """A line of figures for each named group of scores."""
    rows = []
    for name, scores in groups:
        misses, errors, sigmas = (
            np.array([value for score in scores for value in getattr(score, key)])
            for key in ("misses", "errors", "sigmas")
        )
        band = sum(score.kept for score in scores) / sum(score.usable for score in scores)
        shares = np.mean(misses > 3), np.mean(misses > 5), np.mean(errors > 0.1), band, np.median(sigmas)
        shares += (np.mean(sigmas > 0.05),)
        count = Counter(score.branch for score in scores)
        branches = (
            f"{count['wrong']} of {count['right'] + count['wrong']}",
            f"{count['withheld right']} of {count['right'] + count['withheld right']}",
            sum(score.is_widened and score.branch == "right" for score in scores),
            count["withheld wrong"],
        )
        rows.append([name, len(scores), len(misses), *(f"{100 * share:.2f}" for share in shares), *branches])
    widths = [max(len(str(cell)) for cell in column) for column in zip(COLUMNS, *rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, map(str, row), widths)) for row in (COLUMNS, *rows))


def shared_errors(scores):
    """The correlation of the group velocity's errors over their σ, by the ratio of two periods of one curve."""
    pairs = np.hstack(
        [
            [
                np.outer(periods, 1 / periods).ravel(),
                np.outer(z, z).ravel(),
                np.add.outer(z**2, z**2).ravel() / 2,
            ]
            for periods, z in (score.group for score in scores if score.group)
        ]
    )
    found = [
        (ratio, pairs[1:, np.abs(pairs[0] / ratio - 1) < 0.04].sum(axis=1))
        for ratio in (1.1, 1.25, 1.5, 2, 4)
    ]
    return "Errors correlate at a ratio of periods of " + ", ".join(
        f"{r}: {a / b:.2f}" for r, (a, b) in found
    )
