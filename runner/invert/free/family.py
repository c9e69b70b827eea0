"""From settings and observations to the posterior, as the `Inversion` that every parameterization returns."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from runner.config.free import FreeSettings
from runner.config.schema import Config
from runner.data.arrays import Floats
from runner.data.observations import Observations
from runner.invert.auto import is_spherical
from runner.invert.checkpoint import Checkpoint
from runner.invert.free.posterior import summed_up
from runner.invert.free.prior import Prior
from runner.invert.free.sampler import Sampler, State, draw_prior
from runner.invert.inversion import Inversion
from runner.invert.memory import peak_memory
from runner.invert.target import Target, check_targets, target_for
from runner.io.models import read_model
from runner.progress import progress_bar

PRIOR_DRAWS = 1500
PROPOSALS_PER_PRIOR_DRAW = 20  # a small budget is not spent on drawing the prior
DEFAULT_OPTIMIZER = "sa"


class Free:
    """The `Family` of models with any number of layers."""

    def check(self, config: Config, observations: Observations | None = None) -> None:
        """Raise a UserError for data that cannot be sampled, or a prior that holds no model."""
        check_targets(config)
        if observations:
            draw_prior(_posed(config, observations, lambda _: None)[0], np.random.default_rng(0), 1)

    def invert(
        self,
        config: Config,
        observations: Observations,
        should_stop: Callable[[], bool],
        checkpoint: Checkpoint,
    ) -> Inversion:
        """Sample until the chains agree, the budget is spent, or `should_stop`."""
        warnings = list(_unused_settings(config))
        prior, target, spherical = _posed(config, observations, warnings.append)
        settings, rng = prior.settings, np.random.default_rng(config.seed)
        budget = min(settings.sampler.evaluations, config.max_evaluations or settings.sampler.evaluations)
        believed = draw_prior(prior, rng, int(np.clip(budget // PROPOSALS_PER_PRIOR_DRAW, 50, PRIOR_DRAWS)))
        predictors = target.predictors(settings.noise) if settings.sampler.use_data else []
        with progress_bar("sampling", None, "models") as bar:

            def show(state: State) -> None:
                bar.update(state.evaluations - bar.n)

            sampler = Sampler(prior, predictors, budget, config.threads, should_stop, show)
            state = sampler.run(believed, rng, checkpoint)
        inversion = summed_up(prior, believed, sampler, state, target, spherical)
        return replace(
            inversion,
            resumed_seconds=sampler.resumed_seconds,
            was_stopped=should_stop(),
            diagnostics={"peak_memory_mb": peak_memory(), "search_memory_mb": None, **inversion.diagnostics},
            warnings=[*warnings, *inversion.warnings],
        )

    def replay(self, config: Config, observations: Observations, history: Mapping[str, Floats]) -> None:
        """Its history holds no models."""


def _posed(
    config: Config, observations: Observations, warn: Callable[[str], None]
) -> tuple[Prior, Target, bool]:
    """The prior, the data, and whether the earth is flattened."""
    settings = config.parameterization
    assert isinstance(settings, FreeSettings)
    spherical = is_spherical(observations.curves, settings.spherical)
    target = target_for(config, observations, spherical, lambda: np.empty((0, 4, 1)))
    reference = read_model(settings.reference, warn=warn) if settings.reference else None
    return Prior(settings, target.reach(), reference), target, spherical


def _unused_settings(config: Config) -> Iterator[str]:
    if (name := config.optimizer.get("name")) != DEFAULT_OPTIMIZER:
        yield f"parameterization=free brings its own sampler, so optimizer={name} was not used."
    if config.polish:
        yield "parameterization=free draws from the posterior and seeks no best model, so polish=true was not used."
