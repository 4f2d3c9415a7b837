"""Whether a lone microphone hears speech."""

import numpy as np

from ssl_audio.frontend.spectra import Framer
from ssl_audio.vad.beam import Beam, Weights, high_pass
from ssl_audio.vad.classifier import LEANING
from ssl_audio.vad.detector import Detector
from ssl_core.odds import probability
from ssl_core.units import Array


class LoneClassifier:
    def __init__(self, framer: Framer, detector: Detector) -> None:
        weights = high_pass(framer.speech_frequencies).astype(np.complex64)[:, None]
        self._beam = Beam(detector, Weights(weights, weights), framer.bin_width)

    def speech(self, spectra: Array) -> float:
        """Takes every block, as spectra (bins, frames, 1). It leans less than for a located sound."""
        self._beam.listen(spectra, [])
        return probability(self._beam.detector.log_odds() + LEANING / 2)
