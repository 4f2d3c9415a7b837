"""Whether a source is within arm's length: it is louder at the microphones on its side, and has next to no echo."""

import math
from typing import NamedTuple

import numpy as np

from ssl_audio.ego_noise.onsets import Snapshots
from ssl_core.compiled import compiled
from ssl_core.units import Array

CLOSENESSES = np.array([0.0, 2.0, 3.5, 5.0, 7.0, 10.0], np.float32)  # 1/m
FIT_WIDTH = 0.1
SHARPNESS = 50  # of the mean that goes between those closenesses
OWN_FIT = 0.6  # a snapshot that fits worse is another source's


class Nearness(NamedTuple):
    closeness: float  # κ = 1 / range
    dryness: float  # dB by which the wavefront exceeds all else in its own snapshots, as the median


def measure_nearness(snapshots: Snapshots, transform: Array, steering: Array, levers: Array) -> Nearness:
    """For a far source's `steering` a (snapshots, microphones), and its `levers` u·m in metres."""
    onsets = snapshots.bins, snapshots.values, snapshots.precision, snapshots.weights
    closeness, fit = fit_closeness(transform, *onsets, steering, levers, CLOSENESSES, FIT_WIDTH, SHARPNESS, OWN_FIT)
    spare = 1 - 1 / len(levers)  # share of an echo that does not fit by chance
    return Nearness(closeness, 10 * math.log10(spare / max(1 - fit, 1e-4)))


@compiled
def fit_closeness(
    transform: Array,
    bins: Array,
    values: Array,
    precision: Array,
    weights: Array,
    steering: Array,
    levers: Array,
    closenesses: Array,
    width: float,
    sharpness: float,
    own_fit: float,
) -> tuple[float, float]:
    """The κ that the snapshots vote for, as in `vote` with the wavefronts a (1 + κ u·m), and its own ones' median c."""
    whitened = transform[bins] @ np.stack([steering, steering * levers], axis=2)
    weighted, kappa = whitened.conj().transpose(0, 2, 1) * precision[:, None], closenesses[:, None]
    (plain, slope), gram = (weighted @ values[..., None])[..., 0].T, (weighted @ whitened).real
    fits = np.abs(plain + kappa * slope) ** 2 / (gram[:, 0, 0] + kappa * (2 * gram[:, 0, 1] + kappa * gram[:, 1, 1]))
    votes = np.exp((fits - 1) / width) @ weights
    best, shares = fits[votes.argmax()], (votes / votes.max()) ** sharpness
    order = np.argsort(best)
    own = np.cumsum((weights * (best > own_fit))[order])
    return float(shares @ closenesses / shares.sum()), float(best[order[np.searchsorted(own, own[-1] / 2)]])
