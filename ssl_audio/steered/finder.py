"""Several sources per block, by steered response over all pairs of a compact array."""

import numpy as np

from ssl_audio.body.muffler import Muffler
from ssl_audio.body.parts import Body
from ssl_audio.body.wave import Wave
from ssl_audio.geometry import Geometry
from ssl_audio.noise import NoiseModel
from ssl_audio.spectra import Framer
from ssl_audio.steered.gain import CommonGain
from ssl_audio.steered.onsets import OnsetPicker, Snapshots
from ssl_audio.steered.refinement import CALIBRATION, NEGLIGIBLE, arrival_prior, refine
from ssl_audio.steered.voting import ELECTION, elect, vote
from ssl_audio.steered.wavefronts import ShellWavefronts, Wavefronts
from ssl_audio.steered.whitening import Whitening
from ssl_audio.steering import diffuse_coherence
from ssl_core.measurements import Source
from ssl_core.settings import AudioSettings
from ssl_core.tdoa import all_pairs
from ssl_core.units import Array

WARM_UP = 3  # blocks of noise to learn before anything is reported
MISMATCH = 0.02  # share of any sound that microphones' unequal gains leave uncorrelated
VOTE_WIDTH = 0.1
FAINTEST = 0.12  # of the strongest source in a block: one that is weaker still is its side lobe
MEMORY = 0.5  # s


class SteeredFinder:
    """Learn the noise, whiten, pick onsets, vote, elect, refine. With a `body`, its parts are noise too."""

    def __init__(self, geometry: Geometry, framer: Framer, settings: AudioSettings, body: Body | None) -> None:
        self._settings, self._body, (microphones, speed, shell) = settings, body, geometry
        self._block = framer.step / framer.sample_rate
        self._frequencies, self._omega = framer.frequencies, 2 * np.pi * framer.frequencies
        self._pairs = all_pairs(len(microphones))
        array = microphones, speed, framer.frequencies
        self._wavefronts = ShellWavefronts(*array, shell) if shell else Wavefronts(*array, settings.delay_margin)
        self._arrivals = self._wavefronts.arrivals(self._wavefronts.vectors)
        self._searched = framer.frequencies <= self._wavefronts.resolved_frequency
        steering = self._wavefronts.steering(self._wavefronts.vectors)
        diffuse = diffuse_coherence(*array, MISMATCH, shell)
        self._whitening = Whitening(diffuse, np.hstack([steering.real, steering.imag]))
        self._loudspeaker: Muffler | None = None
        self._gain, self._noise = CommonGain(), NoiseModel(self._block)
        self._onsets = OnsetPicker(len(self._omega), steady_sounds=not settings.learn_noise)
        self._width = VOTE_WIDTH * (len(microphones) - 1) ** 0.5  # more microphones make a good fit rarer
        self._prior = arrival_prior(self._wavefronts.slowness_to_arrivals)
        self._recent = np.zeros(len(self._arrivals))
        self._kept = np.exp(-self._block / MEMORY)
        self._blocks = 0

    def find(self, spectra: Array, turning: bool, echo: Array | None = None) -> list[Source]:
        whitening, quiet = self._whitening, np.zeros(len(spectra), bool)
        if self._settings.learn_noise:
            spectra = self._gain.undo(spectra, whitening)
            part = self._body.sounding(spectra) if self._body else None
            if not (part and part.sounds):  # or it would be taken for steady noise, and missed when it stops
                quiet = self._noise.learn(spectra)
                whitening.follow(self._noise)
            whitening = self._muffle(spectra, part, echo)
        self._blocks += 1
        self._recent *= self._kept
        snapshots = self._onsets.pick(spectra, whitening, quiet, turning)
        if self._blocks <= WARM_UP or len(snapshots.bins) < 3 or self._gain.leapt:
            return []
        return sorted(self._extract(snapshots, whitening), key=lambda source: -source.strength)

    def _muffle(self, spectra: Array, part: Muffler | None, echo: Array | None) -> Whitening:
        noise = self._noise.covariance
        if echo is not None:
            if self._loudspeaker is None:
                self._loudspeaker = Muffler(self._whitening.fresh(), echo[:, -1], noise, self._block)
            self._loudspeaker.muffle_residue(spectra, self._gain.scale * echo, noise)
            return self._loudspeaker.whitening
        if part:
            part.muffle(spectra, noise)
        return part.whitening if part else self._whitening

    def _extract(self, snapshots: Snapshots, whitening: Whitening) -> list[Source]:
        wavefronts, settings = self._wavefronts, self._settings
        agreement = vote(whitening.steering, snapshots.bins, snapshots.values, snapshots.precision, self._width)
        ballot = agreement, snapshots.weights, self._searched[snapshots.bins], self._recent, wavefronts.vectors
        winners, strengths, weights = elect(*ballot, settings.max_sources, settings.min_strength, ELECTION)
        sources, faintest = [], FAINTEST * max(strengths.tolist(), default=0)
        for rank, (winner, strength) in enumerate(zip(winners.tolist(), strengths.tolist(), strict=True)):
            if strength < faintest:
                continue
            colours = wavefronts.colours(wavefronts.vectors[winner, None])
            elected = self._arrivals[winner], weights[rank], agreement[:, winner].copy()
            arrivals, delays, variances, peaks = self._refine(elected, colours, snapshots, whitening)
            direction = wavefronts.direction_of(arrivals)
            source = Source(self._pairs, delays, CALIBRATION * variances, peaks, strength, direction)
            wave = Wave(self._frequencies, arrivals, colours, snapshots, whitening, self._noise.covariance)
            if not (self._body and self._body.owns(source, wave)):
                sources.append(source)
        return sources

    def _refine(
        self, elected: tuple[Array, Array, Array], colours: Array | None, snapshots: Snapshots, whitening: Whitening
    ) -> tuple[Array, Array, Array, Array]:
        """A head's `colours` become part of the whitening, which leaves only delays to be refined."""
        transform, diffuse = whitening.transform, whitening.diffuse
        if colours is not None:
            across = colours.transpose(0, 2, 1)
            transform, diffuse = transform * across, diffuse / np.abs(colours * across)
        onsets, steps = (snapshots.bins, snapshots.values, snapshots.precision), self._settings.iterations
        return refine(*elected, transform, diffuse, self._omega, *onsets, self._prior, self._width, NEGLIGIBLE, steps)
