"""Layers and bounds that follow from a curve's wavelengths and velocities, at any scale."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from runner.config.parameterization import AutoSettings, Layer, LayersSettings, extremes
from runner.data.arrays import Floats
from runner.data.curve import Curve
from runner.data.observations import Observations
from runner.errors import UserError
from runner.invert.layers import Layers
from runner.invert.searched import Searched

DEPTH_PER_WAVELENGTH = 1 / 3  # where a fundamental mode is most sensitive to Vs
SOIL_VS = 1.0  # km/s; in slower ground Vp depends on the water in the pores
ROCK_VP_VS = 3**0.5
SPHERICAL_PERIOD = 60.0  # s; beyond it a flat earth is wrong by more than half a percent

# What is known of the earth, for curves that reach the mantle. Velocities in km/s, depths in km.
MANTLE_WAVELENGTH, MANTLE_VELOCITY = 60.0, 2.8
CRUST_VS_MAX, MANTLE_VS = 4.1, (4.1, 4.9)
ASTHENOSPHERE_VS = 3.9
MANTLE_GRADIENT = 0.0045  # per km; the upper bound then stays above iasp91
NOMINAL_MOHO = (35.0, 60.0)
OCEANIC_CRUST, THINNING = 7.0, 6.0  # by isostasy a crust is so much thinner for each km of water on it
CRUSTAL_VELOCITY = {"group": 3.3, "phase": 3.65}

FREE_VP_VS = (1.6, 2.0)
USUAL_CRUST = Curve(
    "rayleigh", "phase", 0, np.array([2.0, 10, 20, 40]), np.array([2.2, 3.1, 3.5, 3.9]), np.ones(4)
)


@dataclass(frozen=True)
class _Reach:
    """Each velocity in km/s, with the depth in km that it mostly reflects."""

    depths: Floats
    velocities: Floats

    def vs_range(self, top: float, bottom: float) -> tuple[float, float]:
        """Bounds for a layer between these depths.

        A wave averages over depth, so a layer may be well slower than the waves that end in it, and well
        faster than those that reach below it.
        """
        slowest = self.velocities[self.depths >= min(top, self.depths.max())].min()
        fastest = self.velocities[self.depths <= max(2 * bottom, self.depths.min())].max()
        return 0.7 * min(slowest, fastest), 1.6 * fastest


class AutoLayers(Layers):
    """The layers of `auto_layers`, whose user has other settings to change than one who wrote them out."""

    to_add_detail = "raise parameterization.layer_count, or use parameterization=free"
    to_widen = "set parameterization.vs_range, max_depth or vp_vs, or use parameterization=free"
    to_free_vp = "give parameterization.vp_vs a range (in soil, set it to null), or use parameterization=free"

    def __init__(self, settings: AutoSettings, curves: Sequence[Curve]) -> None:
        written = auto_layers(settings, curves)
        soil = takewhile(lambda layer: math.prod(extremes(layer.vs)) < SOIL_VS**2, written.layers)
        super().__init__(written, soil_layers=0 if settings.vp_vs else len(list(soil)))


def auto_layers(settings: AutoSettings, curves: Sequence[Curve]) -> LayersSettings:
    """The layers to search, written out as a user would write them."""
    reach = _reach(curves)
    deepest = settings.max_depth or float(reach.depths.max())
    shallowest = min(float(reach.depths.min()), deepest / 4)
    sees_mantle = (
        deepest >= MANTLE_WAVELENGTH * DEPTH_PER_WAVELENGTH
        and reach.velocities.max() >= MANTLE_VELOCITY
        and settings.vs_range is None
    )
    if sees_mantle:
        bottoms, crust_layers = _crust_and_mantle(
            shallowest, _nominal_crust(curves, settings.water_depth), deepest, settings.layer_count
        )
    else:
        count = settings.layer_count or _layer_count(deepest / shallowest)
        bottoms, crust_layers = np.geomspace(0.75 * deepest, shallowest, count - 1)[::-1], count - 1

    layers = []
    for index, (top, bottom) in enumerate(zip([0, *bottoms], [*bottoms, math.inf], strict=True)):
        low, high = reach.vs_range(top, bottom)
        if index == 0:
            low *= 0.6  # a thin cover can be far slower than any wave that is measured
        if sees_mantle:
            low, high = _within_earth(low, top - bottoms[crust_layers - 1])
        elif bottom == math.inf:
            high *= 1.3  # the longest waves still lag well behind the half-space
        layers.append(
            Layer(
                thickness=None if bottom == math.inf else _thickness_range(top, bottom),
                vs=settings.vs_range or _rounded(low, high),
                vp_vs=settings.vp_vs or ROCK_VP_VS,
            )
        )
    return LayersSettings(
        layers=tuple(layers),
        density=settings.density,
        moho_layer=crust_layers,
        water_depth=settings.water_depth,
        spherical=is_spherical(curves, settings.spherical),
        constraints=settings.constraints,
    )


def is_spherical(curves: Sequence[Curve], setting: bool | None) -> bool:
    """Whether to flatten a spherical earth: as it was set, or else where the curves have long periods."""
    if setting is not None:
        return setting
    return any(curve.periods.max() > SPHERICAL_PERIOD for curve in curves)


def _reach(curves: Sequence[Curve]) -> _Reach:
    with_velocity = [curve for curve in curves if curve.kind != "ellipticity"]
    if not curves:
        raise UserError(
            "parameterization=auto takes its layers from dispersion curves, and there are none. "
            "Use parameterization=crust, or write layers of your own."
        )
    if not with_velocity:
        raise UserError(
            "parameterization=auto needs a velocity curve to set the scale, and ellipticity has none. "
            "Add one, or write out the layers with parameterization=layers."
        )
    velocities = np.concatenate([curve.values for curve in with_velocity])
    periods = np.concatenate([curve.periods for curve in with_velocity])
    return _Reach(DEPTH_PER_WAVELENGTH * velocities * periods, velocities)


def _layer_count(depth_ratio: float) -> int:
    """The half-space, and about one layer for each factor of 2.5 in depth."""
    return int(np.clip(1 + round(0.5 + math.log(depth_ratio) / math.log(2.5)), 4, 8))


def _nominal_crust(curves: Sequence[Curve], water_depth: float) -> float:
    """The usual thickness in km, or more where long waves are still as slow as they are in a crust."""
    usual = max(NOMINAL_MOHO[0] - THINNING * water_depth, OCEANIC_CRUST)
    slow_to = [
        np.max(curve.periods * curve.values, where=curve.values < CRUSTAL_VELOCITY[curve.kind], initial=0)
        for curve in curves
        if curve.kind in CRUSTAL_VELOCITY
    ]
    return float(np.clip(DEPTH_PER_WAVELENGTH * max(slow_to) - water_depth, usual, NOMINAL_MOHO[1]))


def _crust_and_mantle(
    shallowest: float, moho: float, deepest: float, count: int | None
) -> tuple[Floats, int]:
    """Nominal interface depths, one of them the Moho, and the number of layers above it."""
    mantle_layers = max(0, math.floor(math.log(deepest / moho) / math.log(2.2)))
    first = min(shallowest, moho / 7)
    crust_layers = _layer_count(moho / first) - 1
    if count is not None:
        mantle_layers = round((count - 1) * mantle_layers / (mantle_layers + crust_layers) - 0.01)
        mantle_layers = min(mantle_layers, count - 2)
        crust_layers = count - 1 - mantle_layers
    crust = np.geomspace(moho, first, crust_layers)[::-1]
    mantle = np.geomspace(moho, 0.75 * deepest, mantle_layers + 1)[1:]
    return np.concatenate([crust, mantle]), crust_layers


def _within_earth(low: float, below_moho: float) -> tuple[float, float]:
    """Keep crust and mantle apart, so that their interface is the Moho. The layer's top is `below_moho` km."""
    if below_moho < 0:
        return min(low, 0.75 * CRUST_VS_MAX), CRUST_VS_MAX
    slowest = ASTHENOSPHERE_VS if below_moho > 0 else MANTLE_VS[0]
    return slowest, MANTLE_VS[1] + MANTLE_GRADIENT * below_moho


def _thickness_range(top: float, bottom: float) -> tuple[float, float]:
    return _rounded((0.1 if top == 0 else 0.2) * (bottom - top), (2.5 if top else 3) * (bottom - top))


def _rounded(low: float, high: float) -> tuple[float, float]:
    """To two digits, so that the bounds read well and do not follow the data's last digit."""
    return float(f"{low:.2g}"), float(f"{high:.2g}")


def _layers_for(settings: AutoSettings, observations: Observations) -> AutoLayers:
    """Data that time echoes need Vp/Vs free, and by themselves get the layers of a usual crust."""
    if not observations.times_echoes:
        return AutoLayers(settings, observations.curves)
    settings = settings.model_copy(update={"vp_vs": settings.vp_vs or FREE_VP_VS})
    return AutoLayers(settings, observations.curves or [USUAL_CRUST])


FAMILY = Searched(_layers_for, needs_data=True)
