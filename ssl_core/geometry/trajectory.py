"""A sensor's poses over time, to ask where it was a little before or after its stamps say."""

from collections import deque

import numpy as np

from ssl_core.geometry.pose import Pose
from ssl_core.units import SECOND, Array

REACH = 0.5  # s beyond either end, for which it goes on as it last went
STILL = 0.003  # rad


class Trajectory:
    def __init__(self, longest: int | None = None) -> None:
        """Keeps the `longest` newest poses."""
        self._samples: deque[tuple[int, Pose]] = deque(maxlen=longest)
        self._table: tuple[Array, Array] | None = None

    def __len__(self) -> int:
        return len(self._samples)

    @property
    def last(self) -> tuple[int, Pose]:
        return self._samples[-1]

    def add(self, stamp: int, pose: Pose) -> None:
        """A stamp that is not the newest is ignored, unless the clock has jumped."""
        if self._samples and abs(stamp - self.last[0]) > 2 * SECOND and self._samples.maxlen:
            self._samples.clear()
        if not self._samples or stamp > self.last[0]:
            self._samples.append((stamp, pose))
            self._table = None

    @property
    def turns(self) -> bool:
        return len(self) > 1 and bool(np.ptp(self._tabulate()[1][..., :3], axis=0).max() > STILL)

    def at(self, stamps: Array | int, earlier: Array | float = 0.0) -> tuple[Array, Array]:
        """Rotations (..., 3, 3) and positions (..., 3), `earlier` seconds before `stamps`. Both are broadcast.

        The matrices are interpolated as they are, which between near poses leaves them all but rotations.
        """
        times, poses = self._tabulate()
        wanted = np.clip((stamps - self.last[0]) / SECOND - earlier, times[0] - REACH, REACH)
        later = np.clip(np.searchsorted(times, wanted), min(1, len(times) - 1), len(times) - 1)
        share = (wanted - times[later - 1]) / np.maximum(times[later] - times[later - 1], 1e-9)
        found = poses[later - 1] + share[..., None, None] * (poses[later] - poses[later - 1])
        return found[..., :3], found[..., 3]

    def pose(self, stamp: int) -> Pose:
        rotation, position = self.at(stamp)
        return Pose.from_quaternion(position.tolist(), Pose(rotation=rotation).quaternion)

    def _tabulate(self) -> tuple[Array, Array]:
        if self._table is None:
            stamps, poses = zip(*self._samples, strict=True)
            rotations, positions = np.array([one.rotation for one in poses]), np.array([one.position for one in poses])
            self._table = (np.array(stamps) - stamps[-1]) / SECOND, np.dstack([rotations, positions])
        return self._table
