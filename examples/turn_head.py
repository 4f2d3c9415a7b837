"""Turns a head toward whoever speaks: `speaker/pose` in, a yaw in radians on `head/yaw` out.

The neck stands at `neck_x`, `neck_y` in the rig's frame, and yaw 0 is along that frame's x.
"""

import math

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node
from std_msgs.msg import Float64

from ssl_ros.spinning import spin

DEAD_BAND = math.radians(5)  # or the head would follow every wobble


class TurnHead(Node):
    def __init__(self) -> None:
        super().__init__("turn_head")
        self._neck: list[float] = [self.declare_parameter(name, 0.0).value for name in ("neck_x", "neck_y")]
        self._yaw = 0.0
        self._command = self.create_publisher(Float64, "head/yaw", 1)
        self.create_subscription(PoseWithCovarianceStamped, "speaker/pose", self._on_speaker, 1)

    def _on_speaker(self, message: PoseWithCovarianceStamped) -> None:
        face = message.pose.pose.position
        wanted = math.atan2(face.y - self._neck[1], face.x - self._neck[0])
        if abs(math.remainder(wanted - self._yaw, math.tau)) > DEAD_BAND:
            self._yaw = wanted
        self._command.publish(Float64(data=self._yaw))


if __name__ == "__main__":
    raise SystemExit(spin(TurnHead))
