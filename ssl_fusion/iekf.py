"""The iterated extended Kalman update (Gehrig 4.3 to 4.12)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ssl_core.units import Array
from ssl_fusion.state import State

SETTLED = 0.2  # standard deviations: a smaller step ends the iteration

Model = Callable[[Array], tuple[Array, Array] | None]
"""From a state to the expected measurement h and its Jacobian C; None where the sensor cannot measure."""


@dataclass(frozen=True, eq=False)
class Update:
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
        expected, jacobian = linearised
        innovation = value - expected - jacobian @ (prior.mean - point)
        cross = prior.covariance @ jacobian.T
        spread = jacobian @ cross + noise
        precision = np.linalg.inv(spread)
        distance = float(innovation @ precision @ innovation)
        if not distance <= hopeless:
            return None
        gain = cross @ precision
        previous, point = point, prior.mean + gain @ innovation
        if ((point - previous) ** 2 <= SETTLED**2 * prior.covariance.diagonal()).all():
            break
    kept = np.eye(len(point)) - gain @ jacobian
    covariance = kept @ prior.covariance @ kept.T + gain @ noise @ gain.T
    log_likelihood = -0.5 * (distance + np.linalg.slogdet(2 * np.pi * spread)[1])
    return Update(State(point, (covariance + covariance.T) / 2), distance, float(log_likelihood))
