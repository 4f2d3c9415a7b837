"""A subscription that suits whoever publishes."""

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

POLL = 0.25  # s


class MatchedSubscription:
    """Reliable if every publisher is, because large best-effort messages get lost; otherwise best effort,
    because a reliable subscriber would silently get nothing. The type is the publishers', too.
    """

    def __init__(
        self, node: Node, topic: str, types: Callable[[str], Any], depth: int, callback: Callable[[Any], None]
    ) -> None:
        """`types` gives the message class for a type's name, or None if it cannot be read."""
        self._node, self._types, self._depth, self._callback = node, types, depth, callback
        self.topic = node.resolve_topic_name(topic)
        self._subscription: Any = None
        self._matched: tuple[str, ReliabilityPolicy] | None = None
        self.offered: Sequence[str] = ()  # the publishers' types

    def match(self) -> None:
        """To be called every POLL seconds."""
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        self.offered = sorted({publisher.topic_type for publisher in publishers})
        kind = next(filter(self._types, self.offered), None)
        reliable = all(one.qos_profile.reliability == ReliabilityPolicy.RELIABLE for one in publishers)
        reliability = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        if kind is None or (kind, reliability) == self._matched:
            return
        if self._subscription:
            self._node.destroy_subscription(self._subscription)
        qos = QoSProfile(depth=self._depth, reliability=reliability)
        self._subscription = self._node.create_subscription(self._types(kind), self.topic, self._callback, qos)
        self._matched = kind, reliability
