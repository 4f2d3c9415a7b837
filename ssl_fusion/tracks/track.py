"""A filter state with the evidence for it. Tracks never change, so that the past can be replayed."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

from ssl_core.odds import probability
from ssl_core.units import SECOND, Array, to_seconds
from ssl_fusion.filters.state import POSITION, State
from ssl_fusion.observations.observation import SoundObservation
from ssl_fusion.observations.sighting import Sighting
from ssl_fusion.stepper import NEVER

LOUDNESS_MEMORY = 0.7  # s
SEEN_HOLD = SECOND // 2
NO_EVIDENCE = -math.inf  # the log odds of speech for a track never heard, and of life for one never seen


class Role(Enum):
    """What a track is published as."""

    CANDIDATE = 0
    PERSON = 1
    SOUND = 2
    PICTURE = 3


class Trail(NamedTuple):
    """Where one camera first saw a face, and how far it has come since."""

    origin: Array  # of the camera then
    place: Array  # of the face
    sightings: int
    shift: Array  # running mean, in metres across the line of sight
    growth: float  # running mean, in log size


def fade(loudness: float, nanoseconds: int) -> float:
    return loudness * math.exp(-to_seconds(nanoseconds) / LOUDNESS_MEMORY)


@dataclass(frozen=True, eq=False)
class Track:
    """Four log odds say what it is. Each cue in `cues/` adds to one of them:

    P(nothing) = 1 − P(exists)
    P(person)  = P(exists) · (1 − (1 − P(direct) P(speech)) (1 − P(alive)))
    P(sound)   = P(exists) · P(direct) (1 − P(speech)) (1 − P(alive))

    What is left is an echo, or for a face a picture.
    """

    key: int  # unique; lower is older
    state: State
    stamp: int  # that the state holds for
    born: int
    viewpoint: Array  # of the sensor that last measured it
    measured: State  # just after that

    exists: float  # something is there, against nothing
    speech: float = NO_EVIDENCE  # against another sound
    direct: float = 0.0  # against an echo or a side lobe
    alive: float = NO_EVIDENCE  # against a picture

    role: Role = Role.CANDIDATE
    id: int = 0  # as a person; it is kept while they are lost
    sound_id: int = 0
    lost_at: int = NEVER  # when it was last a person
    mean_fit: float = 0.0  # running mean of d² per dimension
    pace: tuple[float, float] = (0.0, 0.0)  # running mean of the level velocity
    walked_at: int = NEVER
    resting: bool = False

    sources: dict[str, SoundObservation] = field(default_factory=dict)  # the clearest of late from each array
    sounding: float = 0.0  # the probability that it makes sound now
    heard_at: int = NEVER
    summed_strength: float = 0.0  # fading, at `heard_at`
    independence: dict[int, float] = field(default_factory=dict)  # log odds against being each other track's echo
    speech_record: float = 0.0  # log odds for a voice, from all its sources so far
    spoke_at: int = NEVER
    turn_began: int = NEVER

    sighting: Sighting | None = None  # the latest
    seen_at: int = NEVER
    sought_at: int = NEVER  # when a camera last had it in view
    missed_for: float = 0.0  # s in view since it was seen
    trails: dict[str, Trail] = field(default_factory=dict)  # by camera
    foreground: float = math.nan  # running mean of the face's foreground ratio
    flatness: float = 0.0  # the same for whether depth shows it flat
    stirring: bool = False  # whether its last sightings tell for a person at all
    others: frozenset[int] = frozenset()  # keys of tracks seen in the same frame, which are other people

    def but(self, **changes: Any) -> Track:
        """As dataclasses.replace, at a tenth of its cost."""
        changed = object.__new__(Track)
        object.__setattr__(changed, "__dict__", self.__dict__ | changes)
        return changed

    @property
    def human(self) -> float:
        """P(person), if it exists."""
        return 1 - (1 - probability(self.direct) * probability(self.speech)) * (1 - probability(self.alive))

    @property
    def measured_at(self) -> int:
        return max(self.seen_at, self.heard_at)

    @property
    def idle(self) -> float:
        """Seconds since it was last seen or heard."""
        return to_seconds(self.stamp - self.measured_at)

    @property
    def seen(self) -> bool:
        return self.stamp - self.seen_at < SEEN_HOLD

    @property
    def loudness(self) -> float:
        return fade(self.summed_strength, self.stamp - self.heard_at)

    @property
    def surprise(self) -> float:
        return fade(self.mean_fit, self.stamp - self.measured_at)

    @property
    def drift(self) -> float:
        """Metres of doubt that coasting has added: the variance, and the way gone on a guess."""
        if self.state is self.measured:
            return 0.0
        gone = math.dist(self.state.mean.tolist()[POSITION], self.measured.mean.tolist()[POSITION])
        return math.sqrt(max(self.state.position_variance - self.measured.position_variance, 0) + gone**2)

    def is_speaking(self, hold: float) -> bool:
        return to_seconds(self.stamp - self.spoke_at) < hold

    def after(self, observation: SoundObservation | Sighting, state: State, fit: float) -> Track:
        """With the `state` that an observation gave, whose d² per dimension was `fit`."""
        track = self.but(
            state=state, measured=state, viewpoint=observation.origin, mean_fit=0.75 * self.mean_fit + 0.25 * fit
        )
        if isinstance(observation, Sighting):
            return track.but(sighting=observation, seen_at=self.stamp, missed_for=0.0)
        # Tracks are compared through these, and a faint one's doubt would let any two agree.
        earlier = self.sources.get(observation.sensor, observation)
        clearer = fade(earlier.strength, observation.stamp - earlier.stamp) > observation.strength
        return track.but(
            sources={**self.sources, observation.sensor: earlier if clearer else observation},
            heard_at=self.stamp,
            summed_strength=self.loudness + observation.strength,
        )
