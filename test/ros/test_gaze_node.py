"""gaze_node, with the test as the tracker and the robot, and the example as its user."""

import math
import sys
from functools import partial

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point, PointStamped, Twist
from helpers import ROOT
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64
from std_srvs.srv import SetBool
from tf2_msgs.msg import TFMessage
from trajectory_msgs.msg import JointTrajectory

from ssl_core.geometry.pose import Pose, unit_vector
from ssl_core.types.estimates import Estimate, Estimates, Status
from ssl_ros.conversions.decoding import xyz
from ssl_ros.conversions.messages import header, tracks_message, transform_message
from ssl_tracking.msg import TrackArray

BASE = Pose.from_rpy_deg([1, 2, 1.3], [0, 0, 90])


class Robot:
    """Its servos go where the example tells them. Wheels have joint states of their own."""

    def __init__(self, graph):
        self.joints, self.azimuth, self.silent, self._node = [-0.5, 0.1], 40, "", graph.node
        kinds = {"tracks": TrackArray, "joint_states": JointState, "tf": TFMessage}
        self._out = {topic: graph.node.create_publisher(kind, topic, 10) for topic, kind in kinds.items()}
        for index, topic in enumerate(("head/yaw", "head/pitch")):
            graph.node.create_subscription(Float64, topic, partial(self._move, index), 1)
        graph.node.create_timer(0.05, self._publish)

    @property
    def talker(self):
        return BASE.to_parent(2 * unit_vector(*np.radians([self.azimuth, 10])))

    def _move(self, index, message):
        self.joints[index] = message.data

    def _publish(self):
        stamped = header(now := self._node.get_clock().now().nanoseconds, "odom")
        talker = Estimate(1, Status.CONFIRMED, self.talker, np.zeros(3), 1e-4 * np.eye(6), True, True, True)
        for topic, message in (
            ("joint_states", JointState(header=stamped, name=["nod", "turn"], position=self.joints[::-1])),
            ("joint_states", JointState(header=stamped, name=["wheel"], position=[9.0])),
            ("tf", TFMessage(transforms=[transform_message(stamped, name, BASE) for name in ("torso", "hand")])),
            ("tracks", tracks_message(Estimates(now, (talker,)), "odom")),
        ):
            if topic != self.silent:
                self._out[topic].publish(message)


def test_it_turns_the_head_and_commands_nothing_without_fresh_input_or_while_it_is_off(graph):
    settings = {"gaze.base_frame": "torso", "gaze.pan_joint": "turn", "gaze.tilt_joint": "nod"}
    flags = ["-r", f"/tf:={graph.namespace}/tf"]
    commands, targets = (
        graph.record(JointTrajectory, "gaze/joint_trajectory"),
        graph.record(PointStamped, "gaze/target"),
    )
    node, robot = graph.start("gaze_node", flags=flags, **settings, **{"gaze.pan_limits": "[-1,1]"}), Robot(graph)
    graph.start(ROOT / "examples/turn_head.py", prefix=[sys.executable])
    turns, look_at = graph.record(Twist, "cmd_vel"), graph.node.create_publisher(PointStamped, "gaze/look_at", 1)

    def reach(pan, tilt):
        graph.wait_until(lambda: np.degrees(robot.joints) == pytest.approx([pan, tilt], abs=0.5))

    reach(40, -10)
    assert commands[-1].joint_names == ["turn", "nod"] and not any(commands[-1].points[-1].velocities)
    assert xyz(targets[-1].point) == pytest.approx(robot.talker) and targets[-1].header.frame_id == "odom"
    assert turns[-1].angular.z == 0
    robot.azimuth = 150
    graph.wait_until(lambda: turns[-1].angular.z > 0)
    reach(math.degrees(1), -10)
    look_at.publish(PointStamped(header=header(0, "nowhere")))
    graph.wait_until(lambda: "to frame 'nowhere'" in node.log.read_text())
    look_at.publish(PointStamped(header=header(0, "hand"), point=Point(x=1.0)))
    reach(0, 0)

    said = graph.record(DiagnosticArray, "/diagnostics")
    for topic, cause in {"tf": "tf from 'odom'", "joint_states": "of turn and nod", "tracks": "/tracks"}.items():
        robot.silent, said[:] = topic, []
        graph.wait_until(lambda: any(cause in one.message for message in said for one in message.status))  # noqa: B023
        count = len(commands)
        graph.wait(0.2)
        assert len(commands) == count
    robot.silent = ""
    graph.wait_until(lambda: len(commands) > count)
    assert graph.call(SetBool, "gaze/enable", SetBool.Request(data=False)).success
    graph.wait(0.2)
    robot.joints, commands[:] = [-0.7, 0.2], []
    graph.wait(0.4)
    assert not commands and graph.call(SetBool, "gaze/enable", SetBool.Request(data=True)).success
    graph.wait_until(commands.__len__)
    assert list(commands[0].points[0].positions) == [-0.7, 0.2] and "Traceback" not in node.log.read_text()
