"""A filter state with the evidence for it. Tracks never change, so that the past can be replayed."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from ssl_core.estimates import Estimate, Status
from ssl_core.settings import Settings
from ssl_core.units import SECOND, Array, to_seconds
from ssl_fusion.observation import Voice
from ssl_fusion.range_guard import line_of_sight
from ssl_fusion.sighting import Sighting
from ssl_fusion.state import MOTION, POSITION, State

NEVER = -(10**6) * SECOND * 10**4
VOICE_MEMORY = 0.7  # s over which voice evidence fades
SEEN_HOLD = SECOND // 2
KNOWN_RANGE_SPREAD = 0.22
ELEVATION_BIAS = 0.15  # rad, for a voice alone: most arrays are flat, and echoes lift what they hear
SIDE_BIAS = 0.04  # m: cameras that see different sides of a head put its face in different places
ECHO_BIAS = 0.03  # rad


def fade(evidence: float, nanoseconds: int) -> float:
    return evidence * math.exp(-to_seconds(nanoseconds) / VOICE_MEMORY)


@dataclass(frozen=True, eq=False)
class Track:
    key: int  # unique; lower is older
    state: State
    stamp: int  # that the state holds for
    born: int
    viewpoint: Array  # of the sensor that last measured it
    measured: State  # just after that
    id: int = 0  # given at confirmation
    status: Status = Status.TENTATIVE
    mean_fit: float = 0.0  # running mean of d² per dimension

    voices: dict[str, Voice] = field(default_factory=dict)  # the clearest of late from each array
    heard_at: int = NEVER
    spoke_at: int = NEVER  # when the voice was last clear enough to be speech
    voice_evidence: float = 0.0  # at `heard_at`
    hearings: int = 0

    seen_at: int = NEVER
    sighting: Sighting | None = None  # the latest
    sightings: int = 0
    misses: int = 0  # frames since then that should have shown it
    first_sightings: dict[str, Sighting] = field(default_factory=dict)  # by camera
    foreground: float = math.nan  # running mean of the face's foreground ratio
    travel: float = 0.0  # m across the line of sight since it was first seen
    others: frozenset[int] = frozenset()  # keys of tracks seen in the same frame, which are other people

    def but(self, **changes: Any) -> Track:
        """As dataclasses.replace, at a tenth of its cost."""
        changed = object.__new__(Track)
        changed.__dict__.update(self.__dict__, **changes)
        return changed

    def idle(self, stamp: int) -> float:
        """Seconds since it was last seen or heard."""
        return to_seconds(stamp - max(self.seen_at, self.spoke_at if self.id else self.heard_at))

    @property
    def drift(self) -> float:
        """Metres of doubt that coasting has added: the variance, and the way gone on a guess."""
        if self.state is self.measured:
            return 0.0
        gone = math.dist(self.state.mean.tolist()[POSITION], self.measured.mean.tolist()[POSITION])
        return math.sqrt(max(self.state.position_variance - self.measured.position_variance, 0) + gone**2)

    def surprise(self, stamp: int) -> float:
        return fade(self.mean_fit, stamp - max(self.seen_at, self.heard_at))

    def after_fit(self, fit: float) -> Track:
        return self.but(mean_fit=0.75 * self.mean_fit + 0.25 * fit)

    def is_speaking(self, hold: float) -> bool:
        return to_seconds(self.stamp - self.spoke_at) < hold

    def evidence(self, stamp: int) -> float:
        return fade(self.voice_evidence, stamp - self.heard_at)

    def after(self, observation: Voice | Sighting, state: State) -> Track:
        if isinstance(observation, Voice):
            return self._after_hearing(state, observation)
        return self._after_seeing(state, observation)

    def _after_hearing(self, state: State, voice: Voice) -> Track:
        # Tracks are compared through these, and a faint one's doubt would let any two agree.
        earlier = self.voices.get(voice.sensor, voice)
        clearest = earlier if fade(earlier.strength, voice.stamp - earlier.stamp) > voice.strength else voice
        return self.but(
            state=state,
            viewpoint=voice.origin,
            measured=state,
            voices={**self.voices, voice.sensor: clearest},
            heard_at=self.stamp,
            voice_evidence=self.evidence(self.stamp) + voice.strength,
            hearings=self.hearings + 1,
        )

    def _after_seeing(self, state: State, sighting: Sighting) -> Track:
        first = self.first_sightings.get(sighting.sensor, sighting)
        distance, expected = line_of_sight(sighting.origin, first.origin + first.range * first.ray)
        # A poster's range is wrong if its face is not life size, so the camera's own travel shifts it too.
        parallax = math.dist(sighting.origin.tolist(), first.origin.tolist()) / 2
        known = [ratio for ratio in (self.foreground, sighting.foreground) if not math.isnan(ratio)]
        return self.but(
            state=state,
            viewpoint=sighting.origin,
            measured=state,
            seen_at=self.stamp,
            sighting=sighting,
            sightings=self.sightings + 1,
            misses=0,
            first_sightings={**self.first_sightings, sighting.sensor: first},
            foreground=0.7 * known[0] + 0.3 * known[-1] if known else math.nan,
            travel=distance * math.dist(sighting.ray.tolist(), expected.tolist()) - parallax,
        )

    def without_face(self) -> Track:
        return self.but(seen_at=NEVER, sighting=None, sightings=0, first_sightings={}, foreground=math.nan, travel=0.0)

    def estimate(self, settings: Settings) -> Estimate:
        """The filter's covariance, plus the errors that no number of measurements averages out."""
        distance, direction = line_of_sight(self.viewpoint, self.state.position)
        range_known = (
            direction.dot(self.state.position_covariance).dot(direction) < (KNOWN_RANGE_SPREAD * distance) ** 2
        )
        bias, upward = (math.radians(settings.fusion.mounting_sigma_deg) * distance) ** 2, 0.0
        if self.sighting:  # a box sits off the face in much the same way from frame to frame
            bias += self.sighting.sigma**2 + SIDE_BIAS**2 * (len(self.first_sightings) > 1)
        elif not range_known:
            bias += (ECHO_BIAS * distance) ** 2
            upward = (ELEVATION_BIAS**2 + direction[2] ** 2 / 4) * distance**2
        covariance = self.state.covariance[MOTION, MOTION].copy()
        for axis, added in enumerate((bias, bias, bias + upward)):
            covariance[axis, axis] += added
        return Estimate(
            self.id,
            self.status,
            self.state.position,
            self.state.velocity,
            covariance,
            speaking=self.is_speaking(settings.tracks.speaking_hold),
            seen=self.stamp - self.seen_at < SEEN_HOLD,
            range_known=bool(range_known),
        )


def azimuth_between(track: Track, other: Track) -> float:
    """From 0 to π, as seen from where `track` was last measured."""
    (x, y, _), (other_x, other_y, _) = ((one.state.position - track.viewpoint).tolist() for one in (track, other))
    return abs(math.atan2(x * other_y - y * other_x, x * other_x + y * other_y))
