"""From a wavefront on the search grid to one source's own arrival times."""

import numpy as np

from ssl_audio.steered.wavefronts import Wavefronts
from ssl_core.units import Array

ITERATIONS = 2
CALIBRATION = 0.4  # the width is set for telling sources apart, and overstates a good bin's noise
MICROPHONE_SIGMA = 6e-6  # s by which one microphone may stray from the wavefront: 2 mm
WAVEFRONT_SIGMA = 1e-3  # s; only keeps the equations solvable


class Refiner:
    """Gauss-Newton on Σ w exp((c − 1) / width), with c = |aᴴ y|² / |a|² the fit of a whitened snapshot y.

    Bins that fit badly belong to another source, and weigh next to nothing.
    """

    def __init__(self, wavefronts: Wavefronts, width: float) -> None:
        self._width = width
        plane_waves = wavefronts.slowness_to_arrivals
        identity = np.eye(len(plane_waves))
        free = np.linalg.qr(np.column_stack([plane_waves, np.ones(len(plane_waves))]))[0]
        self._prior = (identity - free @ free.T) / MICROPHONE_SIGMA**2 + identity / WAVEFRONT_SIGMA**2

    def refine(
        self, start: Array, omega: Array, whiten: Array, snapshots: Array, weights: Array
    ) -> tuple[Array, Array]:
        """Arrival times (microphones,) and their covariance.

        `whiten` is (bins, axes, microphones); `snapshots` (bins, axes) are whitened and of unit length.
        """
        arrivals = start
        for _ in range(ITERATIONS):
            parts = whiten * np.exp(-1j * omega[:, None] * arrivals)[:, None]  # each microphone's share of a
            steering = parts.sum(axis=2)
            power = (np.abs(steering) ** 2).sum(axis=1)
            amplitude = (steering.conj() * snapshots).sum(axis=1) / power
            trust = np.sqrt(2 * weights * np.exp((np.abs(amplitude) ** 2 * power - 1) / self._width) / self._width)
            # The amplitude is fitted too, so only change across the steering vector counts.
            across = parts - steering[:, :, None] * (steering.conj()[:, None] @ parts) / power[:, None, None]
            slopes = (across * (-1j * omega * amplitude * trust)[:, None, None]).reshape(-1, len(start))
            covariance = np.linalg.inv((slopes.conj().T @ slopes).real + self._prior)
            gradient = (slopes.conj().T @ (snapshots * trust[:, None]).ravel()).real
            arrivals = arrivals + covariance @ (gradient - self._prior @ (arrivals - start))
        return arrivals, CALIBRATION * covariance
