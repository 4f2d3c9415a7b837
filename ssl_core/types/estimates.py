"""What fusion publishes. Each mirrors a message in msg/."""

from dataclasses import dataclass
from enum import IntEnum

from ssl_core.units import Array

FACE_BIAS = 0.03  # m in a seen face's covariance, for each camera: a box sits off each face in its own way


class Status(IntEnum):
    TENTATIVE = 0
    CONFIRMED = 1
    SCENERY = 2  # a face that shows no life and has not spoken


@dataclass(frozen=True, eq=False)
class Estimate:
    """One person's face in the rig's frame."""

    id: int  # 0 until confirmed
    status: Status
    position: Array
    velocity: Array
    covariance: Array  # (6, 6) of position and velocity
    speaking: bool
    seen: bool
    range_known: bool
    has_moved: bool = False  # its face has, so it is no picture. The message does not carry this.

    def extrapolate(self, seconds: float) -> tuple[Array, Array]:
        """Position and its covariance a moment later or earlier, at constant velocity."""
        rows = self.covariance[:3] + seconds * self.covariance[3:]
        return self.position + seconds * self.velocity, rows[:, :3] + seconds * rows[:, 3:]


@dataclass(frozen=True)
class Estimates:
    """Everyone tracked at `stamp`."""

    stamp: int
    tracks: tuple[Estimate, ...] = ()
    candidates: tuple[Estimate, ...] = ()
    speaker_id: int = 0  # who speaks now, or spoke last
    sounds: tuple[Estimate, ...] = ()  # sources that are not people, with ids of their own

    @property
    def speaker(self) -> Estimate | None:
        return next((track for track in self.tracks if track.id == self.speaker_id), None)
