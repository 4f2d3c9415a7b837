"""Publishes as a humanoid does: 30 joints on a tf topic at 500 Hz, and /clock at 1 kHz.

busy_robot.py TF_TOPIC [tf] [clock]
"""

import itertools
import struct
import sys
import time

import rclpy
from rclpy.serialization import serialize_message
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage

from ssl_core.geometry.pose import Pose
from ssl_core.units import SECOND
from ssl_ros.conversions.messages import header, transform_message
from ssl_ros.spinning import spin

MARK = 123456789 * SECOND + 987654321  # stands for the stamp in the serialised message


def stamp_bytes(stamp: int) -> bytes:
    return struct.pack("<iI", *divmod(stamp, SECOND))


def publish(node, stopped) -> None:
    frames = ["odom", *(f"joint_{number}_link" for number in range(30))]
    joints = [transform_message(header(MARK, parent), child, Pose()) for parent, child in itertools.pairwise(frames)]
    data = serialize_message(TFMessage(transforms=joints))
    tf, clock = node.create_publisher(TFMessage, sys.argv[1], 100), node.create_publisher(Clock, "/clock", 1)
    start = time.monotonic()
    for tick in itertools.takewhile(lambda _: not stopped(), itertools.count()):
        time.sleep(max(start + tick / 1000 - time.monotonic(), 0))
        stamp = stamp_bytes(time.time_ns())
        if "clock" in sys.argv[2:]:
            clock.publish(data[:4] + stamp)
        if "tf" in sys.argv[2:] and tick % 2:
            tf.publish(data.replace(stamp_bytes(MARK), stamp))


raise SystemExit(spin(lambda: rclpy.create_node("busy_robot"), publish))
