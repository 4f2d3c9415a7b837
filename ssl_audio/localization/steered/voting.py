"""GCC-PHAT generalised: each onset is whitened and scaled to unit length, and votes for directions."""

import numpy as np

from ssl_core.compiled import compiled
from ssl_core.units import Array

FAMILIARITY = 2.0  # extra weight of a direction that has lately been the loudest
HALF_STRENGTH = 5.0  # standard scores
SEPARATION = 0.2  # between two sources' wavefront vectors
PEAK_PICKING = np.array([FAMILIARITY, HALF_STRENGTH, SEPARATION])


@compiled
def vote(steering: Array, bins: Array, values: Array, precision: Array, width: float) -> Array:
    """Each snapshot's agreement with each wavefront.

        c(u) = |aᴴ Q x|² / (aᴴ Q a · xᴴ Q x)        agreement(u) = exp((c − 1) / width)

    a is the steering vector of wavefront u, and Q the inverse covariance of noise and reverberation.
    """
    table, weighted = steering[bins], precision * values
    beams = np.stack([np.hstack([weighted.real, weighted.imag]), np.hstack([-weighted.imag, weighted.real])], 1) @ table
    power = (np.hstack([precision, precision])[:, None] @ table**2)[:, 0]
    return np.exp(((beams**2).sum(axis=1) / power - 1) / width)


@compiled
def pick_peaks(
    agreement: Array,
    weights: Array,
    searched: Array,
    recent: Array,
    vectors: Array,
    most: int,
    least: float,
    constants: Array,
) -> tuple[Array, Array, Array]:
    """The best wavefront takes the snapshots that voted for it, and the rest vote again.

    Gives up to `most` winners stronger than `least`, their strengths, and the snapshots' weights for each.
    Only `searched` snapshots vote. The response is added to `recent`.
    """
    familiarity, half_strength, separation = constants.tolist()
    votes = (agreement - agreement.mean(axis=1, keepdims=True)) * searched[:, None]
    chance = np.einsum("kd,kd->k", votes, votes) / votes.shape[1]  # each vote's variance over directions
    response = weights @ votes
    loudest = max(response.max(), 1e-6)
    favour = (1 + familiarity * np.maximum(recent, 0) / (recent.max() + 1)) / (1 + familiarity)
    recent += response / max(loudest, 1) ** 0.5

    winners, strengths, shares = [], [], []
    for _ in range(most):
        best = int((response * favour).argmax())
        score = max(response[best], 0) / (np.sqrt(weights**2 @ chance) + 0.1)
        # Clear of chance, near the block's loudest, and from where sound has lately come.
        strength = (
            score**2 / (score**2 + half_strength**2) * min(abs(response[best]) / loudest, 1) ** 0.5 * favour[best]
        )
        if strength <= least:
            break
        winners.append(best)
        strengths.append(strength)
        shares.append(weights)
        weights = weights * np.maximum(1 - 1.2 * np.cbrt(agreement[:, best]), 0)
        response = weights @ votes
        favour[np.linalg.norm(vectors - vectors[best], axis=1) < separation] = 0
    return np.array(winners, int), np.array(strengths), np.reshape(shares, (-1, len(weights)))
