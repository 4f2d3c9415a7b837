"""The switch that stops all listening and looking. It outlives any one node."""

import time

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from ssl_tracking.msg import Sensing

DISCOVERY = 0.5  # s in which a node that has started hears from the others, and does not sense yet


class SensingSwitch:
    def __init__(self, node: Node) -> None:
        self._state, self._started_at = Sensing(enabled=True), time.monotonic()
        kept = DurabilityPolicy.TRANSIENT_LOCAL
        self._out = node.create_publisher(Sensing, "sensing", QoSProfile(depth=1, durability=kept))
        node.create_subscription(Sensing, "sensing", self._adopt, QoSProfile(depth=10, durability=kept))

    @property
    def is_on(self) -> bool:
        return bool(self._state.enabled)

    @property
    def is_settled(self) -> bool:
        return time.monotonic() - self._started_at > DISCOVERY

    def turn(self, on: bool) -> None:
        self._adopt(Sensing(change=self._state.change + 1, enabled=on))

    def _adopt(self, state: Sensing) -> None:
        """Of two with the same count, off wins."""
        if (state.change, not state.enabled) > (self._state.change, not self._state.enabled):
            self._state = state
            self._out.publish(state)
