"""The sound that the report plays."""

import math
from io import BytesIO

import numpy as np
import soundfile

from ssl_core.types.conversation import RATE
from ssl_core.units import Array
from ssl_tools.report.views import data_url


class Soundtrack:
    def __init__(self, duration: float) -> None:
        self._duration, self._rate, self._samples = duration, 0, np.zeros(0, np.float32)

    def add(self, t: float, samples: Array, rate: int) -> None:
        if not self._rate:
            self._rate, self._samples = rate, np.zeros(math.ceil(self._duration * rate), np.float32)
        if rate == self._rate and t >= 0:
            room = self._samples[round(t * rate) :][: len(samples)]
            room[:] = np.nan_to_num(samples[: len(room)], posinf=0, neginf=0)

    def url(self) -> str | None:
        from scipy.signal import resample_poly  # slow to import

        if not self._samples.any():
            return None
        return sound_url(resample_poly(self._samples - self._samples.mean(), RATE, self._rate))


def sound_url(samples: Array) -> str:
    """Of samples at RATE: Ogg Vorbis, brought to a comfortable level."""
    samples, file = samples.astype(np.float32), BytesIO()
    samples = np.clip(0.5 * samples / (np.percentile(np.abs(samples), 99.9) + 1e-9), -1, 1)
    with soundfile.SoundFile(file, "w", RATE, 1, "VORBIS", format="OGG") as ogg:
        for first in range(0, len(samples), RATE):  # libsndfile can crash on a long piece
            ogg.write(samples[first : first + RATE])
    return data_url(file.getvalue(), "audio/ogg")
