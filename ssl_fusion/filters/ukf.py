"""The unscented Kalman update (Csóka 3.2). The motion models are linear, so they need no sigma points.

The thesis's (38) lacks R, and its (40) adds K (P_yy + R) Kᵀ. Here R is added, and that term is subtracted.
"""

import numpy as np

from ssl_core.units import Array
from ssl_fusion.filters.iekf import Model, Update
from ssl_fusion.filters.state import State

SPREADS = (1.0, 0.3, 0.1)  # tried in turn, for a sigma point may lie where a camera cannot see
JITTER = 1e-12  # a model without velocity has no variance in it


def unscented_update(prior: State, value: Array, noise: Array, model: Model) -> Update | None:
    """The 2N points x ± columns of √(N P) go through h, and give ỹ, P_yy and P_xy.

    S = P_yy + R        K = P_xy S⁻¹        x ← x + K (y − ỹ)        P ← P − K S Kᵀ
    """
    size = len(prior.mean)
    root = np.linalg.cholesky(size * prior.covariance + JITTER * (1 + prior.covariance.trace()) * np.eye(size))
    offsets = np.vstack([root.T, -root.T])
    for spread in SPREADS:
        outputs = [linearised[0] for point in prior.mean + spread * offsets if (linearised := model(point))]
        if len(outputs) == len(offsets):
            break
    else:
        return None
    expected = np.mean(outputs, axis=0)
    deviations, innovation = (outputs - expected) / spread, value - expected
    total = deviations.T @ deviations / len(offsets) + noise
    precision = np.linalg.inv(total)
    gain = offsets.T @ deviations / len(offsets) @ precision
    # P − K S Kᵀ as a sum of squares, which stays positive definite under rounding.
    unexplained = offsets - deviations @ gain.T
    covariance = unexplained.T @ unexplained / len(offsets) + gain @ noise @ gain.T
    distance = float(innovation @ precision @ innovation)
    log_likelihood = -0.5 * (distance + np.linalg.slogdet(2 * np.pi * total)[1])
    return Update(State(prior.mean + gain @ innovation, covariance), distance, float(log_likelihood))
