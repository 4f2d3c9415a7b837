"""Where moving frames were at a given time: the part of tf that sensors need, for live data and files."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import matmul

from ssl_core.errors import MissingTransformError, PendingTransformError
from ssl_core.pose import Pose
from ssl_core.units import SECOND, to_seconds

HISTORY = 10 * SECOND
JUMP_PROOF = 3  # transforms in a row
HOLD = SECOND // 200  # a pose is good for this long beyond either end of its history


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
        if self.stamps:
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
            share = max(share, 0)
        # Normalised linear interpolation: between tf samples it is as good as slerp, and far cheaper.
        turn = math.copysign(share, sum(a * b for a, b in zip(before.xyzw, after.xyzw, strict=True)))
        xyzw = [(1 - share) * a + turn * b for a, b in zip(before.xyzw, after.xyzw, strict=True)]
        position = [(1 - share) * a + share * b for a, b in zip(before.position, after.position, strict=True)]
        return Pose.from_quaternion(position, xyzw)


class FrameTree:
    """The last ten seconds of every transform added. Adding is cheap; the maths waits for a look-up."""

    def __init__(self) -> None:
        self._links: dict[str, _Link] = {}

    def add(self, transform: Transform) -> None:
        link = self._links.get(transform.child)
        if transform.stamp is None:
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
            expired = bisect_left(link.stamps, link.stamps[max(index - 1, 0)] - HISTORY)
            del link.stamps[:expired], link.transforms[:expired]

    def pose(self, frame: str, within: str, stamp: int) -> Pose:
        """The pose of `frame` in the frame `within`, interpolated to `stamp`."""
        up, down = self._ancestry(frame), self._ancestry(within)
        common = next((name for name in up if name in down), None)
        if common is None:
            raise PendingTransformError(f"no transform leads from frame '{within}' to frame '{frame}'")
        inner = self._chain(up[: up.index(common)], stamp)
        return inner if common == within else self._chain(down[: down.index(common)], stamp).inverse() @ inner

    def _ancestry(self, frame: str) -> list[str]:
        names = [frame]
        while (link := self._links.get(names[-1])) and link.parent not in names:
            names.append(link.parent)
        return names

    def _chain(self, names: list[str], stamp: int) -> Pose:
        poses = [self._links[name].at(stamp) for name in reversed(names)]
        return reduce(matmul, poses) if poses else Pose()
