"""What the library tells a program."""

from __future__ import annotations

from dataclasses import dataclass

from ssl_core.types.estimates import Estimate, Estimates
from ssl_core.units import Array, to_seconds


@dataclass(frozen=True, eq=False)
class Person:
    """A face in the rig's frame: x forward, y left, z up, in metres and seconds."""

    id: int  # one unbroken stay; never used again
    position: Array  # (3,)
    velocity: Array  # (3,)
    covariance: Array  # (3, 3), of the position
    speaking: bool
    seen: bool  # by a camera, just now
    range_known: bool  # if not, only the bearing is measured, and the covariance is long along it

    @classmethod
    def of(cls, one: Estimate) -> Person:
        arrays = one.position.copy(), one.velocity.copy(), one.covariance[:3, :3].copy()
        return cls(one.id, *arrays, bool(one.speaking), bool(one.seen), bool(one.range_known))


@dataclass(frozen=True, eq=False)
class State:
    """Everyone who is tracked at `t` seconds."""

    t: float
    people: tuple[Person, ...]
    speaker: Person | None  # the one of `people` who speaks now, or spoke last
    sounds: tuple[Person, ...]  # sources that are not people, with ids of their own

    @classmethod
    def of(cls, estimates: Estimates, start: int = 0) -> State:
        people, sounds = (tuple(map(Person.of, group)) for group in (estimates.tracks, estimates.sounds))
        speaker = next((one for one in people if one.id == estimates.speaker_id), None)
        return cls(to_seconds(estimates.stamp - start), people, speaker, sounds)
