"""Impulse responses at microphones on a hard sphere, from a room's image sources."""

import numpy as np
from scipy import fft

from ssl_core.geometry.shell import legendre_table, mode_strengths
from ssl_core.units import Array

OVERSAMPLING = 4  # an image's delay is rounded alike for all microphones, so this costs no direction


def on_sphere(
    images: Array, gains: Array, microphones: Array, speed: float, radius: float, rate: int, lead: int
) -> Array:
    """(taps, microphones), `lead` taps late. `images` (n, 3) and `microphones` are given from the sphere's centre.

    Each image is taken for a plane wave:    H = Σₙ bₙ Σᵢ gᵢ / rᵢ · exp(−j ω rᵢ / c) Pₙ(cos θᵢ)
    """
    distances = np.linalg.norm(images, axis=1)
    places = np.round(OVERSAMPLING * (distances / speed * rate + lead)).astype(int)
    taps = fft.next_fast_len(int(places.max()) // OVERSAMPLING + 2 * lead, real=True)
    modes = mode_strengths(fft.rfftfreq(taps, 1 / rate), radius, speed)
    fade = np.clip(np.linspace(10, 0, len(modes)), 0, 1)  # keeps the band's edge from ringing
    responses = []
    for microphone in microphones:
        cosines = images @ microphone / distances / np.linalg.norm(microphone)
        weights = legendre_table(modes.shape[1], cosines) * gains / distances
        pulses = [np.bincount(places, row, OVERSAMPLING * taps) for row in weights]
        responses.append(fft.irfft(fade * (fft.rfft(pulses)[:, : len(modes)].T * modes).sum(axis=1), taps))
    return np.column_stack(responses)
