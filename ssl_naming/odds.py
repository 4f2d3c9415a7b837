"""From the distance between two embeddings to the log odds that they are of one person.

    log N(d; μ_same, σ_same) − log N(d; μ_other, σ_other)

`bench/recognition.py --only counts` counts these. Faces were counted on studio photographs of one day, so their μ_same
and σ_same are raised by a fifth. Voices were counted on only seven people, so their σ_other is raised likewise.
"""

from collections.abc import Sequence

import numpy as np

from ssl_core.types.samples import FACE, VOICE
from ssl_core.units import Array

# μ_same, σ_same, μ_other and σ_other, for one sample, for two, and for more.
DISTANCES = {
    FACE: ((0.39, 0.1, 0.77, 0.1), (0.36, 0.09, 0.75, 0.1), (0.35, 0.09, 0.75, 0.1)),
    VOICE: ((0.8, 0.085, 1.09, 0.07), (0.7, 0.08, 1.05, 0.07), (0.66, 0.08, 1.06, 0.07)),
}


def typical(sense: str, vectors: Sequence[Array] | Array) -> Array:
    """Their median, which a few of someone else do not move."""
    median = np.median(vectors, axis=0)
    return median / (np.linalg.norm(median) + 1e-12) if sense == VOICE else median


def log_odds(sense: str, vector: Array, count: int, others: Array) -> Array:
    """For one that is `typical` of `count` samples, against each of (n, length). A row of NaN gives 0."""
    same, same_sigma, other, other_sigma = DISTANCES[sense][min(count, 3) - 1]
    distances = np.linalg.norm(others - vector, axis=-1)
    odds = ((distances - other) / other_sigma) ** 2 / 2 - ((distances - same) / same_sigma) ** 2 / 2
    return np.nan_to_num(odds + np.log(other_sigma / same_sigma))
