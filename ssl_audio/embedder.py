"""192 numbers for a voice, by CAM++."""

from pathlib import Path

import numpy as np

from ssl_core.config.models import open_session
from ssl_core.types.conversation import RATE
from ssl_core.units import Array

BANDS = 80
WINDOW = RATE * 3 // 2  # samples for one embedding


class VoiceEmbedder:
    def __init__(self, model: Path) -> None:
        import kaldi_native_fbank

        self._session, self._make_bank = open_session(model), kaldi_native_fbank.OnlineFbank
        self._options = options = kaldi_native_fbank.FbankOptions()
        options.frame_opts.dither, options.frame_opts.samp_freq, options.mel_opts.num_bins = 0, RATE, BANDS

    def embed(self, samples: Array) -> Array:
        """Of length 1, for samples at RATE of any level."""
        return self.of_features(self.features(samples))

    def features(self, samples: Array) -> Array:
        """(frames, BANDS) of log mel energies, less their mean."""
        bank, samples = self._make_bank(self._options), samples.astype(np.float32)
        bank.accept_waveform(RATE, (1000 * samples / (samples.std() + 1e-12)).tolist())
        frames = np.array([bank.get_frame(number) for number in range(bank.num_frames_ready)])
        return frames - frames.mean(axis=0)

    def of_features(self, features: Array) -> Array:
        """This part lets go of Python's lock, so it can run in a thread that holds no other up."""
        vector = self._session.run(None, {self._session.get_inputs()[0].name: features[None]})[0][0]
        return vector / np.linalg.norm(vector)

    def probe(self) -> Array:
        """What it makes of one fixed sound, by which another network is told from it."""
        return self.embed(np.arange(RATE) ** 2 // 101 % 257 - 128)
