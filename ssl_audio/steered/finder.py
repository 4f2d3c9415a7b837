"""Several sources per block, by steered response over all pairs of a compact array."""

import numpy as np

from ssl_audio.noise import NoiseModel
from ssl_audio.spectra import Framer
from ssl_audio.steered.onsets import OnsetPicker, Snapshots
from ssl_audio.steered.refinement import Refiner
from ssl_audio.steered.wavefronts import Wavefronts
from ssl_audio.steered.whitening import Whitening
from ssl_core.measurements import Source
from ssl_core.settings import AudioSettings
from ssl_core.tdoa import all_pairs, complete_direction
from ssl_core.units import Array

WARM_UP = 3  # blocks of noise to learn before anything is reported
VOTE_WIDTH = 0.1
MEMORY = 0.5  # s
FAMILIARITY = 2.0  # extra weight of a direction that has lately been the loudest
HALF_STRENGTH = 5.0  # standard scores
SEPARATION = 0.2  # between two sources' wavefront vectors


class SteeredFinder:
    """GCC-PHAT generalised: each onset is whitened and scaled to unit length, and votes for directions.

        c(u) = |aᴴ Q x|² / (aᴴ Q a · xᴴ Q x)        vote(u) = exp((c − 1) / width)

    a is the steering vector of wavefront u, and Q the inverse covariance of noise and reverberation.
    The best direction takes the bins that voted for it, and the rest vote again.
    """

    def __init__(self, microphones: Array, speed: float, framer: Framer, settings: AudioSettings) -> None:
        self._settings = settings
        self._omega = 2 * np.pi * framer.frequencies
        self._pairs = all_pairs(len(microphones))
        self._wavefronts = Wavefronts(microphones, speed, framer.frequencies[-1], settings.delay_margin)
        self._arrivals = self._wavefronts.arrivals(self._wavefronts.vectors)
        self._searched = framer.frequencies <= self._wavefronts.resolved_frequency
        self._whitening = Whitening(microphones, speed, framer.frequencies, self._arrivals)
        self._noise = NoiseModel(framer.step / framer.sample_rate)
        self._onsets = OnsetPicker(len(self._omega), steady_sounds=not settings.learn_noise)
        self._width = VOTE_WIDTH * (len(microphones) - 1) ** 0.5  # more microphones make a good fit rarer
        self._refiner = Refiner(self._wavefronts, self._width)
        self._recent = np.zeros(len(self._arrivals))
        self._kept = np.exp(-framer.step / framer.sample_rate / MEMORY)
        self._blocks = 0

    def find(self, spectra: Array, turning: bool) -> list[Source]:
        """From one block (bins, frames, microphones), strongest first."""
        quiet: Array = np.zeros(len(spectra), bool)
        if self._settings.learn_noise:
            quiet = self._noise.learn(spectra)
            self._whitening.follow(self._noise.covariance)
        self._blocks += 1
        self._recent *= self._kept
        snapshots = self._onsets.pick(spectra, self._whitening, quiet, turning)
        if self._blocks <= WARM_UP or len(snapshots.bins) < 3:
            return []
        return self._extract(snapshots)

    def _extract(self, snapshots: Snapshots) -> list[Source]:
        agreement = self._agreement(snapshots)
        votes = (agreement - agreement.mean(axis=1, keepdims=True)) * self._searched[snapshots.bins, None]
        chance = np.einsum("kd,kd->k", votes, votes) / votes.shape[1]  # each vote's variance over directions
        weights = snapshots.weights
        response = weights @ votes
        loudest = max(response.max(), 1e-6)
        favour = (1 + FAMILIARITY * np.maximum(self._recent, 0) / (self._recent.max() + 1)) / (1 + FAMILIARITY)
        self._recent += response / max(loudest, 1) ** 0.5

        sources = []
        for _ in range(self._settings.max_sources):
            best = int((response * favour).argmax())
            score = max(response[best], 0) / (np.sqrt(weights**2 @ chance) + 0.1)
            # Clear of chance, near the block's loudest, and from where sound has lately come.
            strength = (
                score**2 / (score**2 + HALF_STRENGTH**2) * min(abs(response[best]) / loudest, 1) ** 0.5 * favour[best]
            )
            if strength <= self._settings.min_strength:
                break
            sources.append(self._measure(snapshots, best, weights, agreement[:, best], float(strength)))
            weights = weights * np.maximum(1 - 1.2 * np.cbrt(agreement[:, best]), 0)
            response = weights @ votes
            favour[np.linalg.norm(self._wavefronts.vectors - self._wavefronts.vectors[best], axis=1) < SEPARATION] = 0
        return sorted(sources, key=lambda source: -source.strength)

    def _agreement(self, snapshots: Snapshots) -> Array:
        """The votes (snapshots, wavefronts)."""
        precision = snapshots.precision[:, None]
        beam = (precision * snapshots.values.conj()[:, None] @ self._whitening.steering[snapshots.bins])[:, 0]
        power = (precision @ self._whitening.steering_power[snapshots.bins])[:, 0]
        return np.exp(((beam.real**2 + beam.imag**2) / power - 1) / self._width)

    def _measure(
        self, snapshots: Snapshots, wavefront: int, weights: Array, agreement: Array, strength: float
    ) -> Source:
        scale, omega = np.sqrt(snapshots.precision), self._omega[snapshots.bins]
        whiten = scale[:, :, None] * self._whitening.transform[snapshots.bins]
        start = self._arrivals[wavefront]
        arrivals, covariance = self._refiner.refine(start, omega, whiten, scale * snapshots.values, weights)

        # The peak is GCC-PHAT at the delay, over the source's own bins with the noise filtered out.
        cleaned = self._whitening.restore(snapshots.bins, snapshots.precision * snapshots.values)
        phases = np.exp(1j * (np.angle(cleaned) + omega[:, None] * arrivals))
        correlation = ((phases.T * weights * agreement) @ phases.conj()).real / (weights @ agreement)

        a, b = self._pairs.T
        variances = covariance[a, a] + covariance[b, b] - 2 * covariance[a, b]
        direction = complete_direction(self._wavefronts.fit(arrivals), self._wavefronts.axes)
        return Source(self._pairs, arrivals[a] - arrivals[b], variances, correlation[a, b], strength, direction)
