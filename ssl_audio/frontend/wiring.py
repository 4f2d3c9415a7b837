"""Whether each channel carries a raw microphone of its own, the right way round."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import fft

from ssl_audio.frontend.stream import LOUDEST
from ssl_core.config.rig import MicrophoneArray
from ssl_core.health import Health
from ssl_core.types.events import AudioChunk
from ssl_core.units import SECOND, Array

LOOK = 0.064  # s
CLOSE_LOOKS, EVERY = 32, 8  # the first so many are all taken, and from then on one in so many
PROOF = 3  # looks in a row
SILENT, LIVE = 2**-13, 2**-8  # peak to peak, of full scale
DUPLICATE = 1e-5  # of a channel's power that another leaves unexplained
LOWEST, HIGHEST = 90, 1000  # Hz
SPACING = 6  # wavelengths over a pair's spacing, below which any sound is in step at both: heads lengthen the way
MEMORY = 400  # bins
OPPOSED = 3.0  # standard deviations
RAW_MODE = "set the device's firmware to give its raw microphones, as a ReSpeaker's 6-channel firmware does"


def channel_fault(array: MicrophoneArray, stream: Array) -> tuple[str, str] | None:
    """A kind and a message, for samples (frames, all channels of the stream)."""
    spans, channels = np.ptp(stream, axis=0), list(array.channels)
    if spans[channels].max() < SILENT:
        others = [one for one in np.flatnonzero(spans > LIVE) if one != array.playback_channel]
        if others:
            return "raw mode", f"only channel {others[0]} has sound, which is likely the processed one; {RAW_MODE}"
        if not spans[channels].any():
            return "digital silence", "the audio is all zeros; unmute the device or pick another, and check `channels`"
        return None
    changes = np.diff(stream[:, channels], axis=0).astype(float)  # at low frequencies, near microphones rightly agree
    products = changes.T @ changes
    powers = np.outer(products.diagonal(), products.diagonal())
    alike = (products**2 > (1 - DUPLICATE) * powers) & (powers > 0)
    if alike.all() and not array.is_lone:
        return "raw mode", f"all channels are copies of one, which is likely the processed one; {RAW_MODE}"
    if alike.sum() > alike.trace():
        a, b = next(pair for pair in combinations(range(len(channels)), 2) if alike[pair])
        cure = "record the device's raw channels, with nothing between that mixes them up or down"
        return "duplicate channel", f"channel {channels[b]} is a duplicate of channel {channels[a]}; {cure}"
    return None


class Wiring:
    """Names the faults of `channel_fault`, and turns a microphone round that is wired with the opposite sign.

    At long wavelengths near microphones are in step, wherever the sound is from. So for each, the mean of
    cos(phase difference) over its neighbours and the low bins is positive, unless it is inverted.
    That must hold in two bands, since a delay turns the phase of only some.
    """

    def __init__(self, array: MicrophoneArray, speed: float, health: Health) -> None:
        self._array, self._health, microphones = array, health, array.microphones
        spacings = np.linalg.norm(microphones[:, None] - microphones, axis=2)
        self._limits = np.minimum(speed / SPACING / (spacings + 1e-9), HIGHEST) * (spacings > 0)  # Hz
        self._agreement, self._bins = np.zeros((2, 2, *spacings.shape))  # fading sums, for each band and pair
        self._pending: list[Array] = []
        self._frames = self._looks = self._faulty_looks = 0
        self.inverted: list[int] = []  # channels
        self._changed_at = 0

    def corrected(self, chunk: AudioChunk) -> AudioChunk:
        samples = chunk.samples
        if samples.shape[1] <= max(self._array.channels):  # the stream refuses it
            return chunk
        if not (self._looks >= CLOSE_LOOKS and self._looks % EVERY):
            self._pending = [one for one in self._pending if one.shape[1] == samples.shape[1]] + [samples]
        self._frames += len(samples)
        if self._frames >= (length := max(round(LOOK * chunk.sample_rate), 2)):
            if self._pending and len(recent := np.concatenate(self._pending)) >= length:
                before = self.inverted
                self._look(recent[-length:])
                self._changed_at = self._changed_at if self.inverted == before else chunk.end
            self._pending, self._frames, self._looks = [], 0, self._looks + 1
        return replace(chunk, samples=self.turned_round(samples)) if self.inverted else chunk

    def is_settled(self, stamp: int) -> bool:
        """Whether the sound from then on was given with the present signs."""
        return not 0 < self._changed_at - stamp < SECOND

    def turned_round(self, stream: Array) -> Array:
        turned = stream.copy()
        turned[:, self.inverted] *= -1
        return turned

    def _look(self, stream: Array) -> None:
        if not np.abs(stream).max() < LOUDEST:  # the stream names those
            return
        fault = channel_fault(self._array, stream)
        self._faulty_looks = self._faulty_looks + 1 if fault else 0
        if fault and self._faulty_looks >= PROOF and self._looks >= CLOSE_LOOKS / 2:
            self._health.fault(*fault)
        self._learn_signs(stream[:, self._array.channels])
        if self.inverted:
            names = " and ".join(map(str, self.inverted))
            self._health.fault("inverted channel", f"channel {names} is wired the wrong way round, and is corrected")

    def _learn_signs(self, samples: Array) -> None:
        bins = np.arange(round(LOWEST * LOOK), round(HIGHEST * LOOK), 2)  # neighbours would say the same again
        bins = bins[bins <= len(samples) // 2]
        spectra = fft.rfft(samples * np.hanning(len(samples))[:, None], axis=0)[bins]
        phases, frequencies = spectra / (np.abs(spectra) + 1e-30), bins[:, None, None] / LOOK
        lowest = frequencies < LOWEST + (self._limits - LOWEST) / 3
        used = np.array([lowest, ~lowest]) & (frequencies < self._limits)
        cosines, counts = (phases[:, :, None] * phases[:, None].conj()).real, used.sum(axis=1)
        kept = np.exp(-counts / MEMORY)
        self._agreement, self._bins = kept * self._agreement + (used * cosines).sum(axis=1), kept * self._bins + counts
        channels = np.array(self._array.channels)
        signs, sigmas = np.where(np.isin(channels, self.inverted), -1, 1), np.sqrt(self._bins.sum(axis=2) / 2 + 1e-9)
        scores = (signs * (self._agreement @ signs) / sigmas).max(axis=0)
        if scores.min() < -OPPOSED:
            signs[scores.argmin()] *= -1
            self.inverted = channels[signs < 0 if signs.sum() >= 0 else signs > 0].tolist()
