"""A subscription that suits whoever publishes."""

from collections.abc import Callable, Collection
from functools import cache
from importlib import import_module
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

POLL = 0.25  # s


@cache
def message_class(kind: str) -> Any:
    """From a name such as std_msgs/msg/Bool; None if it is not installed."""
    package, _, name = kind.split("/")
    try:
        return getattr(import_module(f"{package}.msg"), name, None)
    except ImportError:
        return None


def type_name(message: Any) -> str:
    return f"{type(message).__module__.split('.')[0]}/msg/{type(message).__name__}"


class MatchedSubscription:
    """Takes its type and QoS from the publishers, also from those that start later.

    It is reliable if they all are, because large best-effort messages get lost. Otherwise it is best effort,
    because a reliable subscriber would silently get nothing.
    """

    def __init__(
        self, node: Node, topic: str, kinds: Collection[str], depth: int, callback: Callable[[Any], None], latched: bool
    ) -> None:
        """`latched` asks for what was sent before, if it is kept."""
        self._node, self._kinds, self._depth, self._callback, self.latched = node, kinds, depth, callback, latched
        self._written = topic  # rclpy would remap the resolved name again
        self.topic = node.resolve_topic_name(topic)
        self.trouble = ""  # the likeliest reason, should nothing arrive
        self.wanted = True  # while it is not, nothing is subscribed to
        self.subscription: Any = None  # rclpy's, while there is one
        self._matched: tuple[str, bool, bool] | None = None

    def match(self, allowed: bool) -> None:
        """To be called every POLL seconds."""
        if not (self.wanted and allowed):
            self._unsubscribe()
            return
        publishers = self._node.get_publishers_info_by_topic(self._written)
        offered = sorted({publisher.topic_type for publisher in publishers})
        kind = next((name for name in offered if name in self._kinds), None)
        if kind is None:
            self.trouble = f"its type {offered[0]} is not supported" if offered else "it has no publisher"
            return
        if (installed := message_class(kind)) is None:
            self.trouble = f"its type {kind} is not installed here"
            return
        self.trouble = "its publisher is silent, or the messages are lost on the way"
        offers = [publisher.qos_profile for publisher in publishers]
        reliable = all(offer.reliability == ReliabilityPolicy.RELIABLE for offer in offers)
        kept = self.latched and all(offer.durability == DurabilityPolicy.TRANSIENT_LOCAL for offer in offers)
        if (kind, reliable, kept) == self._matched:
            return
        self._unsubscribe()
        qos = QoSProfile(
            depth=self._depth,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if kept else DurabilityPolicy.VOLATILE,
        )
        self.subscription = self._node.create_subscription(installed, self._written, self._callback, qos)
        self._matched = kind, reliable, kept

    def _unsubscribe(self) -> None:
        if self.subscription:
            self._node.destroy_subscription(self.subscription)
        self.subscription = self._matched = None
