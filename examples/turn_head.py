"""Drives a robot that has plain position servos, and no trajectory controller. Launch the tracker with gaze:=true.

`gaze/joint_trajectory` becomes radians on `head/yaw` and `head/pitch`, and `gaze/body_yaw` turns the base.
"""

from geometry_msgs.msg import Twist, Vector3
from rclpy.node import Node
from std_msgs.msg import Float64
from trajectory_msgs.msg import JointTrajectory

from ssl_ros.spinning import spin

TOP_SPEED = 0.5  # rad/s of the base, which must stop by itself when its commands do


class TurnHead(Node):
    def __init__(self) -> None:
        super().__init__("turn_head")
        self._servos = [self.create_publisher(Float64, topic, 1) for topic in ("head/yaw", "head/pitch")]
        self._base = self.create_publisher(Twist, "cmd_vel", 1)
        self.create_subscription(JointTrajectory, "gaze/joint_trajectory", self._on_trajectory, 1)
        self.create_subscription(Float64, "gaze/body_yaw", self._on_body_yaw, 1)

    def _on_trajectory(self, message: JointTrajectory) -> None:
        """The first point is now. The second is about where the head should be when the next message comes."""
        for servo, angle in zip(self._servos, message.points[1].positions, strict=False):
            servo.publish(Float64(data=angle))

    def _on_body_yaw(self, message: Float64) -> None:
        self._base.publish(Twist(angular=Vector3(z=max(-TOP_SPEED, min(2 * message.data, TOP_SPEED)))))


if __name__ == "__main__":
    raise SystemExit(spin(TurnHead))
