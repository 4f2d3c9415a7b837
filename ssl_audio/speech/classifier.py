"""Gives each source the probability that it is speech, and listens only while that is in doubt."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ssl_audio.geometry import Geometry
from ssl_audio.spectra import Framer
from ssl_audio.speech.detector import Detector
from ssl_audio.speech.probe import DiffuseField, Probe
from ssl_core.measurements import Source
from ssl_core.odds import clamp, probability
from ssl_core.pose import Pose
from ssl_core.tdoa import aperture, arrival_times, shape_of
from ssl_core.units import Array

DETECTORS = 3  # sources that can be listened to at once
SAME_BEARING = 0.3  # between two unit vectors
PULL = 0.7  # share by which a loud sound reaches further than that, or it would split as its sources scatter
STRETCH_WEIGHT = 0.4  # of a difference in their lengths
PAUSE = 1.0  # s of silence, after which a sound from the same place may be another
WORTH_HEARING = 0.3  # loudness
FAINT = 0.13  # of the loudness of speech from elsewhere, below which a sound is not worth it either
RIVAL = 0.5  # of a sound's loudness, above which another is kept out of its beam
LOOK_BACK = 0.3  # s by which a probe may start in the past
NOISE_SPAN = 0.5  # s before that, from which it learns what to reject
LONGEST_LISTEN = 1.0  # s
REST, LONGEST_REST = 4.0, 10.0  # s from a sure verdict to the next listen, the second once speech has lasted that long
SCORE_TIME = 0.11  # s of scores that count as one opinion
MOST_OPINION = 4.0  # log odds
LEAK = 0.3  # s for which speech from elsewhere leaks into the beam after it was heard
DETECTOR_LAG = 0.6  # s of listening before a low score counts in full: a detector is slow to notice speech
SURE = 8.0  # log odds
KEPT = 0.7  # share of them that the next listen starts from
UNMASKING = 6.0  # times its strength that a voice is given back, where other sounds take all the rest


@dataclass(eq=False)
class Sound:
    """What has come from one bearing without a pause. Times are in seconds of audio."""

    bearing: Array
    latest: Source
    began: float
    heard_at: float
    loudness: float = 0.0  # the sum of its strengths, which fades within a pause
    log_odds: float = 0.0  # that it is speech
    due: float = 0.0  # when the next listen begins, or the present one ends
    unheard: list[Array] = field(default_factory=list)  # blocks that the detector has yet to be given
    listening: tuple[Probe, Detector] | None = None

    @property
    def reach(self) -> float:
        """How far from its bearing a source may lie."""
        return SAME_BEARING * (1 + PULL * self.loudness / (1 + self.loudness))


class SpeechClassifier:
    def __init__(self, geometry: Geometry, framer: Framer, detectors: Iterable[Detector]) -> None:
        microphones, speed, shell = geometry
        self._count, self._shell = len(microphones), shell
        self._step = framer.step / framer.sample_rate
        self._fading = math.exp(-self._step / PAUSE)
        self._axes, self._crossing = shape_of(microphones)[0], aperture(microphones) / speed
        self._field = DiffuseField(microphones, speed, framer.speech_frequencies, shell)
        self._idle = list(detectors)
        self._history: deque[Array] = deque(maxlen=math.ceil((LOOK_BACK + NOISE_SPAN) / self._step) + 2)
        self._sounds: list[Sound] = []
        self._now = 0.0

    def classify(self, spectra: Array, sources: list[Source], pose: Pose) -> list[Source]:
        """Takes every block, as spectra (bins, frames, microphones) at the framer's `speech_frequencies`."""
        self._now += self._step
        self._history.append(spectra)
        sounds = [self._sound_of(source, pose) for source in sources]
        for sound in self._sounds:
            sound.loudness *= self._fading
            if sound.listening:
                sound.unheard.append(spectra)
            elif sound in sounds and self._idle and self._now >= sound.due and self._stands_out(sound):
                self._aim(sound)
            # A score counts only while the source is heard. Otherwise it is of whatever else leaks into the beam.
            if sound.listening and sound in sounds:
                self._listen(sound)
            # Speech is plain within a word, but a detector may be slow to find it, so anything else is heard out.
            if sound.listening and (sound.log_odds >= SURE or self._now >= min(sound.due, sound.heard_at + PAUSE / 2)):
                self._idle.append(sound.listening[1])
                rest = min(max(REST, self._now - sound.began), LONGEST_REST if sound.log_odds > 0 else REST)
                sound.listening, sound.due = None, self._now + rest * (sound.log_odds / SURE) ** 2
        self._sounds = [one for one in self._sounds if one.listening or self._now - one.heard_at < PAUSE]
        return [self._judged(source, sound) for source, sound in zip(sources, sounds, strict=True)]

    def _judged(self, source: Source, sound: Sound) -> Source:
        """Strength is a share of the block's onsets, so music makes a voice seem as faint as an echo. That is undone.

        Where other voices are as loud as the music, it may well be the echo of one of them.
        """
        speech, others = probability(sound.log_odds), [one for one in self._sounds if one is not sound]
        voices = sum(one.loudness * probability(one.log_odds) for one in others)
        noises = sum(one.loudness for one in others) - voices
        masked = max(2 * speech - 1, 0) * max(noises - voices, 0) / (noises + sound.loudness)
        return source._replace(speech=speech, strength=min(source.strength * (1 + UNMASKING * masked), 1.0))

    def _sound_of(self, source: Source, pose: Pose) -> Sound:
        if source.direction is None:
            bearing = arrival_times(self._count, source.pairs, source.delays) / self._crossing
        else:  # only the part that the array measures
            bearing = pose.rotation.dot(self._axes.dot(source.direction).dot(self._axes))
        apart = {one: _apart(one.bearing.tolist(), bearing.tolist()) / one.reach for one in self._sounds}
        sound = min(apart, key=apart.__getitem__, default=None)
        if sound is None or apart[sound] > 1:
            sound = Sound(bearing, source, self._now, self._now)
            self._sounds.append(sound)
        sound.bearing = sound.bearing + source.strength / 2 * (bearing - sound.bearing)
        sound.latest = sound.latest if sound.heard_at == self._now else source
        sound.heard_at, sound.loudness = self._now, sound.loudness + source.strength
        return sound

    def _stands_out(self, sound: Sound) -> bool:
        """What is faint beside speech is most often its echo."""
        speech = [one.loudness for one in self._speech_beside(sound)]
        return sound.loudness >= max(WORTH_HEARING, FAINT * max(speech, default=0))

    def _speech_beside(self, sound: Sound) -> list[Sound]:
        return [
            one for one in self._sounds if one is not sound and one.log_odds > 1 and self._now - one.heard_at < LEAK
        ]

    def _aim(self, sound: Sound) -> None:
        """Starts to listen, from a little in the past. A detector does best if it hears the sound begin."""
        age = self._step if sound.due else min(self._now - sound.began, LOOK_BACK)
        first = max(len(self._history) - round(age / self._step) - 2, 0)
        blocks = list(self._history)
        before = np.concatenate(blocks[: first or 1], axis=1)
        sources = [one.latest for one in (sound, *self._rivals(sound))]
        arrivals = np.array([arrival_times(self._count, source.pairs, source.delays) for source in sources])
        if self._shell:
            arrivals = self._shell.arrivals(np.array([source.direction for source in sources]))
        detector = self._idle.pop()
        detector.reset()
        sound.listening = Probe(self._field, arrivals, before), detector
        sound.due, sound.log_odds = self._now + LONGEST_LISTEN, KEPT * sound.log_odds
        sound.unheard = blocks[first:]

    def _rivals(self, sound: Sound) -> list[Sound]:
        return [one for one in self._sounds if one is not sound and one.loudness > RIVAL * sound.loudness]

    def _listen(self, sound: Sound) -> None:
        assert sound.listening
        probe, detector = sound.listening
        windows, sound.unheard = probe.windows(np.concatenate(sound.unheard, axis=1)), []
        if not len(windows):
            return
        opinion = clamp(detector.log_odds(windows), MOST_OPINION)
        if opinion < 0:
            opinion *= min((self._now - sound.due + LONGEST_LISTEN) / DETECTOR_LAG, 1)
        else:  # as far as the speech in the beam is its own
            beside = self._speech_beside(sound)
            leaking = sum(one.latest.strength * math.exp((one.heard_at - self._now) / LEAK) for one in beside)
            opinion *= sound.latest.strength / (sound.latest.strength + leaking)
        sound.log_odds = clamp(sound.log_odds + opinion * min(self._step / SCORE_TIME, 1), SURE)


def _apart(one: list[float], other: list[float]) -> float:
    """Echoes shorten all delays together, so a difference in length counts for less than one in direction."""
    stretch = math.hypot(*one) - math.hypot(*other)
    return math.sqrt(max(math.dist(one, other) ** 2 - (1 - STRETCH_WEIGHT**2) * stretch**2, 0))
