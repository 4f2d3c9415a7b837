"""Holds a sensor's data until the transforms for its capture time have arrived."""

from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

from ssl_core.errors import MissingTransformError, PendingTransformError
from ssl_core.geometry.pose import Pose
from ssl_core.health import Health
from ssl_core.units import SECOND

PATIENCE = SECOND // 2
LONGEST = 64

Item = TypeVar("Item")


class PoseQueue(Generic[Item]):
    def __init__(self, locate: Callable[[int], Pose], health: Health) -> None:
        self._locate = locate
        self._health = health
        self._waiting: deque[tuple[int, Item]] = deque(maxlen=LONGEST)

    def __len__(self) -> int:
        return len(self._waiting)

    def put(self, stamp: int, item: Item) -> None:
        self._waiting.append((stamp, item))

    def clear(self) -> None:
        self._waiting.clear()

    def take_ready(self) -> list[tuple[Item, Pose]]:
        """Oldest first. What has waited too long is dropped and reported, never given a stand-in pose."""
        ready = []
        while self._waiting:
            stamp, item = self._waiting[0]
            try:
                ready.append((item, self._locate(stamp)))
            except MissingTransformError as error:
                may_wait = abs(self._waiting[-1][0] - stamp) < PATIENCE and len(self._waiting) < LONGEST
                if isinstance(error, PendingTransformError) and may_wait:
                    break
                self._health.fault("no transform", str(error))
            self._waiting.popleft()
        return ready
