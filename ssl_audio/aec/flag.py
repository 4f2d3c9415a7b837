"""What `robot_speaking` has said, in the audio's own time."""

from collections import deque
from dataclasses import replace

from ssl_core.health import Health
from ssl_core.types.events import RobotSpeaking
from ssl_core.units import to_stamp


class SpeakingFlag:
    def __init__(self, longest: float, health: Health) -> None:
        """A flag that has been true for `longest` seconds has stuck."""
        self.longest, self._health = longest, health
        self._changes: deque[RobotSpeaking] = deque(maxlen=64)
        self._latest = 0

    def note(self, change: RobotSpeaking) -> None:
        if not self._changes or self._changes[-1].speaking != change.speaking:
            self._changes.append(change)

    def was_up(self, start: int, end: int) -> bool:
        """At any time between two stamps. To be asked for every block."""
        if self._changes and (end < self._latest or not self._changes[-1].stamp):
            # The clock has jumped back, or the flag came before any audio did.
            self._changes = deque([replace(self._changes[-1], stamp=start)], maxlen=64)
        self._latest, until = end, end
        for change in reversed(self._changes):
            if change.stamp <= end and change.speaking:
                if min(until, end) - change.stamp <= to_stamp(self.longest):
                    return True
                self._health.fault(
                    "robot_speaking stuck",
                    f"robot_speaking has been true for over {self.longest:g} s (audio.longest_robot_speech), "
                    "and is ignored until it has been false",
                )
            if change.stamp <= start:
                break
            until = change.stamp
        return False
