"""A cue for speech that needs no model: a voice has a pitch, and that pitch is never quite steady."""

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from ssl_audio.speech.probe import RATE, WINDOW
from ssl_core.units import Array

LENGTH = 3 * WINDOW  # of the transform of two windows
LOWEST_PITCH, HIGHEST_PITCH = 75, 500  # Hz, up to a small child's
BAND = slice(100 * LENGTH // RATE, 2500 * LENGTH // RATE)  # the bins in which harmonics are sought
ENVELOPE = 21  # bins over which a spectrum is smoothed, to leave its partials
VOICED = 0.23  # correlation at the pitch's period
GLIDES = (0.006, 0.1)  # the least and most by which a voice's pitch changes from one window to the next
HELD = 0.55  # correlation with the partials of two windows before, above which a note is being held
RISE, FALL = 0.6, 0.05  # shares of the way to 1 with each glide, and to 0 without one
VOICING_RATE = 0.15  # share of the way to 1 with each window that has a pitch, and to 0 without one
HOLD_RATE = 0.35  # share of the way to each window's correlation


class Intonation:
    """An instrument holds its note or jumps, and clatter has no pitch. Singing passes, and whispers do not.

    A chord's apparent pitch wanders too, so a glide counts only if the partials have moved with it.
    """

    def __init__(self) -> None:
        self._taper = np.hanning(2 * WINDOW).astype(np.float32)
        self.reset()

    def reset(self) -> None:
        self._earlier: Array = np.zeros((1, WINDOW), np.float32)
        self._partials: Array = np.zeros((2, BAND.stop - BAND.start), np.float32)
        self._period = self._voiced = self._gliding = self._holding = 0.0

    def follow(self, windows: Array) -> tuple[float, float, float]:
        """How much of late there was a pitch, it has glided, and the partials have been held, each up to 1."""
        pairs = np.concatenate([np.concatenate([self._earlier, windows[:-1]]), windows], axis=1)
        magnitudes = np.abs(fft.rfft(pairs * self._taper, LENGTH)[:, : BAND.stop])
        fresh = (magnitudes - uniform_filter1d(magnitudes, ENVELOPE))[:, BAND]
        fresh /= np.sqrt(np.einsum("wk,wk->w", fresh, fresh))[:, None] + 1e-30
        partials = np.concatenate([self._partials, fresh])
        holds = np.einsum("wk,wk->w", fresh, partials[:-2]).tolist()
        for hold, period in zip(holds, _pitch_periods(magnitudes), strict=True):
            glides = hold < HELD and period and self._period and GLIDES[0] < abs(period / self._period - 1) < GLIDES[1]
            self._period = period
            self._voiced += VOICING_RATE * (bool(period) - self._voiced)
            self._gliding += RISE * (1 - self._gliding) if glides else -FALL * self._gliding
            self._holding += HOLD_RATE * (hold - self._holding)
        self._earlier, self._partials = windows[-1:], partials[-2:]
        return self._voiced, self._gliding, self._holding


def _pitch_periods(magnitudes: Array) -> list[float]:
    """In samples, or 0 for no pitch. Magnitudes in place of powers flatten the spectrum before the autocorrelation."""
    magnitudes[:, : BAND.start] = 0
    periods, shortest = [], RATE // HIGHEST_PITCH
    for correlation in fft.irfft(magnitudes, LENGTH):
        lag = shortest + int(correlation[shortest : RATE // LOWEST_PITCH].argmax())
        before, peak, after = correlation[lag - 1 : lag + 2].tolist()
        voiced = peak > max(VOICED * correlation[0], before, after)
        periods.append(lag + (after - before) / (2 * (2 * peak - before - after)) if voiced else 0.0)
    return periods
