"""Whitens one part of the body while it sounds, so that people are heard through it."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from ssl_audio.ego_noise.noise import smooth
from ssl_audio.ego_noise.whitening import Whitening
from ssl_core.units import Array

DOMINANCE = 1e4  # over the steady noise, which makes the part's wavefront the last axis
LOUD = 5.0  # times the steady noise
PURE, OWN = 0.015, 0.03  # power on each other axis over that on the part's: in a bin that is surely its own, or likely
SOUNDING = 0.02  # share of a block that is surely the part's
ROOM = 0.05  # of its power that comes back from the room, along each axis
NEIGHBOURS, HEADROOM = 7, 2.0  # bins about one, and by how much it may exceed them
RINGING = 0.17  # s in which the room's part falls by 20 dB
FIRST_WEIGHT, MOST_WEIGHT = 2.0, 100.0  # frames that the wavefront rests on
FIRST_REDO, REDO = 0.1, 1.0  # s of sounding from one whitening to the next
DIRECT_LEFT, ROOM_LEFT = 0.03, 0.004  # of an echo's power that cancelling leaves: at most, and along each other axis
DISTORTION = 0.001  # of an echo's mean power over all bins, in each of them


class PartWhitener:
    """The part adds p (b bᴴ + ε Γ) to the noise of a bin. Its wavefront b is learnt, and p is each block's own.

    Spectra are (bins, frames, microphones).
    """

    def __init__(self, whitening: Whitening, wavefront: Array, noise_covariance: Array, block: float) -> None:
        """`wavefront` (bins, microphones) is a first guess at b, and `block` is in seconds."""
        self.whitening, self._block = whitening, block
        self._ringing = 0.01 ** (block / RINGING)
        self._sum = FIRST_WEIGHT * _unit(wavefront)
        self._room = np.zeros(len(wavefront), np.float32)
        self.sounds, self._sounded, self._due = False, 0.0, 0.0
        self._aim(noise_covariance)

    def share_of(self, spectra: Array) -> float:
        """The share of a block's bins and frames that hold the part and little else. To be called for every block."""
        powers = self._powers(spectra)
        self._own = own = powers[..., -1]
        others = np.maximum(powers[..., :-1] - self._steady[:, None, :-1], 0).mean(axis=2)
        self._impurity = np.where(own > LOUD * self._steady[:, -1:], others / (own + 1e-30), 1)
        self._room *= self._ringing
        share = np.count_nonzero(self._impurity < PURE) / own.size
        self.sounds = bool(share > SOUNDING)
        return share

    def whiten(self, spectra: Array, noise_covariance: Array) -> None:
        """Suits the whitening to the block that `share_of` was just given, and learns from that block."""
        level = np.zeros_like(self._room)
        if self.sounds:  # otherwise it only rings, and what comes along its axis is someone else's
            likely = self._impurity < OWN
            level = (self._own * likely).max(axis=1)
            self._learn(spectra, likely, noise_covariance)
        # A bin that someone's voice shares is judged by its neighbours.
        nearby = maximum_filter1d(level, NEIGHBOURS)
        self._cover(np.minimum(self._own.max(axis=1), HEADROOM * nearby), ROOM * smooth(level))

    def whiten_residue(self, spectra: Array, echo: Array, noise_covariance: Array) -> None:
        """The same for a loudspeaker, whose `echo` has been taken out of the spectra, but for its distortion."""
        played = self._powers(echo)[..., -1]
        level, own = played.max(axis=1), self._powers(spectra)[..., -1].max(axis=1)
        self._room *= self._ringing
        self._learn(echo, played > LOUD * self._steady[:, -1:], noise_covariance)
        # Distortion also reaches bins in which nothing is played, so that its wavefront there is never learnt.
        unlearnt = FIRST_WEIGHT / np.linalg.norm(self._sum, axis=1)
        room = ROOM_LEFT * level + DISTORTION * level.mean() * unlearnt
        self._cover(np.minimum(own, DIRECT_LEFT * (level + level.mean())), room)

    def _powers(self, spectra: Array) -> Array:
        return np.square(np.abs(spectra @ self.whitening.transform.transpose(0, 2, 1)))

    def _cover(self, direct: Array, room: Array) -> None:
        self._room = np.maximum(self._room, room)
        self.whitening.noise = self._steady + self._room[:, None]
        self.whitening.noise[:, -1] += direct

    def _learn(self, spectra: Array, own: Array, noise_covariance: Array) -> None:
        """A step of the power iteration, over the part's `own` bins and frames at unit length."""
        overlaps = (spectra.conj() @ _unit(self._sum)[..., None])[..., 0]
        weights = own * overlaps / (np.square(np.abs(spectra)).sum(axis=2) + 1e-30)
        self._sum += (weights[:, None] @ spectra)[:, 0]
        self._sounded += self._block
        if self._sounded >= self._due:
            self._aim(noise_covariance)

    def _aim(self, noise: Array) -> None:
        wavefront = _unit(self._sum)
        self._sum = wavefront * np.minimum(np.linalg.norm(self._sum, axis=1, keepdims=True), MOST_WEIGHT)
        power = DOMINANCE * np.einsum("fmm->f", noise).real[:, None, None].astype(float) + 1e-12
        self.whitening.refresh(noise, np.arange(len(noise)), power * wavefront[..., None] * wavefront[:, None].conj())
        axis = self.whitening.transform[:, -1]
        self._steady, self._due = self.whitening.noise.copy(), self._sounded + min(FIRST_REDO + self._sounded, REDO)
        self._steady[:, -1] = np.einsum("fm,fmn,fn->f", axis, noise, axis.conj()).real + self._steady[:, 0]


def _unit(vectors: Array) -> Array:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-30)
