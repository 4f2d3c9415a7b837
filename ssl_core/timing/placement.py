"""When one sensor's data was captured, on the clock of tf, and where the sensor was then."""

from ssl_core.config.rig import Rig, Sensor
from ssl_core.geometry.frames import FrameTree
from ssl_core.geometry.pose import Pose
from ssl_core.health import Health
from ssl_core.timing.clocks import OLDEST, Clocks
from ssl_core.timing.corrections import describe_lateness
from ssl_core.units import to_seconds, to_stamp

TF = "/tf"
LONGEST_DELAY = to_stamp(2)  # of a driver; a longer latency is right only for a sensor on another clock
LOOK_PERIOD = to_stamp(0.05)


class Placement:
    def __init__(self, rig: Rig, sensor: Sensor, frames: FrameTree, health: Health) -> None:
        self._rig, self._sensor, self._frames, self._health = rig, sensor, frames, health
        self._latency = to_stamp(sensor.latency)
        self._clocks = Clocks({TF: OLDEST, sensor.name: OLDEST + max(self._latency, 0)})
        self._looked_at = 0
        self.image_frame = ""  # of a camera that has no parent

    @property
    def lead(self) -> int:
        """By which the sensor's clock was found to be ahead of tf's."""
        return self._clocks.leads[self._sensor.name]

    def captured(self, stamp: int) -> int:
        """When what the driver stamped so really happened."""
        return stamp - self._latency - self.lead

    def note_arrival(self, stamp: int, arrival: int) -> bool:
        """Compares the clocks. Says whether the sensor's has been set anew, so that what is waiting is void."""
        name, latency = self._sensor.name, self._sensor.latency
        if abs(self._latency) > LONGEST_DELAY and abs(stamp - arrival) < abs(self._latency) / 2:
            message = f"'{name}' arrives on time, but the rig gives it a latency of {latency:g}, which is in seconds"
            self._health.fault("latency in the rig", f"{message}; for milliseconds, write {latency / 1000:g}")
        if self._sensor.parent == self._rig.frame:
            return False
        self._clocks.note(name, stamp - self._latency, arrival)
        if 0 <= arrival - self._looked_at < LOOK_PERIOD or (newest := self.known_until()) is None:
            return False
        self._looked_at = arrival
        self._clocks.note(TF, newest, arrival)
        if leapt := self._clocks.judge(name):
            self._health.fault("wrong clock", describe_lateness(self._rig, name, to_seconds(self.lead), "tf"))
        return leapt

    def known_until(self) -> int | None:
        """The last stamp at which the sensor can be placed. None if nothing moves it."""
        return self._frames.known_until(self._sensor.parent or self.image_frame, self._rig.frame)

    def pose(self, stamp: int) -> Pose:
        """In the rig's frame."""
        sensor = self._sensor
        if sensor.parent == self._rig.frame:
            return sensor.mount
        return self._frames.pose(sensor.parent or self.image_frame, self._rig.frame, stamp) @ sensor.mount
