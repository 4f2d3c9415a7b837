"""Where moving frames were at a given time: the part of tf that sensors need, for live data and files."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import matmul

from ssl_core.errors import MissingTransformError, PendingTransformError
from ssl_core.geometry.pose import Pose, is_pose
from ssl_core.health import Health
from ssl_core.units import SECOND, to_seconds

HISTORY = 10 * SECOND
JUMP_PROOF = 3  # transforms in a row
HOLD = SECOND // 200  # a pose is good for this long beyond either end of its history
SLOW = SECOND * 9 // 100  # between the transforms of a link that is not waited for while it stands still
MISSED_PERIODS = 2.5  # after which such a link has stopped coming
ALONE = 3 * SECOND  # for which a link's first transform holds, since it may be a slow link's
HOLE, HOLE_PERIODS = SECOND, 10
STILL_SHIFT, STILL_TURN = 0.01, 0.01  # m and rad
LEAP, FASTEST = 0.2, 5.0  # m and m/s: such a step is a correction of odometry, and no move


@dataclass(frozen=True)
class Transform:
    """The pose of `child` in `parent`. Without a stamp it holds for all time."""

    parent: str
    child: str
    stamp: int | None
    position: Sequence[float]
    xyzw: Sequence[float]


@dataclass
class _Link:
    parent: str
    stamps: list[int] = field(default_factory=list)  # empty for a static link
    transforms: list[Transform] = field(default_factory=list)
    behind: int = 0  # transforms in a row that were far older than the newest

    def at(self, stamp: int) -> Pose:
        before = after = self.transforms[-1]
        share = 0.0
        if self.stamps and not self._holds_at(stamp):
            if not self.stamps[0] - HOLD <= stamp <= self.stamps[-1] + HOLD:
                error = PendingTransformError if stamp > self.stamps[-1] else MissingTransformError
                raise error(
                    f"frame '{after.child}' is known from {to_seconds(self.stamps[0]):.3f} s to "
                    f"{to_seconds(self.stamps[-1]):.3f} s, not at {to_seconds(stamp):.3f} s"
                )
            later = min(bisect_left(self.stamps, stamp), len(self.stamps) - 1)
            earlier = max(later - 1, 0)
            before, after = self.transforms[earlier], self.transforms[later]
            share = min((stamp - self.stamps[earlier]) / max(self.stamps[later] - self.stamps[earlier], 1), 1)
            share = max(math.floor(share) if self._leaps_to(later) else share, 0)
        # Normalised linear interpolation: between tf samples it is as good as slerp, and far cheaper.
        turn = math.copysign(share, sum(a * b for a, b in zip(before.xyzw, after.xyzw, strict=True)))
        xyzw = [(1 - share) * a + turn * b for a, b in zip(before.xyzw, after.xyzw, strict=True)]
        position = [(1 - share) * a + share * b for a, b in zip(before.position, after.position, strict=True)]
        return Pose.from_quaternion(position, xyzw)

    @property
    def rests(self) -> bool:
        """Whether it comes seldom and stands still, as the link from a map to odometry does."""
        last = len(self.stamps) - 1
        return last > 0 and self._period(last) > SLOW and (self._is_still(last) or self._leaps_to(last))

    def has_hole_before(self, index: int) -> bool:
        """Whether a long pause has ended there, in a link that came often."""
        return index > 1 and self._period(index) > max(HOLE, HOLE_PERIODS * self._period(index - 1))

    def _holds_at(self, stamp: int) -> bool:
        if (age := stamp - self.stamps[-1]) <= 0:
            return False
        if len(self.stamps) == 1:
            return age < ALONE
        return self.rests and age < MISSED_PERIODS * self._period(len(self.stamps) - 1)

    def _period(self, index: int) -> int:
        return self.stamps[index] - self.stamps[index - 1]

    def _is_still(self, index: int) -> bool:
        before, after = self.transforms[index - 1 : index + 1]
        turn = 2 * min(math.dist(before.xyzw, after.xyzw), math.dist(before.xyzw, [-one for one in after.xyzw]))
        return math.dist(before.position, after.position) < STILL_SHIFT and turn < STILL_TURN

    def _leaps_to(self, index: int) -> bool:
        if not index or (step := math.dist(*(one.position for one in self.transforms[index - 1 : index + 1]))) < LEAP:
            return False
        return step > FASTEST * to_seconds(self._period(index)) or (index > 1 and self._is_still(index - 1))


class FrameTree:
    """The last ten seconds of every transform added. Adding is cheap; the maths waits for a look-up."""

    def __init__(self, health: Health | None = None) -> None:
        self._links: dict[str, _Link] = {}
        self._health = health or Health()

    def add(self, transform: Transform) -> None:
        """One that is no pose is counted and left out."""
        link = self._links.get(transform.child)
        if not is_pose(transform.position, transform.xyzw):
            cause = "holds NaN, or a quaternion that is not of length 1"
            self._health.fault("bad transforms", f"a transform of frame '{transform.child}' {cause}; it is left out")
        elif transform.stamp is None:
            self._links[transform.child] = _Link(transform.parent, [], [transform])
        elif link is None or link.parent != transform.parent or not link.stamps:
            self._links[transform.child] = _Link(transform.parent, [transform.stamp], [transform])
        else:
            # After a clock has jumped back, the old future must go. A single stray stamp is no such jump.
            link.behind = link.behind + 1 if transform.stamp < link.stamps[-1] - SECOND else 0
            if link.behind >= JUMP_PROOF:
                future = bisect_left(link.stamps, transform.stamp + SECOND // 2)
                del link.stamps[future:], link.transforms[future:]
            index = bisect_left(link.stamps, transform.stamp)
            link.stamps.insert(index, transform.stamp)
            link.transforms.insert(index, transform)
            if link.has_hole_before(index):
                seconds = to_seconds(link.stamps[index] - link.stamps[index - 1])
                message = f"frame '{transform.child}' has no pose for {seconds:.1f} s, so where it was then is a guess"
                self._health.fault("hole in the poses", message)
            expired = bisect_left(link.stamps, link.stamps[max(index - 1, 0)] - HISTORY)
            del link.stamps[:expired], link.transforms[:expired]

    def pose(self, frame: str, within: str, stamp: int) -> Pose:
        """The pose of `frame` in the frame `within`, interpolated to `stamp`."""
        up, down = self._path(frame, within)
        return self._chain(down, stamp).inverse() @ self._chain(up, stamp) if down else self._chain(up, stamp)

    def known_until(self, frame: str, within: str) -> int | None:
        """The last stamp that all moving links between two frames have reached. None if there are no such links."""
        try:
            links = [self._links[name] for names in self._path(frame, within) for name in names]
        except PendingTransformError:
            return None
        return min((link.stamps[-1] for link in links if len(link.stamps) > 1 and not link.rests), default=None)

    def _path(self, frame: str, within: str) -> tuple[list[str], list[str]]:
        """The links from each of the two up to their common ancestor."""
        up, down = self._ancestry(frame), self._ancestry(within)
        common = next((name for name in up if name in down), None)
        if common is None:
            raise PendingTransformError(f"no transform leads from frame '{within}' to frame '{frame}'")
        return up[: up.index(common)], down[: down.index(common)]

    def _ancestry(self, frame: str) -> list[str]:
        names = [frame]
        while (link := self._links.get(names[-1])) and link.parent not in names:
            names.append(link.parent)
        return names

    def _chain(self, names: list[str], stamp: int) -> Pose:
        poses = [self._links[name].at(stamp) for name in reversed(names)]
        return reduce(matmul, poses) if poses else Pose()
