"""Scores sound as speech: by Silero's model where that is installed, and by intonation."""

from ssl_audio.speech.intonation import Intonation
from ssl_audio.speech.silero import make_silero
from ssl_core.odds import logit
from ssl_core.units import Array

# Log odds for each unit of intonation, from a logistic regression on voices, music and clatter in simulated rooms
VOICED_SLOPE, GLIDING_SLOPE, HOLDING_SLOPE = 3.2, 2.6, 6.4
HELD_BY_CHANCE = 0.35  # the holding that says nothing yet
WITH_SILERO = 0.3  # log odds that are added to the sum
WITHOUT_SILERO = -0.7  # in place of both; missing a person is then the greater harm


class Detector:
    def __init__(self) -> None:
        self._intonation, self._silero = Intonation(), make_silero()

    @property
    def has_silero(self) -> bool:
        return self._silero is not None

    def reset(self) -> None:
        self._intonation.reset()
        if self._silero:
            self._silero.reset()

    def log_odds(self, windows: Array) -> float:
        """That the last of the next windows, each 32 ms of float32 at 16 kHz, is speech."""
        voiced, gliding, holding = self._intonation.follow(windows)
        intonation = VOICED_SLOPE * voiced + GLIDING_SLOPE * gliding - HOLDING_SLOPE * max(holding - HELD_BY_CHANCE, 0)
        if self._silero is None:
            return intonation + WITHOUT_SILERO
        return intonation + logit(self._silero.score(windows)) + WITH_SILERO
