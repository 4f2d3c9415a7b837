"""A filter state with the evidence for it. Tracks never change, so that the past can be replayed."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from ssl_core.odds import probability
from ssl_core.units import SECOND, Array, to_seconds
from ssl_fusion.filters.observations.delays import Delays
from ssl_fusion.filters.observations.observation import SoundObservation
from ssl_fusion.filters.observations.sighting import Sighting
from ssl_fusion.filters.state import State, fade_face_scale
from ssl_fusion.identity.naming import Key, extended
from ssl_fusion.stepper import NEVER

LOUDNESS_MEMORY = 0.7  # s
SEEN_HOLD = SECOND // 2
SOUND_GAP = SECOND // 2
LEAST_BASELINE = 0.3  # of the range
NO_EVIDENCE = -math.inf  # the log odds of speech for a track never heard, and of life for one never seen
LIP_READINGS = 64  # that are kept
PROOF = 12.0  # log odds that nothing takes back


class Role(Enum):
    """What a track is published as."""

    CANDIDATE = 0
    PERSON = 1
    SOUND = 2
    PICTURE = 3


def weighed(log_odds: float, evidence: float, least: float) -> float:
    """A sequential test that can end only one way. Below `least`, it would take too long to change its mind."""
    return PROOF if log_odds >= PROOF else min(max(log_odds + evidence, least), PROOF)


def fade(loudness: float, nanoseconds: int) -> float:
    return loudness * math.exp(-to_seconds(nanoseconds) / LOUDNESS_MEMORY)


@dataclass(frozen=True, eq=False)
class Track:
    """Four log odds say what it is. Each cue in `evidence/` adds to one of them:

    P(nothing) = 1 − P(exists)
    P(person)  = P(exists) · (1 − (1 − P(direct) P(speech)) (1 − P(alive)))
    P(sound)   = P(exists) · P(direct) (1 − P(speech)) (1 − P(alive))

    What is left is an echo, or for a face a picture.
    """

    key: Key
    history: tuple[Key, ...]  # see naming.py
    state: State
    stamp: int  # that the state holds for
    viewpoint: Array  # of the sensor that last measured it
    measured: State  # just after that

    exists: float  # something is there, against nothing
    speech: float = NO_EVIDENCE  # against another sound
    direct: float = 0.0  # against an echo or a side lobe
    alive: float = NO_EVIDENCE  # against a picture

    role: Role = Role.CANDIDATE
    confirmed: bool = False  # it has been a person, and may be lost for now
    lost_at: int = NEVER  # when it was last a person
    pace: tuple[float, float] = (0.0, 0.0)  # running mean of the level velocity
    top_pace: float = 0.0  # m/s: the highest of late
    walked_at: int = NEVER

    sources: dict[str, SoundObservation] = field(default_factory=dict)  # the clearest of late from each array
    sounding: float = 0.0  # the probability that it makes sound now
    heard_at: int = NEVER
    summed_strength: float = 0.0  # fading, at `heard_at`
    independence: dict[Key | None, float] = field(
        default_factory=dict
    )  # log odds against being each other track's echo
    sound_began: int = NEVER  # after the last gap
    spoke_at: int = NEVER
    turn_began: int = NEVER

    sighting: Sighting | None = None  # the latest
    seen_at: int = NEVER
    unseen_for: float = 0.0  # s before that
    sought_at: int = NEVER  # when a camera last had it in view
    missed_for: float = 0.0  # s in view since it was seen
    cameras: frozenset[str] = frozenset()  # that have seen it
    as_picture: State | None = None  # where it is if it cannot move
    others: frozenset[Key] = frozenset()  # tracks seen in the same frame, which are other people
    facing: dict[str, tuple[int, float]] = field(default_factory=dict)  # by camera: when it judged, and the probability
    lips: tuple[tuple[int, float], ...] = ()  # the last stamps and values of `Face.lips`

    def but(self, **changes: Any) -> Track:
        """As dataclasses.replace, at a tenth of its cost."""
        changed = object.__new__(Track)
        object.__setattr__(changed, "__dict__", self.__dict__ | changes)
        return changed

    @property
    def born(self) -> int:
        return self.key.stamp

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
    def drift(self) -> float:
        """The standard deviation in metres that coasting has added."""
        return math.sqrt(max(self.state.position_variance - self.measured.position_variance, 0))

    def is_speaking(self, hold: float) -> bool:
        return to_seconds(self.stamp - self.spoke_at) < hold

    def camera_beside(self, observation: SoundObservation | Sighting) -> Array | None:
        """Where the camera that last saw it is, if that is too near a compact array for the two to triangulate."""
        if not (self.sighting and isinstance(observation, Delays) and observation.compact):
            return None
        camera = self.sighting.origin
        return camera if math.dist(camera, observation.origin) < LEAST_BASELINE * self.sighting.range else None

    def after(self, observation: SoundObservation | Sighting, key: Key, state: State) -> Track:
        """With the `state` that an observation gave."""
        camera = self.camera_beside(observation)
        viewpoint = observation.origin if camera is None else camera
        track = self.but(state=state, measured=state, viewpoint=viewpoint, history=extended(self.history, key))
        return (
            track._after_sighting(observation) if isinstance(observation, Sighting) else track._after_sound(observation)
        )

    def _after_sighting(self, sighting: Sighting) -> Track:
        gap, state, lips = to_seconds(self.stamp - self.seen_at), self.state, self.lips
        if self.cameras == {sighting.sensor} and not sighting.has_depth:
            state = fade_face_scale(state, gap)
        if not math.isnan(sighting.lips):
            lips = (*lips[1 - LIP_READINGS :], (self.stamp, sighting.lips))
        return self.but(
            state=state,
            measured=state,
            sighting=sighting,
            seen_at=self.stamp,
            unseen_for=gap,
            missed_for=0.0,
            cameras=self.cameras | {sighting.sensor},
            lips=lips,
        )

    def _after_sound(self, source: SoundObservation) -> Track:
        # Tracks are compared through these, and a faint one's variance would let any two agree.
        earlier = self.sources.get(source.sensor, source)
        clearer = fade(earlier.strength, source.stamp - earlier.stamp) > source.strength
        return self.but(
            sources={**self.sources, source.sensor: earlier if clearer else source},
            heard_at=self.stamp,
            sound_began=self.stamp if self.stamp - self.heard_at > SOUND_GAP else self.sound_began,
            summed_strength=self.loudness + source.strength,
        )
