"""Whether a lone microphone hears speech."""

import numpy as np

from ssl_audio.frontend.spectra import Framer
from ssl_audio.vad.beam import Beam, Weights, high_pass
from ssl_audio.vad.classifier import LEANING
from ssl_audio.vad.detector import Detector
from ssl_core.odds import probability
from ssl_core.units import Array

UNSTEADY = 3.0  # ratio of powers within a block


class LoneClassifier:
    def __init__(self, framer: Framer, detector: Detector | None) -> None:
        weights = high_pass(framer.speech_frequencies).astype(np.complex64)[:, None]
        self._beam = detector and Beam(detector, Weights(weights, weights), framer.bin_width)

    def speech(self, spectra: Array) -> float:
        """Takes every block, as spectra (bins, frames, 1). It leans less than for a located sound."""
        if not self._beam:  # any sound that swells or fades counts
            power = np.square(np.abs(spectra)).sum(axis=(0, 2))
            return float(power.max() > UNSTEADY * power.min())
        self._beam.listen(spectra, [])
        return probability(self._beam.detector.log_odds() + LEANING / 2)
