"""From wavefronts on the search grid to each source's own arrival times."""

from typing import NamedTuple

import numpy as np

from ssl_audio.ego_noise.onsets import Snapshots
from ssl_core.compiled import compiled
from ssl_core.geometry.tdoa import all_pairs
from ssl_core.units import Array

NEGLIGIBLE = 0.005  # weight times agreement of a snapshot that is left out
CALIBRATION = 0.4  # of the variances: the width is set for telling sources apart, and overstates a good bin's noise
MICROPHONE_SIGMA = 6e-6  # s by which one microphone may stray from the wavefront: 2 mm
WAVEFRONT_SIGMA = 1e-3  # s; only keeps the equations solvable


def arrival_prior(plane_waves: Array) -> Array:
    """The inverse covariance of arrival times about a grid point's, given the (microphones, axes) of plane waves."""
    identity = np.eye(len(plane_waves))
    free = np.linalg.qr(np.column_stack([plane_waves, np.ones(len(plane_waves))]))[0]
    return (identity - free @ free.T) / MICROPHONE_SIGMA**2 + identity / WAVEFRONT_SIGMA**2


class Candidate(NamedTuple):
    """A source as the grid has it."""

    arrivals: Array  # (microphones,) s
    weights: Array  # (snapshots,): how far each is left to it by stronger sources
    agreement: Array  # (snapshots,)


class Bins(NamedTuple):
    transform: Array  # the whitening's
    diffuse: Array  # coherence
    omegas: Array  # rad/s


class Solver(NamedTuple):
    prior: Array  # from `arrival_prior`
    width: float  # of the votes
    iterations: int
    negligible: float = NEGLIGIBLE


@compiled
def refine(
    candidate: Candidate, snapshots: Snapshots, spectrum: Bins, solver: Solver
) -> tuple[Array, Array, Array, Array]:
    """Gauss-Newton on Σ w exp((c − 1) / width), with c = |aᴴ Q x|² / aᴴ Q a the fit of a snapshot x.

    Bins that fit badly belong to another source, and weigh next to nothing. Gives the source's arrival times
    and, for all pairs, its delays, their variances and their correlation peaks.
    """
    (start, weights, agreement), (bins, values, precision, _) = candidate, snapshots
    (transform, diffuse, omegas), (prior, width, iterations, negligible) = spectrum, solver
    weights = weights * (weights * agreement > negligible)
    whiten, omega, arrivals = transform[bins].astype(complex), omegas[bins], start
    back = whiten.conj().transpose(0, 2, 1) * precision[:, None]
    inverse, filtered = back @ whiten, (back @ values[..., None])[..., 0]  # Q and Q x
    for _ in range(iterations):
        phases = np.exp(-1j * omega[:, None] * arrivals)  # a, (snapshots, microphones)
        parts = phases.conj()[..., None] * inverse * phases[:, None]
        shares, heard = parts.sum(axis=2), phases.conj() * filtered  # each microphone's, of aᴴ Q a and aᴴ Q x
        power = shares.real.sum(axis=1)
        amplitude = heard.sum(axis=1) / power
        trust = 2 * weights * np.exp((np.abs(amplitude) ** 2 * power - 1) / width) / width
        # The amplitude is fitted too, so only change across the steering vector counts.
        across = parts - shares[..., None] * shares.conj()[:, None] / power[:, None, None]
        covariance = np.linalg.inv(prior + np.einsum("k,kmn->mn", trust * np.abs(omega * amplitude) ** 2, across.real))
        slopes = (amplitude.conj()[:, None] * (heard - shares * amplitude[:, None])).imag
        arrivals = arrivals + covariance @ ((start - arrivals) @ prior - (trust * omega) @ slopes)

    # The peak is GCC-PHAT at the delay, over the source's own bins with the noise filtered out.
    cleaned, own = (diffuse[bins] @ filtered[..., None])[..., 0], weights * agreement
    aligned = np.exp(1j * (np.angle(cleaned) + omega[:, None] * arrivals))
    correlation = (aligned.T * own @ aligned.conj()).real / (own.sum() + 1e-12)
    a, b = all_pairs(len(start)).T
    variances = covariance[a, a] + covariance[b, b] - 2 * covariance[a, b]
    return arrivals, arrivals[a] - arrivals[b], variances, correlation[a, b]
