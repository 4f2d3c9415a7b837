"""tf, read only when a pose is asked for."""

from functools import partial

from rclpy.qos import DurabilityPolicy, QoSProfile
from tf2_msgs.msg import TFMessage

from ssl_core.frames import FrameTree
from ssl_core.pose import Pose
from ssl_ros.decoding import decode_transforms
from ssl_ros.looping_node import LoopingNode

DEPTH = 1000  # messages that may wait
REFRESH = 0.5  # s; keeps them from piling up while the sensor is silent


class LiveFrames(FrameTree):
    def __init__(self, node: LoopingNode) -> None:
        super().__init__()
        latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._node = node
        self._static = node.on_demand(TFMessage, "/tf_static", partial(self._add_all, static=True), latched)
        self._moving = node.on_demand(TFMessage, "/tf", partial(self._add_all, static=False), DEPTH)
        node.every(REFRESH, self._catch_up)

    def pose(self, frame: str, within: str, stamp: int) -> Pose:
        self._catch_up()
        return super().pose(frame, within, stamp)

    def _catch_up(self) -> None:
        self._node.drain(self._static)
        self._node.drain(self._moving)

    def _add_all(self, message: TFMessage, static: bool) -> None:
        for transform in decode_transforms(message, static):
            self.add(transform)
