"""The path from the playback to each microphone, by a partitioned frequency-domain Kalman filter (Kuech et al.).

After Kuech, Mabande and Enzner, 2014. It cancels 0.26 s of echo, is linear, and treats all microphones alike. WebRTC's
and Speex's cancellers do not, and would spoil the delays.
"""

import numpy as np
from scipy import fft

from ssl_core.compiled import compiled
from ssl_core.units import Array

PARTITIONS = 8
HIGHEST = 8000  # Hz
ROOM_SHARE = 0.05  # of the path's power that is first expected in the second partition
ROOM_DECAY = 0.6  # from each partition to the next
ROOM_CHANGE = 0.01  # share of the room's part that changes from block to block, as the head turns
DIRECT_CHANGE = 1e-4  # the same for the first partition, which is mostly the rigid way through the robot
NEAR_MEMORY = 0.5  # share of the other sounds' power that is kept from block to block
RENEWED_VARIANCE = 0.1  # of the first, when the delay has jumped


class EchoPath:
    """Overlap-save, in blocks of half a transform. One gain serves all microphones, so the delays between them stay."""

    def __init__(self, block: int, sample_rate: int, microphones: int, power_gain: float) -> None:
        """`power_gain` is a first guess at Σ |W|²."""
        self._block, self._bins = block, min(round(2 * block * HIGHEST / sample_rate), block) + 1
        self._path = np.zeros((PARTITIONS, microphones, self._bins), np.complex64)
        shares = np.array([1, *ROOM_SHARE * ROOM_DECAY ** np.arange(PARTITIONS - 1)], np.float32)[:, None]
        self._first_variance = power_gain * shares * np.ones(self._bins, np.float32)
        self._variance = self._first_variance.copy()
        self._played = np.zeros((PARTITIONS, self._bins), np.complex64)
        self._window = np.zeros(2 * block, np.float32)
        self._near = np.zeros(self._bins, np.float32)
        self._blocks = 0
        self.lag = 0.0  # samples by which the last block's echo came after its estimate, times its share of the sound

    def play(self, samples: Array) -> None:
        self._window[: self._block], self._window[self._block :] = self._window[self._block :], samples
        self._played[1:] = self._played[:-1]
        self._played[0] = fft.rfft(self._window)[: self._bins]

    def cancel(self, heard: Array) -> Array:
        """Takes the echo of what was just played out of a block (microphones, samples), and learns from the rest."""
        self._blocks += 1
        block, cut = self._block, self._blocks // 2 % PARTITIONS if self._blocks % 2 else 0
        # One partition at a time is cut to its length, in the same two transforms.
        echo = predict_echo(self._path, self._played)
        estimate, taps = times = fft.irfft(np.stack([echo, self._path[cut]]), 2 * block)
        estimate[:, :block] = taps[:, block:] = 0
        left = np.subtract(heard, estimate[:, block:], out=estimate[:, block:])
        error, self._path[cut] = fft.rfft(times)[..., : self._bins]
        state, changes = (self._path, self._variance, self._near), (NEAR_MEMORY, DIRECT_CHANGE, ROOM_CHANGE)
        self.lag = block / np.pi * adapt_path(*state, self._played, np.ascontiguousarray(error), echo, *changes)
        return left

    def reset_variance(self) -> None:
        self._variance = np.maximum(self._variance, RENEWED_VARIANCE * self._first_variance)


@compiled
def predict_echo(path: Array, played: Array) -> Array:
    """Ŷ = Σₚ Wₚ Xₚ, (microphones, bins). Xₚ is the playback p blocks ago."""
    return (path * played[:, None]).sum(axis=0)


@compiled
def adapt_path(
    path: Array,
    variance: Array,
    near: Array,
    played: Array,
    error: Array,
    echo: Array,
    near_memory: float,
    direct_change: float,
    room_change: float,
) -> float:
    """Updates W, its `variance` P, and the power Ψ of the `near` sounds, which slows the filter while someone talks.

        Kₚ = Pₚ Xₚ* / (Σ P |X|² + 2 Ψ)        Wₚ ← Wₚ + Kₚ E        Pₚ ← (1 − Kₚ Xₚ / 2) Pₚ + Qₚ

    Gives the echo's lag δ in radians for each bin, from the error −j k δ Ŷ / 2 that it leaves in bin k.
    """
    near += (1 - near_memory) * ((np.abs(error) ** 2).mean(axis=0) - near)
    unsure = variance * np.abs(played) ** 2
    total = unsure.sum(axis=0) + 2 * near + 1e-20
    path += (variance / total * played.conj())[:, None] * error
    power = np.abs(path[:, 0]) ** 2
    power[0] = direct_change / room_change * power[0] + power[1]
    variance += room_change * power - variance * unsure / (2 * total)
    bins = np.arange(len(near))
    slope = bins * echo[0]
    return -2 * float(np.vdot(slope, error[0] / total).imag / (np.vdot(slope, slope / total).real + bins @ bins))
