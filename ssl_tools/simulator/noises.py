"""The sounds of a room that are not people: built-in ones, and recordings."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy import signal
from scipy.ndimage import uniform_filter1d

from ssl_core.units import Array
from ssl_tools.simulator.signals import find_clips, recorded, synthetic_speech, take_turns, unit_power

PENTATONIC = (0, 2, 4, 7, 9, 12, 14, 16)  # semitones
SPIN_UP = 0.1  # s

Player = Callable[[slice, Array], Array]  # gives the next part of a sound, for the effort in it


def fan(length: int, rate: int, random: Generator) -> Array:
    """Broadband rush that falls off above 1 kHz, with the blades' tone and its harmonics."""
    rush = signal.lfilter(*signal.butter(1, 1000, fs=rate), random.normal(size=length))
    phase = 2 * np.pi * random.uniform(150, 400) * np.arange(length) / rate
    return unit_power(unit_power(rush) + sum(0.4 / n * np.sin(n * phase) for n in range(1, 5)))


class Motor:
    """Gears that whine over a broad rattle. Pitch and level follow the effort at each sample; 1 is the full level."""

    def __init__(self, length: int, rate: int, random: Generator) -> None:
        self._step, self._phase = 2 * np.pi * random.uniform(500, 1000) / rate, 0.0
        band = signal.butter(1, [400, min(random.uniform(3000, 6000), 0.45 * rate)], "bandpass", fs=rate)
        self._rattle = unit_power(signal.lfilter(*band, random.normal(size=length)))

    def run(self, effort: Array) -> Array:
        """The next samples."""
        phase = self._phase + self._step * np.cumsum(0.3 + 0.7 * effort)
        (rattle, self._rattle), self._phase = np.split(self._rattle, [len(effort)]), phase[-1]
        return effort * (rattle + sum(np.sin(n * phase) / n for n in range(1, 5)))


def footfalls(rate: int, random: Generator) -> Iterator[Array]:
    """A heel's thump and the clack of the joints, at a steady pace."""
    pace = random.uniform(0.4, 0.7)
    while True:
        yield random.uniform(0.7, 1) * (
            4 * _thud(200, 0.04, pace, rate, random) + _thud(4000, 0.01, pace, rate, random)
        )


def music(rate: int, random: Generator) -> Iterator[Array]:
    """A plucked tune over a bass, with a drum on every beat."""
    key, beat = random.uniform(200, 330), random.uniform(0.2, 0.35)
    harmonics = np.arange(1, 13)
    while True:
        tune, bass = key * 2 ** (random.choice(PENTATONIC, 2) / 12) * [1, 0.5]
        notes = sum(_ring(note * harmonics, 1 / harmonics, 0.25, beat, rate) for note in (tune, bass))
        yield unit_power(notes + _thud(6000, 0.02, beat, rate, random))


def dishes(rate: int, random: Generator) -> Iterator[Array]:
    """Clinks, each with the unrelated partials of a plate."""
    while True:
        partials, seconds = random.uniform(900, 7000, 8), random.uniform(0.08, 0.6)
        clink = _ring(partials, random.uniform(0.2, 1, 8), random.uniform(0.02, 0.1), seconds, rate)
        yield random.uniform(0.3, 1) * (clink + 2 * _thud(6000, 0.004, seconds, rate, random))


def dog(rate: int, random: Generator) -> Iterator[Array]:
    """Hoarse barks whose pitch rises and falls."""
    fundamental = random.uniform(350, 600)
    while True:
        arch = np.sin(np.linspace(0, np.pi, int(rate * random.uniform(0.1, 0.18))))
        cycles = np.cumsum(fundamental * (0.7 + 0.4 * arch) * random.normal(1, 0.3, len(arch))) / rate
        throat = signal.lfilter(*signal.iirpeak(1100, 1.5, rate), cycles % 1 + random.normal(0, 0.15, len(arch)))
        yield np.concatenate([arch * throat, np.zeros(int(rate * random.uniform(0.15, 0.6)))])


def door(rate: int, random: Generator) -> Iterator[Array]:
    """Slams, a second apart."""
    while True:
        yield _thud(1500, 0.05, 1.0, rate, random)


CLIPS: dict[str, Callable[[int, Generator], Iterator[Array]]] = {
    "music": music,
    "dishes": dishes,
    "dog": dog,
    "door": door,
    "footfalls": footfalls,
    "speech": synthetic_speech,
}
SOUNDS = ("fan", "motor", *CLIPS)


def play(sound: str | Path, intervals: Array, effort: Array, rate: int, random: Generator) -> Array:
    """The sound in the intervals (n, 2) and silence between, scaled by the `effort` at each sample."""
    return player(sound, intervals, len(effort), rate, random)(slice(None), effort)


def player(sound: str | Path, intervals: Array, length: int, rate: int, random: Generator) -> Player:
    """The same for `length` samples whose effort is not known yet."""
    if sound == "motor":
        running = uniform_filter1d(playing(intervals, length, rate).astype(float), round(SPIN_UP * rate)).round(6)
        motor = Motor(length, rate, random)
        return lambda part, effort: motor.run(effort * running[part])
    if sound == "fan":
        samples = fan(length, rate, random) * playing(intervals, length, rate)
    else:
        clips = recorded(find_clips(sound), rate, random) if isinstance(sound, Path) else CLIPS[sound](rate, random)
        samples = take_turns(clips, intervals, length, rate)
    return lambda part, effort: effort * samples[part]


def playing(intervals: Array, length: int, rate: int) -> Array:
    """Which of `length` samples lie in the intervals."""
    inside = np.zeros(length, bool)
    for start, stop in np.round(intervals * rate).astype(int):
        inside[start:stop] = True
    return inside


def _ring(partials: Array, gains: Array, decay: float, seconds: float, rate: int) -> Array:
    t = np.arange(int(seconds * rate)) / rate
    return np.exp(-t / decay) * (np.sin(2 * np.pi * np.outer(t, partials)) @ (gains * (partials < rate / 2)))


def _thud(cutoff: float, decay: float, seconds: float, rate: int, random: Generator) -> Array:
    t = np.arange(int(seconds * rate)) / rate
    low_pass = signal.butter(1, min(cutoff, 0.45 * rate), fs=rate)
    return np.exp(-t / decay) * signal.lfilter(*low_pass, random.normal(size=len(t)))
