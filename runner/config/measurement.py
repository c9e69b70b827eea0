"""Settings of the dispersion measurement: the `measurement` group."""

from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from runner.config.base import Settings, as_list
from runner.data.curve import Wave

FASTEST_LIMIT = 20.0  # km/s; a larger velocity was given in another unit

RuleName = Literal[
    "record_edge", "noise", "wavelengths", "velocity_window", "hole", "interference",
    "outlier", "isolated", "runaway", "doubtful_branch",
]  # fmt: skip
"""The rules of runner/measure/rules.py."""
RULE_NAMES: tuple[RuleName, ...] = get_args(RuleName)


def _as_rows(value: Any) -> Any:
    """Lets one row stand for a list of one."""
    is_row = isinstance(value, list | tuple) and value and not isinstance(value[0], list | tuple)
    return (value,) if is_row else value


Corridor = Annotated[tuple[tuple[PositiveFloat, ...], ...], BeforeValidator(_as_rows)]
"""Rows of a period and a velocity, or of a period and the slowest and the fastest velocity."""
Band = tuple[PositiveFloat, PositiveFloat] | tuple[PositiveFloat, PositiveFloat, str]
"""Two periods, and perhaps a pattern for the records that are meant."""


class MeasurementSettings(Settings):
    """See conf/measurement/default.yaml for each key's meaning. Periods are in s, velocities in km/s."""

    wave: Literal["rayleigh", "love", "both"] | None = None
    min_period: PositiveFloat | None = None
    max_period: PositiveFloat | None = None
    period_step: PositiveFloat | None = None
    min_velocity: PositiveFloat | None = None
    max_velocity: PositiveFloat | None = None

    alpha: Annotated[float, Field(ge=3, le=2000)] | None = None
    centroid_correction: bool = True
    phase_matched: bool = True
    picks: Literal["stack", "peaks"] = "stack"

    min_snr: NonNegativeFloat = 3.0
    min_wavelengths: NonNegativeFloat | None = None
    drop_spectral_holes: bool | None = None
    relative_sigma: Annotated[float, Field(gt=0, lt=1)] = 0.007
    timing_sigma: NonNegativeFloat = 0.06
    location_sigma: NonNegativeFloat | None = None

    phase_velocity: bool = True
    reference: str | None = None

    corridor: Corridor | None = None
    love_corridor: Corridor | None = None
    exclude_periods: Annotated[tuple[Band, ...] | None, BeforeValidator(_as_rows)] = None
    exclude_records: Annotated[tuple[str, ...] | None, BeforeValidator(as_list)] = None
    rules_off: Annotated[tuple[RuleName, ...] | None, BeforeValidator(as_list)] = None

    @property
    def waves(self) -> tuple[Wave, ...]:
        """The waves to measure."""
        return ("rayleigh", "love") if self.wave == "both" else (self.wave or "rayleigh",)

    def applies(self, rule: RuleName) -> bool:
        """Whether a rule for picks is switched on."""
        return rule not in (self.rules_off or ()) and not (
            rule == "hole" and self.drop_spectral_holes is False
        )

    def corridor_of(self, wave: Wave) -> Corridor | None:
        """The corridor that a wave's ridge must keep to."""
        return (self.love_corridor if wave == "love" else None) or self.corridor

    def excludes(self, label: str) -> bool:
        """Whether the record of that label is struck out."""
        return any(names(pattern, label) for pattern in self.exclude_records or ())

    def excluded_bands(self, label: str) -> list[tuple[float, float]]:
        """The bands of periods that are struck out of the record of that label, s."""
        bands = self.exclude_periods or ()
        return [band[:2] for band in bands if len(band) == 2 or names(band[2], label)]

    def with_defaults(self, **defaults: float | bool) -> Self:
        """A copy in which those of the named settings that are null have these values."""
        return self.model_copy(
            update={key: value for key, value in defaults.items() if getattr(self, key) is None}
        )

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        for name, low, high, unit in (
            ("period", self.min_period, self.max_period, "s"),
            ("velocity", self.min_velocity, self.max_velocity, "km/s"),
        ):
            if low is not None and high is not None and low >= high:
                raise ValueError(
                    f"min_{name} ({low:g} {unit}) must be below max_{name} ({high:g} {unit}). "
                    "Swap or widen them."
                )
        for name, velocity in (("min_velocity", self.min_velocity), ("max_velocity", self.max_velocity)):
            if velocity is not None and velocity > FASTEST_LIMIT:
                raise ValueError(
                    f"{name} is {velocity:g} km/s, faster than any seismic wave. "
                    f"If that is in m/s, write {velocity / 1000:g}."
                )
        return self

    @model_validator(mode="after")
    def _check_guidance(self) -> Self:
        for name, rows in (("corridor", self.corridor), ("love_corridor", self.love_corridor)):
            for row in rows or ():
                if len(row) not in (2, 3) or row[1] > row[-1] or row[-1] > FASTEST_LIMIT:
                    raise ValueError(
                        f"{name} has the row {list(row)}. Write [period, velocity] or "
                        "[period, slowest, fastest], in s and km/s."
                    )
        for band in self.exclude_periods or ():
            if band[0] > band[1]:
                raise ValueError(f"exclude_periods has {list(band)}. Put the shorter period first.")
        return self


def names(pattern: str, label: str) -> bool:
    """Whether a pattern, with * and ?, matches a record's label or whole words of it, such as the station."""
    return pattern == label or fnmatchcase(f" {label} ", f"* {pattern} *")
