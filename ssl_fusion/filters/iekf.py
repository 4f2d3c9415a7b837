"""The iterated extended Kalman update (Gehrig 4.3 to 4.12).

The text after (4.13) ignores a measurement when d² ≤ γ. Here it is kept then.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ssl_core.compiled import compiled
from ssl_core.units import Array
from ssl_fusion.filters.state import State

SETTLED = 0.2  # standard deviations: a smaller step ends the iteration

Model = Callable[[Array], tuple[Array, Array] | None]
"""From a state to the expected measurement h and its Jacobian C; None where the sensor cannot measure."""


class Update(NamedTuple):
    state: State
    distance: float  # d² of Gehrig 4.13, at the last linearisation
    log_likelihood: float


def iterated_update(
    prior: State, value: Array, noise: Array, model: Model, iterations: int, hopeless: float = np.inf
) -> Update | None:
    """Gauss-Newton on the prior and one measurement y with covariance R.

        ζ = y − h(η) − C (x − η)        D = C P Cᵀ + R        G = P Cᵀ D⁻¹        η ← x + G ζ

    P is updated in Joseph's form, (I − G C) P (I − G C)ᵀ + G R Gᵀ, which stays positive definite under
    rounding. Gives None if the model does, or as soon as d² = ζᵀ D⁻¹ ζ exceeds `hopeless`.
    """
    point = prior.mean
    for _ in range(iterations):
        if (linearised := model(point)) is None:
            return None
        point, covariance, distance, log_likelihood, settled = correct(
            prior.mean, prior.covariance, point, value, *linearised, noise, SETTLED
        )
        if not distance <= hopeless:
            return None
        if settled:
            break
    return Update(State(point, covariance), distance, log_likelihood)


@compiled
def correct(
    mean: Array,
    covariance: Array,
    point: Array,
    value: Array,
    expected: Array,
    jacobian: Array,
    noise: Array,
    small: float,
) -> tuple[Array, Array, float, float, bool]:
    """One iteration from η = `point`: the next η, P, d², the log likelihood, and whether the step was `small`."""
    innovation = value - expected - jacobian @ (mean - point)
    cross = covariance @ jacobian.T
    spread = jacobian @ cross + noise
    precision = np.linalg.inv(spread)
    gain, distance = cross @ precision, float(innovation @ precision @ innovation)
    moved, kept = mean + gain @ innovation, np.eye(len(mean)) - gain @ jacobian
    posterior = kept @ covariance @ kept.T + gain @ noise @ gain.T
    log_likelihood = -0.5 * (distance + float(np.linalg.slogdet(2 * np.pi * spread)[1]))
    settled = bool(((moved - point) ** 2 <= small**2 * covariance.diagonal()).all())
    return moved, (posterior + posterior.T) / 2, distance, log_likelihood, settled
