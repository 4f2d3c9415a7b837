"""How bright, how contrasty and how noisy a picture is. Thresholds in grey levels follow these."""

from statistics import fmean
from typing import NamedTuple

import cv2
import numpy as np

from ssl_core.units import Array

USUAL_CONTRAST = 32.0  # standard deviation of a well lit room's grey levels
USUAL_LEVEL = 70.0  # a window that is darker is brought up to this
MOST_CONTRAST = 60.0  # of a window, after its gain
MOST_GAIN = 12.0
NOISE_MARGIN = 3.5  # standard deviations
SAMPLES = 24  # down a picture


class Exposure(NamedTuple):
    level: float  # the median grey level, plus 1
    gain: float  # that would give it the usual contrast; at least 1
    noise: float  # standard deviation of a pixel

    @classmethod
    def of(cls, pixels: Array) -> "Exposure":
        step, green = max(len(pixels) // SAMPLES, 1), pixels if pixels.ndim == 2 else pixels[..., 1]
        samples = green[::step, :-2:step].astype(np.float32).ravel()
        if not len(samples):
            return cls(1, 1, 0)
        # Most pixels lie in flat places. Their very next neighbour would share their noise.
        steps = np.sort(np.abs(samples - green[::step, 2::step].ravel()))[: len(samples) // 2 + 1]
        samples.sort()
        gain = USUAL_CONTRAST / max(cv2.meanStdDev(samples)[1].item(), USUAL_CONTRAST / MOST_GAIN)
        return cls(float(samples[len(samples) // 2]) + 1, max(gain, 1), 2.2 * cv2.mean(steps)[0])

    def threshold(self, usual: float) -> float:
        """For a difference between two pictures, which in well lit ones is `usual`."""
        return max(usual / self.gain, NOISE_MARGIN * self.noise)

    def stretch(self, patch: Array) -> Array:
        """Haar cascades skip whatever varies by less than 10 grey levels. A bright wall stays bare, and so cheap."""
        mean, spread = (fmean(one.ravel().tolist()) for one in cv2.meanStdDev(patch))
        gain = min(max(self.gain, USUAL_LEVEL / (mean + 1)), MOST_GAIN, MOST_CONTRAST / (spread + 1e-3))
        return cv2.addWeighted(patch, gain, patch, 0, 120 - gain * mean) if gain > 1.1 else patch
